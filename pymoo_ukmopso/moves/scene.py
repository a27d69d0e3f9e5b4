"""What the moves of one generation see."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, nearest_neighbours
from pymoo_ukmopso.core.clustering import Clusters
from pymoo_ukmopso.moves.adapter import OperatorAdapter
from pymoo_ukmopso.moves.cluster_models import ClusterModels
from pymoo_ukmopso.moves.leaders import ClusterLeaders
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.space import Space
from pymoo_ukmopso.state.swarm import Swarm

_NEIGHBOURS = 10
_LOCAL_MATES = 0.6


@dataclass
class Scene:
    """A `pool` of parents, whose first `n_front` are the front, and what a move may use with it.

    What is costly is worked out once, on first use.
    """

    pool: Points
    n_front: int
    is_unconstrained: bool  # the pool is the front that ignores the constraints
    swarm: Swarm
    history: History
    limits: Limits
    space: Space
    leadership: ClusterLeaders
    cluster_models: ClusterModels
    operators: OperatorAdapter
    tournament: bool
    end_share: float
    progress: float
    rng: np.random.Generator
    _has_fitted: bool = False

    @property
    def n_obj(self) -> int:
        return int(self.pool.F.shape[1])

    @cached_property
    def objectives(self) -> FloatArray:
        return self.leadership.measure(self.pool.F)

    @cached_property
    def clusters(self) -> Clusters:
        return self.leadership.split_archive(self.progress, self.rng, self.objectives)

    @cached_property
    def leaders(self) -> IntArray:
        """Each particle's leader, as a row of the pool."""
        drawn = self.leadership.choose(self.swarm, self.clusters, self.progress, self.rng)
        return self._challenge(drawn)

    @cached_property
    def merits(self) -> FloatArray:
        """How far each point of the front is ahead of its neighbours. Runners-up come after."""
        sums, n_front = self.objectives.sum(axis=1), self.n_front
        merits: FloatArray = sums[self.neighbours].mean(axis=1) - sums
        merits[n_front:] = -self.objectives.shape[1] - np.arange(len(sums) - n_front)
        return merits

    @cached_property
    def neighbours(self) -> IntArray:
        """For each point of the pool, the nearest in objective space, starting with itself."""
        return nearest_neighbours(self.objectives, _NEIGHBOURS)

    @cached_property
    def units(self) -> FloatArray:
        """For each objective, half of what makes one unit of the scaled `objectives`."""
        middle = [len(self.pool) // 8, -1 - len(self.pool) // 8]
        low, high = np.sort(np.hstack([self.pool.F / 2, self.objectives]), axis=0)[middle]
        raw, scaled = np.where(high > low, high - low, 1.0).reshape(2, -1)
        return np.asarray(raw.clip(1e-290, 1e290) / scaled.clip(1e-6))

    @cached_property
    def warped_pool(self) -> FloatArray:
        return self.space.warp(self.pool.X)

    @cached_property
    def pool_features(self) -> FloatArray:
        return self.space.features(self.pool.X)

    @cached_property
    def history_features(self) -> FloatArray:
        return self.space.features(self.history.X)

    def models(self, n_fits: int) -> ClusterModels:
        """Return the clusters' models. The first call refits up to `n_fits` of them."""
        if not self._has_fitted:
            self._has_fitted = True
            order = self.clusters.medoids[:, 0].argsort(kind="stable")
            centres = self.pool_features[self.clusters.draw(order, self.rng)]
            self.cluster_models.refit(
                self.history_features, self.history.values, centres, self.space, n_fits
            )
        return self.cluster_models

    def draw_particles(self, n: int) -> IntArray:
        """Let every particle fly once before any flies twice."""
        return self.rng.permutation(len(self.swarm))[np.arange(n) % len(self.swarm)]

    def draw_parents(self, n: int) -> IntArray:
        """Draw a cluster, then one of its points, so small clusters breed as much as large ones.

        Some turns go to the ends of the front, from where it can grow.
        """
        ends = self.objectives[: self.n_front].argmin(axis=0)
        wanted = (self.rng.random(n) * len(self.clusters.sizes)).astype(int)
        members = self._challenge(self.clusters.draw(wanted, self.rng))
        is_end, end = self.rng.random((2, n))
        return np.where(is_end < self.end_share, ends[(end * len(ends)).astype(int)], members)

    def draw_mates(self, parents: IntArray, n_each: int) -> IntArray:
        """Draw mates for each parent, mostly among its neighbours. The first two differ."""
        n_near = self.neighbours.shape[1] - 1
        is_local = self.rng.random((len(parents), 1)) < _LOCAL_MATES
        n_choices = np.maximum(np.where(is_local, n_near, len(self.pool) - 1), 1)
        draws = self.rng.random((len(parents), n_each))
        steps = 1 + (draws * (n_choices - (np.arange(n_each) > 0))).astype(int)
        picks = 1 + steps.cumsum(axis=1) % n_choices
        near = self.neighbours[parents[:, None], np.minimum(picks, n_near)]
        return np.where(is_local, near, (parents[:, None] + picks) % len(self.pool))

    def _challenge(self, drawn: IntArray) -> IntArray:
        """Let another point of the same cluster take each one's place, if it has more merit."""
        if not self.tournament:
            return drawn
        rivals = self.clusters.draw(self.clusters.labels[drawn], self.rng)
        return np.where(self.merits[rivals] > self.merits[drawn], rivals, drawn)
