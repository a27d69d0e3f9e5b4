"""Objectives on a common scale."""

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray

_ORDINARY_GAPS = 0.9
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
    scaled = np.zeros(F.shape)
    if len(F) < 2:
        return scaled
    order, columns = np.argsort(F, axis=0), np.arange(F.shape[1])
    gaps = np.diff(F[order, columns] / 4, axis=0)  # quartered, so that no sum overflows
    widest = np.sort(gaps, axis=0)[: int(_ORDINARY_GAPS * len(gaps))].sum(axis=0)
    heights = np.minimum(gaps, np.where(widest > 0, widest, np.inf)).cumsum(axis=0)
    scaled[order[1:], columns] = heights / np.where(heights[-1] > 0, heights[-1], 1.0)
    return scaled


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
