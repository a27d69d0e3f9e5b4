"""Array types, and small helpers on the rows of an array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]

MAX_VALUES = 1_000_000  # in a working array that could grow without limit: 8 MB

_FEW_POINTS = 32  # whose distances are sorted sooner than a tree is built


def digests(rows: FloatArray) -> list[int]:
    """Return a 64-bit hash of each row's numbers, which is the same in every process."""
    bits = np.asarray(rows + 0.0, dtype=float).view(np.uint64)  # adding zero turns -0.0 into 0.0
    bits = bits + np.arange(rows.shape[1], dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)  # SplitMix64's mixing
    return list(bits.sum(axis=1).tolist())


def first_occurrences(rows: FloatArray) -> BoolArray:
    """Mark the rows that repeat no earlier row.

    >>> first_occurrences(np.array([[1.0, 2.0], [0.0, 2.0], [1.0, 2.0]]))
    array([ True,  True, False])
    """
    rows = np.ascontiguousarray(rows + 0.0)
    as_bytes = rows.view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel().tolist()
    firsts = dict(zip(as_bytes[::-1], range(len(rows))[::-1], strict=True))
    is_first = np.zeros(len(rows), dtype=bool)
    is_first[list(firsts.values())] = True
    return is_first


def are_new(rows: FloatArray, known: FloatArray) -> BoolArray:
    """Mark the rows that repeat neither an earlier row nor a `known` one."""
    return first_occurrences(np.concatenate([known, rows]))[len(known) :]


def rank_in_group(groups: IntArray) -> IntArray:
    """Count, for each entry, the earlier entries of the same group.

    >>> rank_in_group(np.array([1, 0, 1, 1, 0]))
    array([0, 0, 1, 2, 1])
    """
    order = groups.argsort(kind="stable")
    ascending = groups[order]
    ranks = np.empty(len(groups), dtype=int)
    ranks[order] = np.arange(len(groups)) - ascending.searchsorted(ascending)
    return ranks


def sample_rows(n_rows: int, limit: int, rng: np.random.Generator) -> IntArray:
    """Return all rows if `limit` allows, or else that many at random, in their order."""
    return np.arange(n_rows) if n_rows <= limit else np.sort(rng.permutation(n_rows)[:limit])


def nearest_neighbours(points: FloatArray, k: int) -> IntArray:
    """Return the rows of each point's `k` nearest points, itself among them, nearest first."""
    if len(points) <= _FEW_POINTS:
        distances = cdist(points, points, "sqeuclidean")
        return np.asarray(distances.argsort(axis=1, kind="stable")[:, :k])
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    return np.reshape(tree.query(points, min(k, len(points)))[1], (len(points), -1))


def chunks(n_rows: int, row_size: int) -> list[IntArray]:
    """Split the rows into runs that each hold about `MAX_VALUES` values at most."""
    n_chunks = -(-n_rows * row_size // MAX_VALUES)
    return np.array_split(np.arange(n_rows), max(min(n_chunks, n_rows), 1))
