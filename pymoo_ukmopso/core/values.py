"""An output of a simulation, as we keep it.

Workers are sent this file by value, so it imports nothing of this package.
"""

import array
import copy
import math
import re
from collections import deque
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from numbers import Complex, Integral
from typing import Any

import numpy as np

LONGEST_TEXT = 4_000
_DEEPEST = 20  # levels of lists and dictionaries, which may hold themselves
_SCALARS = (float, int, str, type(None), np.generic)
_LISTS = (list, tuple, range, deque, array.array)
_MOST_COLUMNS = 100  # of an array in a table. A longer one stays in one cell.


def copied(value: Any, depth: int = 0) -> Any:
    """Return an output with its own arrays, lists and dictionaries: a solver may fill them again.

    >>> buffer = np.zeros(2)
    >>> outputs = copied({"stress": buffer})
    >>> buffer += 1
    >>> outputs
    {'stress': array([0., 0.])}
    """
    if isinstance(value, _SCALARS) or depth >= _DEEPEST:
        return value
    if type(value) is dict:
        return {key: copied(each, depth + 1) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(copied(each, depth + 1) for each in value)
    if not (is_array(value) or isinstance(value, dict)):
        return value
    try:
        return copy.deepcopy(value)
    except Exception:  # such as a tensor that is part of a graph
        return as_stored(value)


def is_missing(value: Any) -> bool:
    if isinstance(value, float):
        return math.isnan(value)
    return n_elements(value) == 1 and as_stored(value) in (None, [None])


def is_array(value: Any) -> bool:
    return isinstance(value, _LISTS) or hasattr(value, "__array__")


def n_elements(value: Any, per_object: int = 1, depth: int = 0) -> int:
    """Count the numbers and texts in an output. Any other object counts as `per_object`.

    >>> n_elements({"stress": np.zeros((2, 3)), "modes": [1, 2], "state": "fine"})
    9
    """
    if isinstance(value, _SCALARS) or depth >= _DEEPEST:
        return 1
    if isinstance(value, dict | list | tuple):
        parts = value.values() if isinstance(value, dict) else value
        return sum(n_elements(each, per_object, depth + 1) for each in parts)
    if isinstance(value, _LISTS):
        return len(value)
    return int(math.prod(getattr(value, "shape", ()))) if is_array(value) else per_object


def as_stored(value: Any, depth: int = 0) -> Any:
    """Return a value in JSON's types, with None for whatever is missing, masked or NaN.

    >>> from decimal import Decimal
    >>> as_stored({"a": np.ma.masked, "b": np.float32([0.5, np.nan, np.inf]), "c": Decimal("1.5")})
    {'a': None, 'b': [0.5, None, inf], 'c': 1.5}
    """
    with suppress(Exception):  # what is no number after all is kept as its text
        if type(value) is np.ndarray and value.dtype == float and not np.isnan(value).any():
            return value.tolist()  # as below, but quickly
        if hasattr(value, "__array__"):
            value = (value if hasattr(value, "tolist") else np.asarray(value)).tolist()
        if value is None or type(value).__name__ in ("NAType", "NaTType"):  # pandas's
            return None
        if isinstance(value, dict) and depth < _DEEPEST:
            return {as_stored(str(key)): as_stored(each, depth + 1) for key, each in value.items()}
        if isinstance(value, _LISTS) and depth < _DEEPEST:
            return [as_stored(each, depth + 1) for each in value]
        if isinstance(value, Integral) and abs(int(value)) < 2**63:
            return value if isinstance(value, bool) else int(value)
        if isinstance(value, Complex) and value.imag == 0:
            value = value.real
        if hasattr(value, "__float__") and not np.iscomplexobj(value):
            return None if math.isnan(value) else float(value)
    return str(value)[:LONGEST_TEXT].encode(errors="backslashreplace").decode()


def flattened(outputs: Mapping[str, Any], names: Container[str]) -> dict[str, Any]:
    """Give each element of the arrays with these `names` a name of its own, for a table.

    >>> flattened({"stress": [3, 4], "mass": [5], "modes": [1, 2]}, ["stress", "mass"])
    {'stress[0]': 3, 'stress[1]': 4, 'mass': 5, 'modes': [1, 2]}
    """
    flat = dict[str, Any]()
    for name, value in outputs.items():
        if name not in names:  # NumPy would write a long array with dots
            flat[name] = as_stored(value) if is_array(value) else value
            continue
        elements = np.array(as_stored(value), object).ravel().tolist()
        if 1 < len(elements) <= _MOST_COLUMNS:
            flat |= {f"{name}[{i}]": each for i, each in enumerate(elements)}
        else:
            flat[name] = elements[0] if len(elements) == 1 else elements
    return flat


def elements_of(output: str, names: Iterable[str]) -> list[str]:
    """Return those of the `names` that are an array's elements, or else just its own name."""
    return [x for x in names if re.fullmatch(rf"{re.escape(output)}\[\d+\]", x)] or [output]
