"""Reading a problem's variables: their names, kinds and bounds."""

import pickle
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real as Number
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.state.rules import Rules

# Ways of knowing an option again, surest first. Copies have lost their identity, and pymoo's
# own sampling turns options into NumPy's scalars or into text.
_KEYS: tuple[Callable[[Any], Any], ...] = (
    id,
    lambda value: (type(value), value),
    lambda value: value,
    pickle.dumps,
    lambda value: value if isinstance(value, str) else str(value),
)
_UNLISTED = (
    1e3  # a number that isn't listed is held as minus this, less its place in the list's range
)


class Options:
    """The options of one variable, which may be any objects."""

    def __init__(self, name: Any, values: Iterable[Any]) -> None:
        self.name, self.values = name, list(values)
        self._tables: dict[int, dict[Any, int]] = {}
        self.objects = np.fromiter(self.values, dtype=object)
        are_numbers = all(isinstance(x, Number) and not isinstance(x, bool) for x in self.values)
        numbers = self.objects.astype(float) if are_numbers else np.full(1, np.nan)
        self.numbers = numbers if np.isfinite(numbers).all() else None
        self.ascending = numbers.argsort(kind="stable")  # positions, if the options are numbers

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_tables": {}}  # the copies have other identities

    def index(self, value: Any) -> int:
        for way, key in enumerate(_KEYS):
            with suppress(Exception):  # not there, or it can't be hashed or pickled
                return self._table(way)[key(value)]
        shown = ", ".join(map(repr, self.values[:10])) + (", ..." if len(self.values) > 10 else "")
        raise ValueError(f"variable {self.name!r} has no option {value!r}, only {shown}")

    def code(self, value: Any) -> float:
        """Return the value's position, or a negative number for one that isn't an option."""
        with suppress(ValueError):
            return self.index(value)
        if self.numbers is None or not isinstance(value, Number):
            return -1.0
        place = (float(value) - self.numbers.min()) / self._span
        return float(-_UNLISTED - np.clip(place, 2 - _UNLISTED, _UNLISTED))

    def at(self, codes: FloatArray) -> Any:
        """Return the options with these codes, as numbers if all are, and NaN if unknown."""
        positions = codes.astype(int).clip(0, len(self.values) - 1)
        if self.numbers is None:
            return np.where(codes < 0, np.nan, self.objects[positions])
        unlisted = self.numbers.min() + (-codes - _UNLISTED) * self._span
        return np.where(codes < 0, np.where(codes == -1, np.nan, unlisted), self.numbers[positions])

    def ranks(self, codes: FloatArray) -> FloatArray:
        """Return the numbers' places in ascending order, with fractions for those not listed."""
        if (codes >= 0).all():
            return np.asarray(self.ascending.argsort().take(codes.astype(int), mode="clip"), float)
        numbers, ascending = (
            np.nan_to_num(self.at(codes)),
            self.objects[self.ascending].astype(float),
        )
        beyond = (numbers - numbers.clip(ascending[0], ascending[-1])) / self._span * len(ascending)
        return np.asarray(np.interp(numbers, ascending, np.arange(len(ascending))) + beyond)

    @property
    def _span(self) -> float:
        return float(np.ptp(self.objects) or abs(self.values[0]) or 1)

    def _table(self, way: int) -> dict[Any, int]:
        if way not in self._tables:
            table = self._tables[way] = {}
            for index, value in enumerate(self.values):
                with suppress(Exception):
                    table.setdefault(_KEYS[way](value), index)
        return self._tables[way]


@dataclass(frozen=True, slots=True)
class Variables:
    """`names` is None for a problem that takes arrays. An option's value is its position."""

    names: list[Any] | None
    low: FloatArray
    high: FloatArray
    is_integer: BoolArray
    is_bits: bool
    options: dict[int, Options] = field(default_factory=dict)
    rules: Rules | None = None

    def plain(self, point: Mapping[Any, Any]) -> dict[Any, Any]:
        """Return a point's values as Python's own numbers, and as the very options."""
        plain = {}
        for column, name in enumerate(self.names or ()):
            if name in point and (options := self.options.get(column)):
                plain[name] = options.values[options.index(point[name])]
            elif name in point:
                plain[name] = round(point[name]) if self.is_integer[column] else float(point[name])
        return plain

    def columns(self, X: FloatArray) -> dict[Any, Any]:
        """Return, by name, each variable's values in these rows."""
        columns = dict(zip(self.names or (), X.T, strict=True))
        for column, options in self.options.items():
            columns[options.name] = options.at(X[:, column])
        return columns


def read_variables(problem: Problem, are_bits: bool = False) -> Variables:
    if variables := getattr(problem, "vars", None):
        return replace(
            _read_named(variables), rules=problem if isinstance(problem, Rules) else None
        )
    if problem.n_var < 1:
        raise ValueError(f"the problem needs n_var of at least 1, not {problem.n_var}")
    is_type = isinstance(problem.vtype, type | np.dtype | str)
    kind = "b" if are_bits else np.dtype(problem.vtype).kind if is_type else "f"
    low, high = _read_bounds(problem, "xl"), _read_bounds(problem, "xu")
    if kind == "b":
        low, high = np.fmax(low, 0.0), np.fmin(high, 1.0)
    return Variables(None, low, high, np.full(problem.n_var, kind in "iub"), kind == "b")


def _read_bounds(problem: Problem, name: str) -> FloatArray:
    bounds = np.array(getattr(problem, name), dtype=float)  # None becomes NaN, refused later
    if bounds.size not in (1, problem.n_var):
        raise ValueError(f"{name} has {bounds.size} bounds for {problem.n_var} variables")
    return np.broadcast_to(bounds.ravel(), problem.n_var)


def _read_named(variables: dict[Any, Any]) -> Variables:
    bounds, options = [], {}
    for column, (name, variable) in enumerate(variables.items()):
        if isinstance(variable, Real | Integer):
            bounds.append(variable.bounds)
            continue
        if not isinstance(variable, Binary | Choice):
            raise ValueError(
                f"variable {name!r} is a {type(variable).__name__}: each must be one of pymoo's "
                "Real, Integer, Choice or Binary"
            )
        values = (False, True) if isinstance(variable, Binary) else variable.options
        if values is None or len(values) == 0:
            raise ValueError(f"variable {name!r} is a Choice with no options: give it at least one")
        if isinstance(values, set | frozenset):  # their order differs between processes
            values = sorted(values, key=repr)
        options[column] = Options(name, values)
        bounds.append((0, len(values) - 1))
    low, high = np.array(bounds, dtype=float).T
    is_integer = np.array([not isinstance(variable, Real) for variable in variables.values()])
    is_bits = all(isinstance(variable, Binary) for variable in variables.values())
    return Variables(list(variables), low, high, is_integer, is_bits, options)
