"""Pareto dominance, with feasible before infeasible and less violation before more."""

import moocore
import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray

_ROUNDING = 1e-14  # of a value: a workbook keeps 15 digits
_PAIRS_AT_A_TIME = 100_000  # more would leave the processor's cache, and take twice as long
_NEGLIGIBLE = 0.3  # a difference of estimates that counts as none, in the noise's deviations
_SIGNIFICANT = 3.0  # and one that chance doesn't explain


def non_dominated(F: FloatArray) -> BoolArray:
    """Mark the rows that no other dominates. Of equal rows, only one is marked.

    >>> non_dominated(np.array([[1.0, 3.0], [2.0, 2.0], [2.0, 3.0]]))
    array([ True,  True, False])
    """
    if len(F) == 0:
        return np.zeros(0, dtype=bool)
    if F.shape[1] == 1:
        return np.asarray(np.arange(len(F)) == F.argmin())
    return np.asarray(moocore.is_nondominated(F), dtype=bool)


def unbeaten(F: FloatArray, is_eligible: BoolArray) -> BoolArray:
    """Mark the eligible rows that no other such row dominates. Rows that tie are all marked.

    Values that differ only by rounding count as equal.

    >>> F = np.array([[0.1 + 0.2, 5.0], [0.3, 5.0], [0.3, 6.0], [0.0, 0.0]])
    >>> unbeaten(F, np.array([True, True, True, False]))
    array([ True,  True, False, False])
    """
    is_unbeaten = is_eligible.copy()
    if is_eligible.any():
        levels = np.column_stack([_levels(values) for values in F[is_eligible].T])
        distinct, owners = np.unique(levels, axis=0, return_inverse=True)
        is_unbeaten[is_eligible] = non_dominated(distinct.astype(float))[owners.ravel()]
    return is_unbeaten


def are_spurious(F: FloatArray, noise: FloatArray) -> BoolArray:
    """Mark the points of a front that pay much for a gain which is lost in the `noise`.

    A model's least error makes a whole front of them, wherever an objective is level.

    >>> are_spurious(np.array([[1.0, 1.0], [0.99, 5.0]]), noise=np.array([0.1, 0.1]))
    array([False,  True])
    """
    if not noise.any():
        return np.zeros(len(F), dtype=bool)
    is_matched = np.ones((len(F), len(F)), dtype=bool)
    is_beaten = ~is_matched
    for values, deviation in zip(F.T, noise, strict=True):
        is_matched &= values <= values[:, None] + _NEGLIGIBLE * deviation
        is_beaten |= values < values[:, None] - _SIGNIFICANT * deviation
    is_spurious = (is_matched & is_beaten).any(axis=1)
    return np.asarray(is_spurious & ~is_spurious.all())


def ranks(F: FloatArray, violation: FloatArray) -> IntArray:
    """Number the fronts of the feasible rows from 0, then the others by their violation.

    >>> ranks(np.array([[2.0, 2.0], [1.0, 1.0], [0.0, 0.0]]), np.array([0.0, 0.0, 0.5]))
    array([1, 0, 2])
    """
    feasible = violation <= 0
    rank = np.zeros(len(F), dtype=int)
    if feasible.any():
        is_single = F.shape[1] == 1
        fronts = _dense_ranks(F[feasible, 0]) if is_single else moocore.pareto_rank(F[feasible])
        rank[feasible] = fronts - fronts.min()  # moocore's releases count from 0 or from 1
    if not feasible.all():
        rank[~feasible] = rank.max() + feasible.any() + _dense_ranks(violation[~feasible])
    return rank


def dominates(
    F: FloatArray, violation: FloatArray, other_F: FloatArray, other_violation: FloatArray
) -> BoolArray:
    """Tell, row by row, whether the first point dominates the other."""
    is_better = (other_F >= F).all(axis=1) & (other_F > F).any(axis=1)
    both_feasible = (violation <= 0) & (other_violation <= 0)
    return np.where(both_feasible, is_better, violation < other_violation)


def advance(F: FloatArray, front: FloatArray) -> FloatArray:
    """Return how far each row advances the front, which is below 0 if the front dominates it.

    It is how much the row could worsen in every objective before that happens (additive epsilon).

    >>> advance(np.array([[1.0, 1.0], [4.0, 1.0]]), np.array([[0.0, 4.0], [3.0, 0.0]]))
    array([ 2., -1.])
    """
    advances = np.empty(len(F))
    n_rows = 1 + _PAIRS_AT_A_TIME // max(len(front), 1)
    for start in range(0, len(F), n_rows):
        block = F[start : start + n_rows]
        # How far each row is ahead of each point of the front, in its best objective.
        ahead = front[:, 0] - block[:, :1]
        for objective in range(1, F.shape[1]):
            np.maximum(ahead, front[:, objective] - block[:, objective, None], out=ahead)
        advances[start : start + n_rows] = ahead.min(axis=1, initial=np.inf)
    return advances


def _levels(values: FloatArray) -> IntArray:
    ascending, owners = np.unique(values / 2, return_inverse=True)  # halved, so no gap overflows
    is_step = np.diff(ascending) > _ROUNDING * abs(ascending[1:])
    return np.asarray(np.r_[0, is_step.cumsum()][owners])


def _dense_ranks(values: FloatArray) -> IntArray:
    return np.unique(values, return_inverse=True)[1]
