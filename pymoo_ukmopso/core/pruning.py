"""Thinning a front by dropping the points that add least to it."""

from collections.abc import Callable

import moocore
import numpy as np

from pymoo_ukmopso.core.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    nearest_neighbours,
    rank_in_group,
)

_REFERENCE = 1.1  # further out, the edges of a front would take places from its middle
_RIVALS_IN_3D = 3  # more is nearer to dropping points one by one, and slower

# Takes the rows still present. Returns what dropping each would lose, and the rows of its
# rivals: the points whose going would raise that loss.
Measure = Callable[[IntArray], tuple[FloatArray, IntArray]]


def prune(points: FloatArray, size: int, labels: IntArray, floors: IntArray) -> IntArray:
    """Return the rows of `size` points to keep from a front scaled to [0, 1].

    The point of least loss goes first: its hypervolume contribution with two or three objectives,
    its shift-based distance (Li, Yang and Liu 2014) with more. Each objective's best stays, and
    after that cluster `c` keeps `floors[c]` points. Points that aren't rivals go in the same round.

    >>> front = np.array([[0.0, 1.0], [0.4, 0.6], [0.45, 0.58], [1.0, 0.0]])
    >>> prune(front, 3, labels=np.zeros(4, int), floors=np.array([0]))
    array([0, 1, 3])
    """
    make_measure = {2: _areas, 3: _volumes}.get(points.shape[1], _shifted_distances)
    measure = make_measure(points)
    kept = np.argsort(points[:, 0], kind="stable")
    is_best = np.zeros(len(points), dtype=bool)
    is_best[best_in_each(points)] = True

    while len(kept) > size:
        loss, rivals = measure(kept)
        order = _order_of_going(loss, is_best[kept], labels[kept], floors)
        weakest = order[: len(kept) - size]

        # A point waits for the next round if a rival goes before it, since its loss then rises.
        turns = np.arange(len(weakest))
        turn_of = np.full(len(points), len(points))
        turn_of[kept[weakest]] = turns
        goes_before_rivals = turn_of[rivals[weakest]].min(axis=1) >= turns
        kept = np.delete(kept, weakest[goes_before_rivals])
    return np.sort(kept)


def _order_of_going(
    loss: FloatArray, is_best: BoolArray, labels: IntArray, floors: IntArray
) -> IntArray:
    """Sort points by their loss, but put last those in a cluster's floor, and then the bests."""
    by_loss = np.lexsort((loss, is_best))
    clusters = labels[by_loss]
    n_spare = np.bincount(clusters, minlength=len(floors)) - floors
    is_in_floor = rank_in_group(clusters) >= n_spare[clusters]
    return np.asarray(by_loss[np.lexsort((is_in_floor, is_best[by_loss]))])


def best_in_each(points: FloatArray) -> IntArray:
    """Return the row of each objective's best point. Of equals, it is the best in the others.

    >>> best_in_each(np.array([[0.0, 0.2, 1.0], [0.0, 0.5, 0.1], [1.0, 0.0, 0.0]]))
    array([1, 2, 2])
    """
    by_total = points.sum(axis=1).argsort(kind="stable")
    return np.asarray(by_total[points[by_total].argmin(axis=0)])


def _areas(points: FloatArray) -> Measure:
    """With two objectives, sorted: a point's loss is the area that it alone dominates."""

    def measure(kept: IntArray) -> tuple[FloatArray, IntArray]:
        x, y = points[kept].T
        loss = np.full(len(kept), np.inf)  # the two ends always stay
        loss[1:-1] = (x[2:] - x[1:-1]) * (y[:-2] - y[1:-1])
        return loss, kept.take(np.arange(len(kept))[:, None] + [-1, 1], mode="clip")

    return measure


def _volumes(points: FloatArray) -> Measure:
    """With three objectives: a point's loss is the volume that it alone dominates."""
    rivals = nearest_neighbours(points, _RIVALS_IN_3D + 1)
    reference = np.full(3, _REFERENCE)

    def measure(kept: IntArray) -> tuple[FloatArray, IntArray]:
        return moocore.hv_contributions(points[kept], ref=reference), rivals[kept]

    return measure


def _shifted_distances(points: FloatArray) -> Measure:
    """With more: a point's loss is the least square by which it is ahead of any other."""
    squares = np.zeros((len(points), len(points)), dtype=np.float32)
    for values in points.T.astype(np.float32):
        squares += np.maximum(values - values[:, None], 0) ** 2
    np.fill_diagonal(squares, np.inf)

    def measure(kept: IntArray) -> tuple[FloatArray, IntArray]:
        is_gone = np.full(len(points), np.inf, dtype=np.float32)
        is_gone[kept] = 0
        nearest = (squares[kept] + is_gone).argmin(axis=1)
        return squares[kept, nearest], nearest[:, None]

    return measure


def equal_quotas(sizes: IntArray, capacity: int) -> IntArray:
    """Give each cluster the same number of places, or all it needs (Algorithm D, steps 2 to 6).

    What a small cluster can't fill goes to the others. The places left over by rounding all go to
    the largest, and to the next largest once that is whole.

    >>> equal_quotas(np.array([1, 12, 40, 7]), 21)
    array([1, 6, 8, 6])
    """
    if sizes.sum() <= capacity:
        return sizes.copy()
    order = np.argsort(sizes, kind="stable")
    ascending = sizes[order]
    places_left = capacity - (np.cumsum(ascending) - ascending)
    n_whole = int(np.argmax(ascending * np.arange(len(sizes), 0, -1) > places_left))
    quota, n_odd = divmod(int(places_left[n_whole]), len(sizes) - n_whole)
    quotas = np.minimum(sizes, quota)
    largest_first = order[::-1]
    room = (sizes - quotas)[largest_first]
    quotas[largest_first] += np.minimum(room, np.maximum(n_odd - (room.cumsum() - room), 0))
    return quotas
