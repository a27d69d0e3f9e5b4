"""Reading a problem's variables: their names, kinds and bounds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.space.branches import Branch, Comparison, Count
from pymoo_ukmopso.space.options import Options


class Structure(Protocol):
    """The known constraints, taken apart into `comparisons` and the `choices` among them."""

    comparisons: list[Comparison]
    choices: list[Branch | Count]

    def gaps(
        self, numbers: Iterable[int], columns: Mapping[str, Any], switches: Mapping[str, Any]
    ) -> list[tuple[FloatArray, Any]]:
        """Return the gaps of these comparisons, as (designs, elements), and their sizes.

        Which variables are off is read from `switches`, so that a small step switches none.
        """

    def patterns(self, numbers: Iterable[int]) -> list[Any]:
        """Mark what each of these comparisons depends on, as (variables, elements)."""


class Compositions(Protocol):
    """The objectives and limits that are formulas of outputs and variables, and not just one."""

    columns: dict[int, list[str]]  # by their places among F, G and H: the outputs that each names

    def measure(self, outputs: Mapping[str, Any]) -> dict[str, FloatArray]:
        """Return the outputs that are numbers, as arrays. Long ones are thinned."""

    def work_out(
        self, columns: Iterable[int], variables: Mapping[str, Any], outputs: Mapping[str, Any]
    ) -> FloatArray:
        """Return (designs, columns), given each output as (designs, elements)."""


class Rules:
    """What a `Task` knows without evaluating. `columns` has each variable's values, by name."""

    n_constr: int

    @property
    def switchable(self) -> set[str]:
        """The variables that may be off."""
        raise NotImplementedError

    def are_on(self, columns: Mapping[str, Any]) -> dict[str, BoolArray]:
        """Tell, for each variable that may be off, in which designs it is on."""
        raise NotImplementedError

    @property
    def design_limits(self) -> dict[int, str]:
        """The texts of the constraints on variables alone, by their columns among G and H."""
        raise NotImplementedError

    @property
    def bands(self) -> list[int]:
        """The columns of the form `abs(x) <= 0.1`. Their `gaps` are those of x, and then of -x."""
        raise NotImplementedError

    def design_limit_gaps(self, columns: Mapping[str, Any]) -> list[tuple[FloatArray, Any]]:
        """Return how far each of those is broken, as (designs, elements), and its size."""
        raise NotImplementedError

    @property
    def structure(self) -> Structure:
        raise NotImplementedError

    @property
    def compositions(self) -> Compositions:
        raise NotImplementedError

    def gaps(self, individual: Individual) -> list[tuple[FloatArray, Any]]:
        """Return how far each constraint's every element is broken, and its size."""
        raise NotImplementedError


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
    logarithmic: Sequence[Any] = ()  # the names of those that state that scale themselves

    def plain(self, point: Mapping[Any, Any]) -> dict[Any, Any]:
        """Return a point's values as Python's own numbers, and as the very options."""
        plain = {}
        kinds = zip(self.names or (), self.is_integer.tolist(), strict=False)
        for column, (name, is_integer) in enumerate(kinds):
            if name not in point:
                continue
            if column in self.options:
                options = self.options[column]
                plain[name] = options.values[options.index(point[name])]
            else:
                plain[name] = round(point[name]) if is_integer else float(point[name])
        return plain

    def from_row(self, row: FloatArray) -> dict[Any, Any]:
        """Turn a row of floats into a dictionary, rounded and with the very options."""
        row = row.astype(float)
        row = np.where(self.is_integer, np.rint(row).clip(self.low, self.high), row)
        point = dict(zip(self.names or (), row.tolist(), strict=True))
        for column, options in self.options.items():
            point[options.name] = options.values[int(row[column])]
        return point

    def columns(self, X: FloatArray) -> dict[Any, Any]:
        """Return, by name, each variable's values in these rows."""
        columns = dict(zip(self.names or (), X.T, strict=True))
        for column, options in self.options.items():
            columns[options.name] = options.at(X[:, column])
        return columns


def rules_of(problem: Problem) -> Any:
    """Return a task's `Rules`, or None. A wrapper that changes F or G has none."""
    rules = problem if isinstance(problem, Rules) else getattr(problem, "_statement", None)
    counts = ("n_obj", "n_ieq_constr", "n_eq_constr")
    is_same = all(getattr(rules, name, None) == getattr(problem, name) for name in counts)
    return rules if isinstance(rules, Rules) and is_same else None


def read_variables(problem: Problem, are_bits: bool = False) -> Variables:
    """Read a problem's `vars`, or else its `xl`, `xu` and `vtype`."""
    variables = getattr(problem, "vars", None)
    if variables:
        return replace(_read_named(variables), rules=rules_of(problem))
    if problem.n_var < 1:
        raise ValueError(f"the problem needs n_var of at least 1, not {problem.n_var}")

    kind = "f"  # NumPy's letter
    if are_bits:
        kind = "b"
    elif isinstance(problem.vtype, type | np.dtype | str):
        kind = np.dtype(problem.vtype).kind

    low = _read_bounds(problem, "xl")
    high = _read_bounds(problem, "xu")
    if kind == "b":
        low = np.fmax(low, 0.0)
        high = np.fmin(high, 1.0)
    return Variables(None, low, high, np.full(problem.n_var, kind in "iub"), kind == "b")


def read_row_variables(problem: Problem) -> Variables:
    """Read a problem that takes rows within `xl` and `xu`, and gives their kinds in `vars`.

    Where the bounds of a `Choice` are those of its options' positions, a row holds the position.
    """
    named = _read_named(problem.vars)
    low = _read_bounds(problem, "xl")
    high = _read_bounds(problem, "xu")
    options = {i: x for i, x in named.options.items() if (low[i], high[i]) == (0, named.high[i])}
    is_integer = named.is_integer & ~np.isin(range(len(low)), list(named.options.keys() - options))
    return Variables(None, low, high, is_integer, False, options)


def _read_bounds(problem: Problem, name: str) -> FloatArray:
    """Return `xl` or `xu` with a number for each variable."""
    bounds = np.array(getattr(problem, name), dtype=float)  # None becomes NaN, refused later
    if bounds.size not in (1, problem.n_var):
        raise ValueError(f"{name} has {bounds.size} bounds for {problem.n_var} variables")
    return np.broadcast_to(bounds.ravel(), problem.n_var)


def _read_named(variables: dict[Any, Any]) -> Variables:
    """Read pymoo's `vars`. A variable with options runs over their positions."""
    bounds = []
    options = {}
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
        catalogue = (getattr(variable, each, None) for each in ("coordinates", "properties"))
        options[column] = Options(name, values, *catalogue)
        bounds.append((0, len(values) - 1))

    low, high = np.array(bounds, dtype=float).T
    is_integer = np.array([not isinstance(variable, Real) for variable in variables.values()])
    is_bits = all(isinstance(variable, Binary) for variable in variables.values())
    logarithmic = [name for name, each in variables.items() if hasattr(each, "is_logarithmic")]
    return Variables(list(variables), low, high, is_integer, is_bits, options, None, logarithmic)
