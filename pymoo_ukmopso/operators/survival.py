"""Keeping the archive to its size, cluster by cluster (paper, Algorithm D, steps 2 to 6)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, rank_in_group
from pymoo_ukmopso.core.checks import MAX_CLUSTERS, check_integer, check_number
from pymoo_ukmopso.core.clustering import Clusterer, Clusters, Medoids
from pymoo_ukmopso.core.dominance import ranks
from pymoo_ukmopso.core.engines import check_engine
from pymoo_ukmopso.core.objectives import scale_objectives, shrink
from pymoo_ukmopso.core.pruning import equal_quotas, prune

Split = Callable[[FloatArray], Clusters]

_MAX_EXCESS = 2_000  # points thinned in one go, which bounds the pairwise tables


class PAMArchiveSurvival(Survival):
    """Thin a front so that each of its PAM clusters keeps a fair share.

    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> algorithm = NSGA2(survival=PAMArchiveSurvival())

    Args:
        floor: The part of its equal quota that a cluster is sure to keep. The other places go to
            the points that add most, wherever they are.
        at_random: Draw a cluster's survivors at random and leave objectives unscaled, as in the
            paper. Otherwise the points that add least hypervolume go first.
        n_clusters, pam: For use in other algorithms. `UKMOPSO` brings its own clusters.
    """

    def __init__(
        self, floor: float = 0.5, at_random: bool = False, n_clusters: int = 10, pam: Any = "auto"
    ) -> None:
        super().__init__(filter_infeasible=False)
        self.floor = check_number("floor", floor, high=1)
        self.at_random = at_random
        self.n_clusters = check_integer("n_clusters", n_clusters, high=MAX_CLUSTERS)
        self.pam = check_engine(pam)

    @classmethod
    def paper(cls, n_clusters: int = 10, pam: Any = "auto") -> PAMArchiveSurvival:
        """Return the published form, with equal quotas and survivors drawn at random."""
        return cls(floor=1.0, at_random=True, n_clusters=n_clusters, pam=pam)

    def thin(self, F: FloatArray, size: int, split: Split, rng: np.random.Generator) -> IntArray:
        """Return the rows of the `size` survivors of the front `F`, which `split` clusters."""
        kept = np.arange(min(size, len(F)))
        for start in range(size, len(F), _MAX_EXCESS):
            rows = np.concatenate([kept, np.arange(start, min(start + _MAX_EXCESS, len(F)))])
            kept = rows[self._thin(F[rows], size, split, rng)]
        return kept

    def _thin(self, F: FloatArray, size: int, split: Split, rng: np.random.Generator) -> IntArray:
        """Return `size` rows of the front `F`, with each cluster's least number among them."""
        points = shrink(F) if self.at_random else scale_objectives(F)
        clusters = split(points)
        floors = (self.floor * equal_quotas(clusters.sizes, size)).astype(int)
        if not self.at_random:
            return prune(points, size, clusters.labels, floors)

        order = rng.permutation(len(F))
        labels = clusters.labels[order]
        is_extra = rank_in_group(labels) >= floors[labels]
        floors_first = order[np.argsort(is_extra, kind="stable")]
        return np.sort(floors_first[:size])

    def _do(
        self,
        problem: Problem,
        pop: Population,
        *args: Any,
        n_survive: int,
        random_state: np.random.Generator,
        front: tuple[FloatArray, Split] | None = None,
        **kwargs: Any,
    ) -> Population:
        """Keep whole fronts while they fit, and thin the next, as NSGA-II does by crowding."""
        if front is not None:  # UKMOPSO's archive: one front, whose values are read already
            objectives, own_split = front
            return pop[self.thin(objectives, n_survive, own_split, random_state)]

        def split(points: FloatArray) -> Clusters:
            return Clusterer(self.pam).split(points, self.n_clusters, random_state, Medoids())

        F, CV, is_feasible = pop.get("F", "CV", "feas")
        has_failed = ~(np.isfinite(F).all(axis=1) & np.isfinite(CV[:, 0]))
        violation = np.where(is_feasible, 0.0, CV[:, 0])
        violation[has_failed] = np.inf
        rank = ranks(F, violation)

        kept = np.argsort(rank, kind="stable")[:n_survive]
        crowding = np.zeros(len(pop))
        if len(kept) and (is_feasible & ~has_failed)[kept[-1]]:
            last_rank = rank[kept[-1]]
            whole = kept[rank[kept] < last_rank]
            last = np.flatnonzero(rank == last_rank)
            thinned = self.thin(F[last], n_survive - len(whole), split, random_state)
            kept = np.concatenate([whole, last[thinned]])
            clusters = split(scale_objectives(F[kept]))
            crowding[kept] = 1 / clusters.sizes[clusters.labels]

        pop.set(rank=rank, crowding=crowding)  # NSGA2's tournament reads both
        return pop[kept]
