"""A leader for each particle, through PAM clusters (paper, Algorithm C)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.checks import MAX_CLUSTERS, check_integer
from pymoo_ukmopso.core.clustering import Clusterer, Clusters, Medoids
from pymoo_ukmopso.state.swarm import Swarm


@dataclass(frozen=True)
class ClusterLeaders:
    """Clusters the swarm and the archive, and matches the two.

    Args:
        k_min, k_max: The number of clusters at the start and at the end of the run.
        measure: Puts objectives on the scale on which their distances count.
    """

    k_min: int
    k_max: int
    clusterer: Clusterer
    measure: Callable[[FloatArray], FloatArray]

    def __post_init__(self) -> None:
        k_min = check_integer("k_min (Kmin)", self.k_min, high=MAX_CLUSTERS)
        k_max = check_integer("k_max (Kmax)", self.k_max, high=MAX_CLUSTERS)
        if k_min > k_max:
            raise ValueError(f"k_min (Kmin) must be at most k_max (Kmax), {k_max}, not {k_min}")

    def n_clusters(self, progress: float) -> int:
        return round(self.k_min + (self.k_max - self.k_min) * progress)

    def split(
        self, points: FloatArray, progress: float, rng: np.random.Generator, last: Medoids
    ) -> Clusters:
        return self.clusterer.split(points, self.n_clusters(progress), rng, last)

    def choose(
        self,
        swarm: Swarm,
        archive: Clusters,
        progress: float,
        rng: np.random.Generator,
        last: Medoids,
    ) -> IntArray:
        """Return each particle's leader, as a row of the archive. `last` is the swarm's."""
        particles = self.measure(swarm.positions.F_or_worst)
        if len(archive.labels) <= self.n_clusters(progress):  # each archive point is then a medoid
            matched = cdist(particles, archive.medoids).argmin(axis=1)
        else:
            flocks = self.split(particles, progress, rng, last)
            matched = cdist(flocks.medoids, archive.medoids).argmin(axis=1)[flocks.labels]
        return archive.draw(matched, rng)
