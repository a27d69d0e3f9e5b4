"""Watching crossover and truncation at work inside a run (paper, section 4.5)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from scipy.spatial.distance import cdist

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.clustering import Clusters
from pymoo_ukmopso.core.dominance import non_dominated
from pymoo_ukmopso.indicators import Diversity
from pymoo_ukmopso.operators.survival import Split
from pymoo_ukmopso.search.published import PublishedBreeding, crossed_clusters
from pymoo_ukmopso.state.batch import NOBODY
from pymoo_ukmopso.state.points import Points


@dataclass(frozen=True)
class Crossing:
    """The untruncated archive's objectives, before and after it is offered the children."""

    before: FloatArray
    after: FloatArray
    clusters: Clusters

    def labels(self, F: FloatArray) -> IntArray:
        return np.asarray(cdist(F, self.clusters.medoids).argmin(axis=1))

    def sizes(self, F: FloatArray) -> list[int]:
        """Count the points of `F` in the two clusters that were crossed."""
        return [int((self.labels(F) == label).sum()) for label in crossed_clusters(self.clusters)]

    @property
    def narrowing(self) -> int:
        """How much the difference in size between those two fell."""
        return int(np.ptp(self.sizes(self.before)) - np.ptp(self.sizes(self.after)))


class _Watched(PublishedBreeding):
    """Remembers the archive that Algorithm D last saw, and its clusters."""

    def mates(self, front: Points, split: Split, *args: Any) -> Points | None:
        def remember(objectives: FloatArray) -> Clusters:
            self.clusters = split(objectives)
            return self.clusters

        self.uncut = front
        return super().mates(front, remember, *args)


def watch(problem: Problem, stop: Any, seed: int) -> tuple[list[Crossing], list[float]]:
    """Run `paper()`. Return its crossings, and the change in diversity at each truncation."""
    algorithm = UKMOPSO.paper().setup(problem, termination=stop, seed=seed)
    watched = _Watched(algorithm.breeding.flight)
    vars(algorithm)["parts"] = replace(algorithm.parts, breeding=watched)
    algorithm.next()
    crossings, changes = [], []
    while algorithm.has_next():
        pop = algorithm.evaluator.eval(problem, algorithm.ask())
        if (is_child := algorithm.run_state.pending.batch.particle == NOBODY).any():
            offered = np.vstack([watched.uncut.F, pop.get("F")[is_child]])
            after = np.unique(offered[non_dominated(offered)], axis=0)
            crossings.append(Crossing(watched.uncut.F, after, watched.clusters))
        algorithm.tell(pop)
        if len(kept := algorithm.run_state.elite.front) < len(watched.uncut):
            changes.append(Diversity()(kept.X) - Diversity()(watched.uncut.X))
    return crossings, changes
