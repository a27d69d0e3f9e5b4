"""What the moves of one generation see."""

from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, draw_members, nearest_neighbours
from pymoo_ukmopso.core.clustering import Clusters
from pymoo_ukmopso.operators.leaders import ClusterLeaders
from pymoo_ukmopso.operators.variation import Variation
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.space import Space
from pymoo_ukmopso.state.swarm import Swarm
from pymoo_ukmopso.tune import T

_NEIGHBOURS = 10
_LOCAL_MATES = 0.7
_END_PARENTS = 0.08


class Scene:
    """A run's state, and its `pool` of parents. What is costly is worked out once, on first use."""

    def __init__(self, algorithm: Any, pool: Points, progress: float) -> None:
        self.pool, self.progress = pool, progress
        self.space: Space = algorithm.space
        self.swarm: Swarm = algorithm.swarm
        self.elite: Archive = algorithm.elite
        self.leadership: ClusterLeaders = algorithm.leaders
        self.crossover: Crossover = algorithm.crossover
        self.variation: Variation = algorithm.variation
        self.n_equalities: int = algorithm.problem.n_eq_constr
        self.rng: np.random.Generator = algorithm.random_state

    @cached_property
    def objectives(self) -> FloatArray:
        return self.leadership.measure(self.pool.F)

    @cached_property
    def clusters(self) -> Clusters:
        return self.leadership.split_archive(self.progress, self.rng, self.objectives)

    @cached_property
    def leaders(self) -> IntArray:
        """Each particle's leader, as a row of the pool."""
        L = self.leadership.choose(self.swarm, self.clusters, self.progress, self.rng)
        return self.better(L) if T("tl", 0) else L

    @cached_property
    def merit(self):
        n, nf = len(self.pool), self.elite.n_front
        m = np.arange(n, dtype=float)
        if T("merit", "age") == "eps":
            from pymoo_ukmopso.core.dominance import epsilon_margins
            M = epsilon_margins(self.objectives, self.objectives); np.fill_diagonal(M, np.inf)
            return M.min(axis=1)
        if T("merit", "age") == "sum":
            s = self.objectives.sum(1)
            return s[self.neighbours].mean(1) - s
        m[nf:] *= -1
        return m

    def better(self, a):
        b = draw_members(self.clusters.labels, self.clusters.labels[a], self.rng)
        return np.where(self.merit[a] >= self.merit[b], a, b)

    @cached_property
    def neighbours(self) -> IntArray:
        """For each point of the pool, the nearest in objective space, starting with itself."""
        return nearest_neighbours(self.objectives, T("k", _NEIGHBOURS))

    def draw_parents(self, n: int) -> IntArray:
        """Draw a cluster, then one of its points, so small clusters breed as much as large ones.

        Some turns go to the ends of the front, from where it can grow.
        """
        labels, ends = self.clusters.labels, self.objectives[: self.elite.n_front].argmin(axis=0)
        members = draw_members(labels, self.rng.integers(len(self.clusters.sizes), size=n), self.rng)
        for _ in range(T("tp", 0)):
            members = self.better(members)
        lots = self.rng.random(n) / T("ends", _END_PARENTS)
        return np.where(lots < 1, ends[(lots % 1 * len(ends)).astype(int)], members)

    def draw_mates(self, parents: IntArray, n_each: int) -> IntArray:
        """Draw mates for each parent, mostly among its neighbours. The first two differ."""
        n_near = self.neighbours.shape[1] - 1
        is_local = self.rng.random((len(parents), 1)) < T("local", _LOCAL_MATES)
        n_choices = np.maximum(np.where(is_local, n_near, len(self.pool) - 1), 1)
        draws = self.rng.random((len(parents), n_each))
        steps = 1 + (draws * (n_choices - (np.arange(n_each) > 0))).astype(int)
        picks = 1 + steps.cumsum(axis=1) % n_choices
        near = self.neighbours[parents[:, None], np.minimum(picks, n_near)]
        return np.where(is_local, near, (parents[:, None] + picks) % len(self.pool))
