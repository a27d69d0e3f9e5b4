"""Thinning a front by dropping the points that add least to it."""

from collections.abc import Callable

import moocore
import numpy as np
from scipy.spatial import KDTree

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, rank_in_group

_REFERENCE = 1.1
_NEIGHBOURS_IN_3D = 4

# Takes the rows still present. Returns what dropping each would lose, and the positions (among
# those rows) of its rivals: the points whose going would raise that loss.
Measure = Callable[[IntArray], tuple[FloatArray, IntArray]]


def prune(points: FloatArray, size: int, labels: IntArray, floors: IntArray) -> IntArray:
    """Return the rows of `size` points to keep from a front scaled to [0, 1].

    The point of least loss goes first: its hypervolume contribution with two or three objectives,
    its shift-based distance (Li, Yang and Liu 2014) with more. Cluster `c` keeps at least
    `floors[c]` points. Points that aren't rivals go in the same round.

    >>> front = np.array([[0.0, 1.0], [0.4, 0.6], [0.45, 0.58], [1.0, 0.0]])
    >>> prune(front, 3, labels=np.zeros(4, int), floors=np.array([0]))
    array([0, 1, 3])
    """
    measure = {2: _areas, 3: _volumes}.get(points.shape[1], _shifted_distances)(points)
    kept = np.argsort(points[:, 0], kind="stable")
    while len(kept) > size:
        loss, rivals = measure(kept)
        clusters = labels[kept]
        spare = np.bincount(clusters, minlength=len(floors)) - floors
        order = np.argsort(loss, kind="stable")
        may_go = rank_in_group(clusters[order]) < spare[clusters[order]]
        weakest = order[may_go][: len(kept) - size]
        turn = np.full(len(kept), len(kept))
        turn[weakest] = np.arange(len(weakest))
        stays = np.ones(len(kept), dtype=bool)
        stays[weakest] = turn[rivals[weakest]].min(axis=1) < turn[weakest]
        kept = kept[stays]
    return np.sort(kept)


def _areas(points: FloatArray) -> Measure:
    def measure(kept: IntArray) -> tuple[FloatArray, IntArray]:
        x, y = points[kept].T
        loss = np.full(len(kept), np.inf)  # the two ends always stay
        loss[1:-1] = (x[2:] - x[1:-1]) * (y[:-2] - y[1:-1])
        return loss, (np.arange(len(kept))[:, None] + [-1, 1]) % len(kept)

    return measure


def _volumes(points: FloatArray) -> Measure:
    def measure(kept: IntArray) -> tuple[FloatArray, IntArray]:
        present = points[kept]
        rivals = KDTree(present).query(present, min(_NEIGHBOURS_IN_3D + 1, len(kept)))[1]
        return moocore.hv_contributions(present, ref=np.full(3, _REFERENCE)), rivals

    return measure


def _shifted_distances(points: FloatArray) -> Measure:
    squares = np.zeros((len(points), len(points)), dtype=np.float32)
    for values in points.T.astype(np.float32):
        squares += np.maximum(values - values[:, None], 0) ** 2
    np.fill_diagonal(squares, np.inf)

    def measure(kept: IntArray) -> tuple[FloatArray, IntArray]:
        present = squares[kept][:, kept]
        nearest = present.argmin(axis=1)
        return present[np.arange(len(kept)), nearest], nearest[:, None]

    return measure
