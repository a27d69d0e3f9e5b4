"""The moves that breed from the archive."""

import numpy as np
from pymoo.core.variable import Real, get

from pymoo_ukmopso.core.checks import check_number
from pymoo_ukmopso.operators.scene import Scene
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.tune import T


class ClusterCrossover:
    """Cross a parent from a random cluster with mates that are mostly its neighbours."""

    def propose(self, scene: Scene, n: int) -> Batch:
        crossover = scene.crossover
        parents = scene.draw_parents(n if T("uxone", 0) else -(-n // crossover.n_offsprings))
        matings = np.column_stack([parents, scene.draw_mates(parents, crossover.n_parents - 1)])
        return Batch.of(scene.variation.cross(crossover, scene.pool, matings)[:n])


class DifferentialMove:
    """Add a scaled difference of two mates to a parent, in a share `prob_var` of its variables."""

    def __init__(self, prob_var: float) -> None:
        self.prob_var = Real(check_number("prob_var", prob_var, high=1), bounds=(0.0, 1.0))

    def propose(self, scene: Scene, n: int) -> Batch:
        X, rng = scene.pool.X, scene.rng
        parents = scene.draw_parents(n)
        first, second = scene.draw_mates(parents, 2).T
        draws = rng.random((n, X.shape[1]))
        changes = draws <= np.maximum(draws.min(axis=1, keepdims=True), get(self.prob_var))
        step = rng.uniform(T("flo", 0.3), T("fhi", 0.9), (n, 1)) * (X[first] - X[second])
        return Batch.of(X[parents] + changes * step)
