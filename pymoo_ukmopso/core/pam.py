"""Partitioning Around Medoids (paper, section 2.3), for where scikit-learn-extra can't run.

Ties fall as they do in `KMedoids(method="pam")`, so on whole-number distances both give the
same medoids.
"""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray


def build(distances: FloatArray, n_clusters: int, start: IntArray | None = None) -> IntArray:
    """PAM's BUILD: add the point that lowers the cost most, until there are `n_clusters`."""
    medoids = [int(distances.sum(axis=0).argmin())] if start is None else list(start)
    nearest = distances[medoids].min(axis=0)
    while len(medoids) < n_clusters:
        costs = np.minimum(distances, nearest).sum(axis=1)
        medoids.append(len(costs) - 1 - int(costs[::-1].argmin()))  # the last best point
        nearest = np.minimum(nearest, distances[medoids[-1]])
    return np.array(medoids)


def swap(distances: FloatArray, medoids: IntArray) -> IntArray:
    """PAM's SWAP: make the best exchange of a medoid and a point, while one lowers the cost.

    One step prices all exchanges at once, in O(points ** 2 * clusters). It needs two medoids.

    >>> line = np.array([0.0, 1.0, 2.0, 10.0, 11.0, 12.0])
    >>> sorted(swap(abs(line[:, None] - line), np.array([0, 1])).tolist())
    [1, 4]
    """
    medoids = medoids.copy()
    one_hot = np.eye(len(medoids))
    while True:
        to_medoids = distances[medoids]
        nearest, second = np.sort(to_medoids, axis=0)[:2]
        if_added = np.minimum(distances, nearest)
        membership = one_hot[to_medoids.argmin(axis=0)]
        removal_loss = (np.minimum(distances, second) - if_added) @ membership
        costs = if_added.sum(axis=1)[:, None] + removal_loss
        point, slot = divmod(int(costs.argmin()), len(medoids))  # the first best exchange
        if costs[point, slot] >= nearest.sum():
            return medoids
        medoids[slot] = point
