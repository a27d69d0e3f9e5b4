"""An output of a simulation, as we keep it.

Workers are sent this file by value, so it imports nothing of this package.
"""

import array
import math
import re
from collections import deque
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from numbers import Complex, Integral
from typing import Any

import numpy as np

LONGEST_TEXT, _LARGEST_ARRAY, _DEEPEST = 4_000, 100_000, 20
_LISTS = (list, tuple, range, deque, array.array)
_MOST_COLUMNS = 100  # of an array in a table. A longer one stays in one cell.


def as_stored(value: Any, depth: int = 0) -> Any:
    """Return a value in JSON's types, with None for whatever is missing, masked or NaN.

    >>> from decimal import Decimal
    >>> as_stored({"a": np.ma.masked, "b": np.float32([0.5, np.nan, np.inf]), "c": Decimal("1.5")})
    {'a': None, 'b': [0.5, None, inf], 'c': 1.5}
    """
    with suppress(Exception):  # what is no number after all is kept as its text
        if hasattr(value, "__array__") and math.prod(getattr(value, "shape", ())) <= _LARGEST_ARRAY:
            value = (value if hasattr(value, "tolist") else np.asarray(value)).tolist()
        if value is None or type(value).__name__ in ("NAType", "NaTType"):  # pandas's
            return None
        if isinstance(value, dict) and depth < _DEEPEST:
            return {as_stored(str(key)): as_stored(each, depth + 1) for key, each in value.items()}
        if isinstance(value, _LISTS) and depth < _DEEPEST and len(value) <= _LARGEST_ARRAY:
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
        elements = np.array(as_stored(value), object).ravel().tolist() if name in names else [value]
        if 1 < len(elements) <= _MOST_COLUMNS:
            flat |= {f"{name}[{i}]": each for i, each in enumerate(elements)}
        else:
            flat[name] = elements[0] if len(elements) == 1 else elements
    return flat


def elements_of(output: str, names: Iterable[str]) -> list[str]:
    """Return those of the `names` that are an array's elements, or else just its own name."""
    return [x for x in names if re.fullmatch(rf"{re.escape(output)}\[\d+\]", x)] or [output]
