"""Objectives on a common scale."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray

_ORDINARY_GAPS = 0.9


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
