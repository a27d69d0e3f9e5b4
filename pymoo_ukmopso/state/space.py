"""The one place where a problem's variables are mapped to and from rows of floats."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.variable import Integer, Real

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.designs import shifted_design

_WIDEST_BOUND = 1e150  # its square must not overflow
_BOUND_TOLERANCE = 1e-6  # of a value's size: points that were saved as text or float32


class Space:
    """The box that a problem's variables live in. `rounded` makes every variable an integer."""

    def __init__(self, problem: Problem, rounded: bool = False) -> None:
        variables = getattr(problem, "vars", None)
        self.names = list(variables) if variables else None
        if variables:
            low, high, is_integer = _read_variables(variables)
        else:
            low, high = _read_bounds(problem, "xl"), _read_bounds(problem, "xu")
            is_integer = np.full(len(low), _is_whole_type(problem.vtype))
        self.is_integer = is_integer | rounded
        self.low = np.where(self.is_integer, np.ceil(low), low)
        self.high = np.where(self.is_integer, np.floor(high), high)
        self.dtype = bool if problem.vtype is bool else int if self.is_integer.all() else float
        usable = (self.low <= self.high) & (np.maximum(abs(low), abs(high)) <= _WIDEST_BOUND)
        if not usable.all():
            index = int(usable.argmin())
            raise ValueError(
                f"variable {self.names[index] if self.names else index!r} has the bounds "
                f"[{low[index]}, {high[index]}]: each variable needs finite bounds, lower first"
                + (", that hold a whole number" if self.is_integer[index] else "")
            )
        self.width = self.high - self.low
        # pymoo's operators need bounds as arrays, which a problem with `vars` doesn't have.
        self.box = Problem(len(low), problem.n_obj, xl=self.low, xu=self.high)

    def confine(self, X: FloatArray) -> FloatArray:
        """Return the nearest points that are inside the box, and whole where they must be."""
        X = np.minimum(np.maximum(X, self.low), self.high)
        if self.is_integer.any():
            X = np.where(self.is_integer, np.rint(X), X)
        return X + 0.0  # turns -0.0 into 0.0, so that equal points have equal bytes

    def contains(self, X: FloatArray) -> BoolArray:
        slack = _BOUND_TOLERANCE * np.maximum(abs(self.low), abs(self.high))
        inside: BoolArray = ((self.low - slack <= X) & (self.high + slack >= X)).all(axis=1)
        return inside

    def from_unit(self, U: FloatArray) -> FloatArray:
        """Stretch the unit cube over the box, giving each whole number an equal part of it."""
        return self.confine(self.low - self.is_integer / 2 + U * (self.width + self.is_integer))

    def explore(self, n_points: int, rng: np.random.Generator) -> FloatArray:
        """Return a fresh uniform design over the whole box."""
        return self.from_unit(shifted_design(n_points, len(self.low), rng))

    def to_unit(self, X: FloatArray) -> FloatArray:
        """Scale the variables to [0, 1], leaving out the fixed ones."""
        free = slice(None) if self.width.all() else self.width > 0
        return np.asarray((X[:, free] - self.low[free]) / self.width[free])

    def with_unit(self, X: FloatArray, U: FloatArray) -> FloatArray:
        """Return `X` with the variables that `to_unit` gives set from `U`."""
        free, X = self.width > 0, X.copy()
        is_same = self.to_unit(X) == U  # those keep their last digits
        X[:, free] = np.where(is_same, X[:, free], self.low[free] + U * self.width[free])
        return X

    def encode(self, values: Iterable[Any]) -> FloatArray:
        """Turn points as the problem takes them into rows of floats."""
        rows = list(values)
        try:
            if self.names:
                rows = [
                    [r[name] for name in self.names] if isinstance(r, dict) else r for r in rows
                ]
            return np.array(rows, dtype=float).reshape(len(rows), len(self.low))
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(
                f"each point needs a number for each of the {len(self.low)} variables: {error}"
            ) from error

    def decode(self, X: FloatArray) -> Any:
        """Turn rows of floats into points as the problem takes them."""
        if not self.names:
            return X.astype(self.dtype)
        values = X.astype(object)
        values[:, self.is_integer] = X[:, self.is_integer].astype(int).astype(object)
        return [dict(zip(self.names, row, strict=True)) for row in values]

    def population(self, X: FloatArray) -> Population:
        blank = vars(Individual())

        def individual(point: Any) -> Individual:  # several times as fast as the constructor
            new = object.__new__(Individual)
            new.__dict__ = {**blank, "_X": point.copy(), "data": {}, "evaluated": set()}
            return new

        individuals = map(individual, self.decode(X))
        return np.fromiter(individuals, dtype=object, count=len(X)).view(Population)


def _is_whole_type(vtype: Any) -> bool:
    return isinstance(vtype, type | np.dtype | str) and np.dtype(vtype).kind in "iub"


def _read_bounds(problem: Problem, name: str) -> FloatArray:
    if problem.n_var < 1:
        raise ValueError(f"the problem needs n_var of at least 1, not {problem.n_var}")
    bounds = np.array(getattr(problem, name), dtype=float)  # None becomes NaN, refused later
    if bounds.size not in (1, problem.n_var):
        raise ValueError(f"{name} has {bounds.size} bounds for {problem.n_var} variables")
    return np.broadcast_to(bounds.ravel(), problem.n_var)


def _read_variables(variables: dict[str, Any]) -> tuple[FloatArray, FloatArray, BoolArray]:
    for name, variable in variables.items():
        if not isinstance(variable, Real | Integer):
            raise ValueError(
                f"variable {name!r} is a {type(variable).__name__}, and a swarm can only move "
                "Real and Integer variables: use pymoo's MixedVariableGA"
            )
    low, high = np.array([variable.bounds for variable in variables.values()], dtype=float).T
    return low, high, np.array([isinstance(variable, Integer) for variable in variables.values()])
