"""What the moves of one generation see."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pymoo.core.crossover import Crossover
from scipy.spatial import KDTree

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, draw_members
from pymoo_ukmopso.core.clustering import Clusters
from pymoo_ukmopso.operators.leaders import ClusterLeaders
from pymoo_ukmopso.operators.variation import Variation
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.space import Space
from pymoo_ukmopso.state.swarm import Swarm
from pymoo_ukmopso.tune import T

_NEIGHBOURS = 10
_LOCAL_MATES = 0.7


@dataclass
class Scene:
    """The swarm and the `pool` of parents. What is costly is worked out once, on first use."""

    space: Space
    swarm: Swarm
    pool: Points
    leadership: ClusterLeaders
    crossover: Crossover
    variation: Variation
    progress: float
    rng: np.random.Generator

    @cached_property
    def objectives(self) -> FloatArray:
        return self.leadership.measure(self.pool.F)

    @cached_property
    def clusters(self) -> Clusters:
        return self.leadership.split_archive(self.objectives, self.progress, self.rng)

    @cached_property
    def leaders(self) -> IntArray:
        """Each particle's leader, as a row of the pool."""
        return self.leadership.choose(self.swarm, self.clusters, self.progress, self.rng)

    @cached_property
    def neighbours(self) -> IntArray:
        """For each point of the pool, the nearest in objective space, starting with itself."""
        nearest = np.arange(min(T("k", _NEIGHBOURS), len(self.pool))) + 1
        return np.asarray(KDTree(self.objectives).query(self.objectives, nearest)[1])

    def draw_parents(self, n: int) -> IntArray:
        """Draw a cluster, then one of its points: small clusters get as many turns as large."""
        if T("flat", 0):
            return self.rng.integers(len(self.pool), size=n)
        wanted = self.rng.integers(len(self.clusters.sizes), size=n)
        return draw_members(self.clusters.labels, wanted, self.rng)

    def draw_mates(self, parents: IntArray, n_each: int) -> IntArray:
        """Draw mates for each parent, mostly among its neighbours. They differ where they can."""
        n_near = self.neighbours.shape[1] - 1
        is_local = self.rng.random((len(parents), 1)) < T("local", _LOCAL_MATES)
        n_choices = np.maximum(np.where(is_local, n_near, len(self.pool) - 1), 1)
        draws = self.rng.random((len(parents), n_each))
        steps = 1 + (draws * (n_choices - (np.arange(n_each) > 0))).astype(int)
        picks = 1 + steps.cumsum(axis=1) % n_choices
        near = self.neighbours[parents[:, None], np.minimum(picks, n_near)]
        return np.where(is_local, near, (parents[:, None] + picks) % len(self.pool))
