"""Watching crossover and truncation at work inside a run (paper, section 4.5)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from scipy.spatial.distance import cdist

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.dominance import non_dominated
from pymoo_ukmopso.indicators import Diversity
from pymoo_ukmopso.state.batch import NOBODY


@dataclass(frozen=True)
class Crossing:
    """The archive's objectives before and after it is offered one generation's children."""

    before: FloatArray
    after: FloatArray
    medoids: FloatArray

    def labels(self, F: FloatArray) -> IntArray:
        return np.asarray(cdist(F, self.medoids).argmin(axis=1))

    @property
    def evening(self) -> float:
        """How much the smallest cluster's size rose, as a share of the largest's."""
        before, after = (
            np.bincount(self.labels(F), minlength=len(self.medoids))
            for F in (self.before, self.after)
        )
        return float(after.min() / after.max() - before.min() / before.max())


def watch(problem: Problem, stop: Any, seed: int) -> tuple[list[Crossing], list[float]]:
    """Run `paper()`. Return its crossings, and the change in diversity at each truncation."""
    algorithm = UKMOPSO.paper().setup(problem, termination=stop, seed=seed)
    algorithm.next()
    crossings, changes = [], []
    while algorithm.has_next():
        old, pop = (
            algorithm.run_state.elite.front,
            algorithm.evaluator.eval(problem, algorithm.ask()),
        )
        X, F = np.vstack([old.X, pop.get("X")]), np.vstack([old.F, pop.get("F")])
        if (is_child := algorithm.run_state.batch.particle == NOBODY).any():
            offered = np.vstack([old.F, pop.get("F")[is_child]])
            medoids = algorithm.leaders.archive_clusterer.medoids
            crossings.append(Crossing(old.F, offered[non_dominated(offered)], medoids))
        algorithm.tell(pop)
        if len(whole := X[non_dominated(F)]) > algorithm.archive_size:
            changes.append(Diversity()(algorithm.run_state.elite.front.X) - Diversity()(whole))
    return crossings, changes
