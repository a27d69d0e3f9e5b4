"""A leader for each particle, through PAM clusters (paper, Algorithm C)."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, Saved
from pymoo_ukmopso.core.checks import MAX_CLUSTERS, check_integer
from pymoo_ukmopso.core.clustering import Clusterer, Clusters
from pymoo_ukmopso.core.scaling import scale_objectives, shrink
from pymoo_ukmopso.state.swarm import Swarm


class ClusterLeaders:
    """Clusters the swarm and the archive, and matches the two.

    Args:
        k_min, k_max: The number of clusters at the start and at the end of the run.
        pam: The engine that finds the medoids.
        published: Work on raw objectives, with a full PAM at every turn, as the paper does.
            Otherwise each objective is scaled to [0, 1], so that units don't matter, and PAM
            runs now and then on a subsample.
    """

    def __init__(self, k_min: int, k_max: int, pam: Any, published: bool = False) -> None:
        self.k_min = check_integer("k_min (Kmin)", k_min, high=MAX_CLUSTERS)
        self.k_max = check_integer("k_max (Kmax)", k_max, high=MAX_CLUSTERS)
        if k_min > k_max:
            raise ValueError(f"k_min (Kmin) must be at most k_max (Kmax), {k_max}, not {k_min}")
        self.published = published
        shortcuts = {} if published else {"max_points": 40, "period": 24}
        self.archive_clusterer = Clusterer(pam, **shortcuts)
        self.swarm_clusterer = Clusterer(pam, **shortcuts)

    def saved(self) -> Saved:
        return {"archive": self.archive_clusterer.saved(), "swarm": self.swarm_clusterer.saved()}

    def restore(self, saved: Saved) -> None:
        self.archive_clusterer.restore(saved["archive"])
        self.swarm_clusterer.restore(saved["swarm"])

    def n_clusters(self, progress: float) -> int:
        return round(self.k_min + (self.k_max - self.k_min) * progress)

    def measure(self, F: FloatArray) -> FloatArray:
        return shrink(F) if self.published else scale_objectives(F)

    def split_archive(
        self, progress: float, rng: np.random.Generator, points: FloatArray
    ) -> Clusters:
        return self.archive_clusterer.split(points, self.n_clusters(progress), rng)

    def choose(
        self, swarm: Swarm, archive: Clusters, progress: float, rng: np.random.Generator
    ) -> IntArray:
        """Return each particle's leader, as a row of the archive."""
        particles, n_clusters = self.measure(swarm.positions.F), self.n_clusters(progress)
        if len(archive.labels) <= n_clusters:  # each archive point is then a medoid
            matched = cdist(particles, archive.medoids).argmin(axis=1)
        else:
            flocks = self.swarm_clusterer.split(particles, n_clusters, rng)
            matched = cdist(flocks.medoids, archive.medoids).argmin(axis=1)[flocks.labels]
        return archive.draw(matched, rng)
