"""PAM clusters of a set of points that changes a little at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, Saved
from pymoo_ukmopso.core.engines import check_engine, clusterer_medoids, pam_medoids

_DISTANCE_STEPS = 2.0**24  # sums of whole numbers are exact, so all engines break ties alike
_FEWEST_MEDOIDS = 0.65  # of those wanted: with fewer, a search doesn't wait for its turn


@dataclass(frozen=True)
class Clusters:
    """Each point's cluster, and each cluster's medoid and size. No cluster is empty."""

    labels: IntArray
    medoids: FloatArray
    sizes: IntArray

    def draw(self, wanted: IntArray, rng: np.random.Generator) -> IntArray:
        """Draw the row of one point from each of the `wanted` clusters."""
        rows, starts = self._rows_by_cluster
        return np.asarray(
            rows[starts[wanted] + (rng.random(len(wanted)) * self.sizes[wanted]).astype(int)]
        )

    @cached_property
    def _rows_by_cluster(self) -> tuple[IntArray, IntArray]:
        return self.labels.argsort(kind="stable"), self.sizes.cumsum() - self.sizes


class Clusterer:
    """Splits points around medoids, each search starting from the medoids of the last.

    PAM sees at most `max_points` of the points (as in CLARA), and runs on every `period`-th
    call. In between, points join the nearest of the last medoids.

    >>> points = np.array([[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]])
    >>> clusters = Clusterer().split(points, 2, np.random.default_rng(1))
    >>> clusters.medoids[clusters.labels].ravel()
    array([ 1.,  1.,  1., 11., 11., 11.])
    """

    def __init__(self, engine: Any = "auto", max_points: int = 500, period: int = 1) -> None:
        self.engine = check_engine(engine)
        self.max_points = max_points
        self.period = period
        self.medoids = np.empty((0, 0))
        self.n_calls = 0

    def saved(self) -> Saved:
        return {"medoids": self.medoids, "n_calls": self.n_calls}

    def restore(self, saved: Saved) -> None:
        self.medoids, self.n_calls = saved["medoids"], saved["n_calls"]

    def split(self, points: FloatArray, n_clusters: int, rng: np.random.Generator) -> Clusters:
        """Return up to `n_clusters` clusters: fewer if there are too few distinct points."""
        is_short = len(self.medoids) < _FEWEST_MEDOIDS * min(n_clusters, len(points))
        if self.n_calls % self.period == 0 or is_short:
            self.medoids = self._search(points, n_clusters, rng)
        self.n_calls += 1
        nearest = cdist(points, self.medoids).argmin(axis=1)
        sizes = np.bincount(nearest, minlength=len(self.medoids))
        used = sizes > 0
        return Clusters((np.cumsum(used) - 1)[nearest], self.medoids[used], sizes[used])

    def _search(self, points: FloatArray, n_clusters: int, rng: np.random.Generator) -> FloatArray:
        n_seen = max(self.max_points, 2 * n_clusters)
        if len(points) > n_seen:
            evenly = np.linspace(0, len(points) - 1, n_seen).astype(int)
            points = points[np.argsort(points[:, 0], kind="stable")[evenly]]
        distances = cdist(points, points)
        distances = np.rint(distances / (distances.max() or 1.0) * _DISTANCE_STEPS)
        distinct = (distances == 0).argmax(axis=1) == np.arange(len(points))
        if not distinct.all():  # KMedoids mishandles duplicates
            points, distances = points[distinct], distances[distinct][:, distinct]
        if len(points) <= n_clusters:
            return points
        if not isinstance(self.engine, str):
            return points[clusterer_medoids(self.engine, points, n_clusters, rng)]
        start = None
        if self.medoids.shape[1] == points.shape[1]:
            start = np.unique(cdist(self.medoids, points).argmin(axis=1))[:n_clusters]
        return points[pam_medoids(self.engine, distances, n_clusters, start)]
