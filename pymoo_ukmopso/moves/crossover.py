"""Crossover as a move."""

import numpy as np

from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind


class CrossoverMove(Move):
    """Cross a parent with mates that are mostly its neighbours."""

    kinds = Kind.ANY

    def propose(self, generation: Generation, n: int) -> Batch:
        operators, parents = generation.operators, generation.parents
        crossover = operators.crossover_in_use
        firsts = parents.draw(-(-n // crossover.n_offsprings))
        matings = np.column_stack([firsts, parents.draw_mates(firsts, crossover.n_parents - 1)])
        return Batch.of(operators.cross(parents.points, matings)[:n])
