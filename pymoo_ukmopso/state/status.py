"""What became of an evaluation. Everywhere, a value that it didn't give is NaN."""

from enum import IntEnum

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray

_LEAST_PENALTY = 1e3  # smaller values are always taken as real
# The gap below a penalty, over the range of the ordinary values. It must be wider
# if the other objectives look ordinary, and widest if the value varies as a real result does.
_GAP = 1e3
_GAP_IF_CONSTANT = 1e5
_GAP_IF_VARIED = 1e12
_CONSTANT = 1e-3  # relative spread, which allows for a violation that is added to a penalty


class Status(IntEnum):
    OK = 0
    SKIPPED = 1  # it broke a constraint, so its objectives weren't computed
    FAILED = 2
    PARTIAL = 3  # only some of its values have been measured, as its table said


def are_penalties(values: FloatArray, n_obj: int) -> BoolArray:
    """Mark the huge values that stand for a failure, as opposed to results that are just large.

    >>> F = np.array([[1, 4], [2, 3], [3, 2], [4, 1], [5e3, 0.5], [1e20, 0.0], [5e3, 5e3]])
    >>> are_penalties(F, n_obj=2).any(axis=1)
    array([False, False, False, False, False,  True,  True])
    """
    is_far = _beyond_gap(values, _GAP)
    if is_far[:, :n_obj].any():
        F = values[:, :n_obj]
        is_far_F = is_far[:, :n_obj]
        least = F.min(axis=0, where=is_far_F, initial=np.inf)
        is_constant = F.max(axis=0, where=is_far_F, initial=0) * (1 - _CONSTANT) <= least
        is_extreme = _beyond_gap(F, np.where(is_constant, _GAP_IF_CONSTANT, _GAP_IF_VARIED))
        is_far[:, :n_obj] = is_extreme | is_far_F.all(axis=1, keepdims=True)
    return is_far


def _beyond_gap(values: FloatArray, ratio: float | FloatArray) -> BoolArray:
    """Mark the values above a gap that is `ratio` times the range of the several values below."""
    if len(values) < 2 or not (values > _LEAST_PENALTY).any():
        return np.zeros(values.shape, dtype=bool)
    ascending = np.sort(values, axis=0) / 4  # quartered, so that no difference overflows
    gaps = np.diff(ascending, axis=0)
    n_steps_below = (gaps > 0).cumsum(axis=0) - 1
    is_jump = (gaps / ratio > ascending[:-1] - ascending[0]) & (n_steps_below >= 3)
    is_jump &= ascending[1:] > _LEAST_PENALTY / 4
    is_jump &= ascending[1:] > 2 * ascending[:-1]  # or those below have merely converged
    return np.asarray(values / 4 >= np.where(is_jump, ascending[1:], np.inf).min(axis=0))
