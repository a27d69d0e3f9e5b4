"""Objectives on a common scale."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray

_ORDINARY_GAPS = 0.9  # more lets a few outliers flatten a front, and less closes real gaps
_TINY = np.finfo(float).smallest_subnormal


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
    heights = np.minimum(gaps, widest).cumsum(axis=1)
    scaled = np.zeros(F.size)
    scaled[order[:, 1:]] = heights / np.maximum(heights[:, -1:], _TINY)
    return scaled.reshape(values.shape).T
