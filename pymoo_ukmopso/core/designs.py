"""Evenly spread points in the unit cube."""

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, digests
from pymoo_ukmopso.core.uniform import prime_above, uniform_array


def shifted_design(n_points: int, n_var: int, rng: np.random.Generator) -> FloatArray:
    """Return `n_points` rows of a uniform array in the unit cube, shifted at random modulo 1."""
    n_levels = prime_above(n_points - 1)
    levels = _blocks(n_levels, n_var)
    if n_var >= n_levels:  # equal blocks would tie their variables together
        rows = rng.random((n_levels, n_var // (n_levels - 1) + 1)).argsort(axis=0)
        levels = np.take_along_axis(levels, rows[:, np.arange(n_var) // (n_levels - 1)], axis=0)
    return np.asarray((levels[:n_points] / n_levels + rng.random(n_var)) % 1.0)


def subspace_design(widths: FloatArray, n_levels: int, n_subspaces: int) -> FloatArray:
    """Return Algorithm A's points in the unit cube, for a box with these `widths`."""
    corners = np.zeros((1, len(widths)))
    cell = np.ones(len(widths))
    while len(corners) < n_subspaces:
        is_widest = np.arange(len(widths)) == (widths * cell).argmax()
        cell[is_widest] /= 2
        corners = np.vstack([corners, corners + is_widest * cell])
    offsets = (_blocks(n_levels, len(widths)) - 1) / (n_levels - 1) * cell
    return (corners[:, None] + offsets).reshape(-1, len(widths))


def _blocks(n_levels: int, n_var: int) -> IntArray:
    """Cover the variables with the widest array, as often as it fits, and a narrower one."""
    n_blocks, n_left = divmod(n_var, n_levels - 1)
    blocks = []
    if n_blocks:
        blocks.append(np.tile(uniform_array(n_levels, n_levels - 1), n_blocks))
    if n_left:
        blocks.append(uniform_array(n_levels, n_left))
    return np.hstack(blocks)


def farthest_first(points: FloatArray, n: int, taken: FloatArray) -> IntArray:
    """Return `n` rows, each as far as can be from the `taken` points and the rows before it.

    >>> farthest_first(np.array([[0.0], [0.1], [0.5], [1.0]]), 3, taken=np.empty((0, 1)))
    array([0, 3, 2])
    """
    gaps = cdist(points, taken, "sqeuclidean").min(axis=1, initial=np.inf)
    rows = []
    for _ in range(min(n, len(points))):
        row = int(gaps.argmax())
        rows.append(row)
        gaps = np.minimum(gaps, np.square(points - points[row]).sum(axis=1))
        gaps[row] = -1
    return np.array(rows, dtype=int)


def best_and_spread(points: FloatArray, rank: IntArray, n: int = 1_500) -> IntArray:
    """Return up to `n` rows, by turns the best that is left and the farthest from the others.

    The order in which the points are given doesn't matter.
    """
    shuffled = np.argsort(np.array(digests(points), dtype=np.uint64), kind="stable")
    best = shuffled[rank[shuffled].argsort(kind="stable")[:n]]
    pool = shuffled[: 4 * n]
    spread = pool[farthest_first(points[pool], len(best), points[best[:1]])]
    by_turns = np.column_stack([best, spread]).ravel()
    _, firsts = np.unique(by_turns, return_index=True)
    return np.asarray(by_turns[np.sort(firsts)][:n])
