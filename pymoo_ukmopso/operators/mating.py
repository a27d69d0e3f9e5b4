"""The moves that breed from the archive."""

import numpy as np
from pymoo.core.variable import Real, get

from pymoo_ukmopso.operators.scene import Scene
from pymoo_ukmopso.state.batch import Batch


class CrossoverMove:
    """Cross a parent with mates that are mostly its neighbours."""

    def propose(self, scene: Scene, n: int) -> Batch:
        crossover = scene.crossover
        parents = scene.draw_parents(-(-n // crossover.n_offsprings))
        matings = np.column_stack([parents, scene.draw_mates(parents, crossover.n_parents - 1)])
        return Batch.of(scene.variation.cross(crossover, scene.pool, matings)[:n])


class DifferentialMove:
    """Step from a parent along the difference of two mates, which follows linked variables."""

    def __init__(self) -> None:
        self.weight = Real(0.6, bounds=(0.2, 1.2))

    def propose(self, scene: Scene, n: int) -> Batch:
        X, parents = scene.pool.X, scene.draw_parents(n)
        first, second = scene.draw_mates(parents, 2).T
        weights = get(self.weight) * scene.rng.uniform(0.5, 1.5, (n, 1))
        return Batch.of(X[parents] + weights * (X[first] - X[second]))


class MutationMove:
    """Mutate copies of parents. As a move of its own, mutation spoils no other move's points."""

    def propose(self, scene: Scene, n: int) -> Batch:
        return Batch.of(scene.variation.mutate(scene.pool.X[scene.draw_parents(n)]))
