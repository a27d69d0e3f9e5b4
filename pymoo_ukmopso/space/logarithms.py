"""Which variables are or may be logarithmic, and the way to and from that scale."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.decades import spans_decades
from pymoo_ukmopso.space.variables import Variables

_FARTHEST = 1_000  # times a bound, beyond which an old result counts as lying there
_GRID = 2.0**40  # logarithms are rounded, so that a value survives a round trip exactly


def check_logarithmic(logarithmic: Any) -> Any:
    """Return the setting as a list, or as None or False, or raise."""
    if logarithmic is None or logarithmic is False:
        return logarithmic
    if isinstance(logarithmic, str) or not isinstance(logarithmic, Iterable):
        raise TypeError(
            "logarithmic must be a list of variables' names or positions, False for none, or "
            f"None to find out, not {logarithmic!r}"
        )
    return list(logarithmic)


def read_logarithmic(variables: Variables, logarithmic: Any) -> tuple[BoolArray, BoolArray]:
    """Return which variables are logarithmic, and which may turn out to be."""
    low = variables.low
    high = variables.high
    names = variables.names
    known = names or list(range(len(low)))
    is_named = np.array([name in variables.logarithmic for name in known], dtype=bool)
    if logarithmic is None:
        return is_named, spans_decades(low, high) & ~is_named
    for name in logarithmic or ():
        if isinstance(name, bool | np.bool_) or name not in known:
            allowed = f"one of {known}" if names else f"a position from 0 to {len(low) - 1}"
            raise ValueError(f"logarithmic lists {name!r}, which is not {allowed}")
        column = known.index(name)
        if column in variables.options or not low[column] > 0:
            raise ValueError(f"variable {name!r} can't be logarithmic: it needs bounds above 0")
        is_named[column] = high[column] > low[column]
    return is_named, np.zeros(len(low), dtype=bool)


def to_logarithms(X: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """Move each value to where it lies between its bounds on a logarithmic scale.

    >>> to_logarithms(np.array([1.0, 10.0, 100.0]), np.array(1.0), np.array(100.0))
    array([  1. ,  50.5, 100. ])
    """
    logarithms = np.log(X.clip(low / _FARTHEST, high * _FARTHEST))
    places = (logarithms - np.log(low)) / (np.log(high) - np.log(low))
    return np.asarray(low + np.rint(places * _GRID) / _GRID * (high - low))


def from_logarithms(Z: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    places = np.rint(((Z - low) / (high - low)).clip(0, 1) * _GRID) / _GRID
    values = np.exp(np.log(low) + places * (np.log(high) - np.log(low)))
    return np.where(places == 0, low, np.where(places == 1, high, values))
