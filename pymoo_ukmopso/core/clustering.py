"""PAM clusters of a set of points that changes a little at a time."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.engines import clusterer_medoids, pam_medoids

_DISTANCE_STEPS = 2.0**24  # sums of whole numbers are exact, so all engines break ties alike
_FEWEST_MEDOIDS = 0.65  # of those wanted: with fewer left, PAM runs at once and not in its period


@dataclass(frozen=True)
class Clusters:
    """Each point's cluster, and each cluster's medoid and size. No cluster is empty."""

    labels: IntArray
    medoids: FloatArray
    sizes: IntArray

    def draw(self, wanted: IntArray, rng: np.random.Generator) -> IntArray:
        """Draw the row of one point from each of the `wanted` clusters."""
        rows, starts = self._rows_by_cluster
        places = (rng.random(len(wanted)) * self.sizes[wanted]).astype(int)
        return np.asarray(rows[starts[wanted] + places])

    @cached_property
    def _rows_by_cluster(self) -> tuple[IntArray, IntArray]:
        return self.labels.argsort(kind="stable"), self.sizes.cumsum() - self.sizes


@dataclass
class Medoids:
    """What one split leaves for the next."""

    points: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    n_splits: int = 0


@dataclass(frozen=True)
class Clusterer:
    """Splits points around medoids, each search starting from the medoids of the last.

    PAM sees at most `max_points` of the points (as in CLARA), and runs on every `period`-th
    split. In between, points join the nearest of the last medoids.

    >>> points = np.array([[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]])
    >>> clusters = Clusterer().split(points, 2, np.random.default_rng(1), Medoids())
    >>> clusters.medoids[clusters.labels].ravel()
    array([ 1.,  1.,  1., 11., 11., 11.])
    """

    engine: Any = "auto"
    max_points: int = 500  # PAM's time grows with their square
    period: int = 1

    def split(
        self, points: FloatArray, n_clusters: int, rng: np.random.Generator, last: Medoids
    ) -> Clusters:
        """Return up to `n_clusters` clusters, fewer if few points differ, and update `last`."""
        is_short = len(last.points) < _FEWEST_MEDOIDS * min(n_clusters, len(points))
        if last.n_splits % self.period == 0 or is_short:
            last.points = self._search(points, n_clusters, rng, last.points)
        last.n_splits += 1
        nearest = cdist(points, last.points).argmin(axis=1)
        sizes = np.bincount(nearest, minlength=len(last.points))
        used = sizes > 0
        return Clusters((np.cumsum(used) - 1)[nearest], last.points[used], sizes[used])

    def _search(
        self, points: FloatArray, n_clusters: int, rng: np.random.Generator, last: FloatArray
    ) -> FloatArray:
        """Return the medoids of the (points, objectives), beginning near the `last` ones."""
        n_seen = max(self.max_points, 2 * n_clusters)
        if len(points) > n_seen:
            evenly = np.linspace(0, len(points) - 1, n_seen).astype(int)
            points = points[np.argsort(points[:, 0], kind="stable")[evenly]]

        distances = cdist(points, points)
        distances = np.rint(distances / (distances.max() or 1.0) * _DISTANCE_STEPS)
        distinct = (distances == 0).argmax(axis=1) == np.arange(len(points))
        if not distinct.all():  # KMedoids mishandles duplicates
            points = points[distinct]
            distances = distances[distinct][:, distinct]

        if len(points) <= n_clusters:
            return points
        if not isinstance(self.engine, str):
            return points[clusterer_medoids(self.engine, points, n_clusters, rng)]
        start = None
        if last.shape[1] == points.shape[1]:
            start = np.unique(cdist(last, points).argmin(axis=1))[:n_clusters]
        return points[pam_medoids(self.engine, distances, n_clusters, start)]
