"""Checks on settings, each naming the setting and what is allowed."""

from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from math import inf
from numbers import Integral, Real
from typing import Any, TypeVar

MAX_POINTS = 10_000  # in a batch, swarm or archive: their pairwise tables grow with the square
MAX_CLUSTERS = 100
MAX_SAMPLE = 200_000  # points in a first sample
MAX_CELLS = 50_000_000  # points times variables in one sample: 400 MB

T = TypeVar("T")


def check_integer(name: str, value: Any, low: int = 1, high: int = MAX_POINTS) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}")
    return int(value)


def check_number(name: str, value: Any, low: float = 0.0, high: float = inf) -> float:
    if not isinstance(value, Real) or not low <= float(value) <= high or value == inf:
        allowed = f"of at least {low:g}" if high == inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be a finite number {allowed}, not {value!r}")
    return float(value)


def check_kind(name: str, value: T, kind: Any, allowed: str) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be {allowed}, not {value!r}")
    return value


def check_study_extra(purpose: str, packages: Iterable[str]) -> None:
    missing = [name for name in packages if find_spec(name) is None]
    if missing:
        raise ImportError(
            f'{purpose} need {", ".join(missing)}: install the "study" extra of pymoo-ukmopso, '
            'as in pip install ".[study]" from its clone'
        )


def first_few(values: Sequence[Any], n: int = 10) -> str:
    """List the first `n` values, for a message."""
    listed = ", ".join(map(repr, values[:n]))
    return f"{listed}, ..." if len(values) > n else listed
