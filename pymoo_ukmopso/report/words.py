"""Numbers and designs in a sentence."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def shown(value: Any, digits: int = 4) -> str:
    """Return a value as a person would write it.

    >>> shown(12345.678), shown(0.000123456), shown(3.0), shown("tin")
    ('12,346', '0.0001235', '3', 'tin')
    """
    if not isinstance(value, float | np.floating):
        return str(value)
    is_large = 10.0 ** (digits - 1) <= abs(float(value)) < 1e7
    return f"{value:,.0f}" if is_large else f"{value + 0.0:.{digits}g}"


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def joined(parts: Sequence[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def spanned(names: Sequence[str]) -> str:
    """Name a run of numbered variables by its ends."""
    is_numbered = len(names) > 2 and all(re.fullmatch(r"x\d+", name) for name in names)
    return f"{names[0]} to {names[-1]}" if is_numbered else joined(names)


def described(values: Mapping[str, Any], most: int = 8) -> str:
    """Return "a = 1, b = 2", for the first `most` values."""
    parts = [f"{name} = {shown(value)}" for name, value in values.items()]
    if len(parts) > most:
        parts[most:] = [f"and {len(parts) - most} more"]
    return ", ".join(parts)
