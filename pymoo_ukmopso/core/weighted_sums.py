"""Choosing a spread of good points by uniformly weighted sums (paper, Algorithm B)."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.uniform import prime_above, uniform_array

_N_WEIGHTINGS = 7  # D0, which the paper leaves open


def rank_by_weighted_sums(F: FloatArray, violation: FloatArray) -> IntArray:
    """Return one row for each weighted sum: the points in its order, best first."""
    n_weightings = prime_above(max(F.shape[1], _N_WEIGHTINGS - 1))
    levels = uniform_array(n_weightings, F.shape[1])
    largest = abs(F).max(axis=0)
    sums = levels / levels.sum(axis=1, keepdims=True) @ (F / np.where(largest > 0, largest, 1)).T
    return np.asarray(np.lexsort((sums, np.broadcast_to(violation, sums.shape))))


def select_by_weighted_sums(F: FloatArray, violation: FloatArray, n_points: int) -> IntArray:
    """Let each weighted sum in turn take its share of the best points that are left."""
    if len(F) <= n_points:
        return np.arange(len(F))
    orders = rank_by_weighted_sums(F, violation)
    is_taken = np.zeros(len(F), dtype=bool)
    for order, share in zip(orders, even_shares(n_points, len(orders)), strict=True):
        is_taken[order[~is_taken[order]][:share]] = True
    return np.flatnonzero(is_taken)


def even_shares(total: int, n_shares: int) -> IntArray:
    """Split `total` evenly, the first shares taking the remainder (Algorithm B).

    >>> even_shares(10, 4)
    array([3, 3, 2, 2])
    """
    return total // n_shares + (np.arange(n_shares) < total % n_shares)
