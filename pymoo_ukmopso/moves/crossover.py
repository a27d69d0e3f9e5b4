"""Crossover as a move."""

import numpy as np

from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind


class CrossoverMove(Move):
    """Cross a parent with mates that are mostly its neighbours."""

    kinds = Kind.ANY

    def propose(self, scene: Scene, n: int) -> Batch:
        crossover = scene.operators.crossover_in_use
        parents = scene.draw_parents(-(-n // crossover.n_offsprings))
        matings = np.column_stack([parents, scene.draw_mates(parents, crossover.n_parents - 1)])
        return Batch.of(scene.operators.cross(scene.pool, matings)[:n])
