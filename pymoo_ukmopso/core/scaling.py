"""Objectives on a common scale."""

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray

_ORDINARY_GAPS = 0.9
_TINY = np.finfo(float).smallest_subnormal
_PENALTY_GAP, _LEAST_PENALTY = 1e3, 1e3


def shrink(F: FloatArray) -> FloatArray:
    """Divide by one power of two where needed, so that squared distances can't overflow."""
    exponent = int(np.frexp(np.abs(F).max(initial=0.0))[1])
    return np.ldexp(F, -exponent) if exponent > 400 else F


def scale_objectives(F: FloatArray) -> FloatArray:
    """Map each objective to [0, 1], keeping its order and closing outsized gaps.

    No gap between neighbouring values may be wider than the narrowest 90% of the gaps together.
    An ordinary front is therefore scaled by its range, and a penalty of 1e20 ends up next to the
    other values instead of flattening them.

    >>> scale_objectives(np.array([[0.0], [1.0], [2.0], [1e20]])).ravel()
    array([0.  , 0.25, 0.5 , 1.  ])
    """
    if len(F) < 2:
        return np.zeros(F.shape)
    values = np.divide(F.T, 4, order="C")  # quartered, so that no sum overflows
    order = values.argsort() + np.arange(0, F.size, len(F))[:, None]
    ascending = values.take(order)
    gaps = ascending[:, 1:] - ascending[:, :-1]
    widest = np.sort(gaps)[:, : int(_ORDINARY_GAPS * (len(F) - 1))].sum(axis=1, keepdims=True)
    widest[widest == 0] = np.inf
    heights, scaled = np.minimum(gaps, widest).cumsum(axis=1), np.zeros(F.size)
    scaled[order[:, 1:]] = heights / np.maximum(heights[:, -1:], _TINY)
    return scaled.reshape(values.shape).T


def penalties(values: FloatArray) -> BoolArray:
    """Mark the values that lie far above the others of their column, beyond a gap. NaN is allowed.

    The gap must be a thousand times as wide as the range below it, which holds several values.

    >>> penalties(np.array([[1.0], [1e9], [2.0], [3.0], [1e9], [4.0]])).ravel()
    array([False,  True, False, False,  True, False])
    """
    if len(values) < 2 or not (values > _LEAST_PENALTY).any():
        return np.zeros(values.shape, dtype=bool)
    ascending = np.sort(values, axis=0) / 4  # quartered, so that no difference overflows
    gaps = np.diff(ascending, axis=0)
    n_steps_below = (gaps > 0).cumsum(axis=0) - 1
    is_jump = (gaps / _PENALTY_GAP > ascending[:-1] - ascending[0]) & (n_steps_below >= 3)
    is_jump &= ascending[1:] > _LEAST_PENALTY / 4
    return np.asarray(values / 4 >= np.where(is_jump, ascending[1:], np.inf).min(axis=0))
