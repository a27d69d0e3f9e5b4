"""Crossover as a move."""

import numpy as np

from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind


class CrossoverMove(Move):
    """Cross a parent with mates that are mostly its neighbours, or run the user's mating."""

    kinds = Kind.ANY

    def suits(self, generation: Generation) -> bool:
        return bool(generation.operators.mating or generation.operators.crossover_in_use)

    def propose(self, generation: Generation, n: int) -> Batch:
        operators, parents = generation.operators, generation.parents
        crossover = operators.crossover_in_use or operators.crossover
        n_matings = -(-n // crossover.n_offsprings)
        if operators.only_recombine:  # favourites and neighbours would soon leave no variety
            shape = (n_matings, crossover.n_parents)
            matings = generation.rng.integers(len(parents.points), size=shape)
        else:
            firsts = parents.draw(n_matings)
            matings = np.column_stack([firsts, parents.draw_mates(firsts, crossover.n_parents - 1)])
        return Batch.of(operators.breed(parents.points, matings)[:n])
