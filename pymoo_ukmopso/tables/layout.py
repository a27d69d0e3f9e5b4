"""A problem's variables and outputs as the plain, named values of a table or a journal."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.space.variables import Variables, read_variables, rules_of
from pymoo_ukmopso.statement.statement import Statement

Design = dict[str, Any]  # as a table shows it, without the variables that are off

OWN_COLUMNS = ("status", "error", "seconds", "feasible", "on_front")
COUNTS = ("n_obj", "n_ieq_constr", "n_eq_constr")


@dataclass(frozen=True)
class Variable:
    """`kind` is "real", "integer", "binary", "choice", or "object" for options that aren't plain.

    The `options` of an "object" are their labels.
    """

    kind: str
    options: list[Any] = field(default_factory=list)
    bounds: list[float] | None = None

    @cached_property
    def is_number(self) -> bool:
        return self.kind != "binary" and all(type(x) in (int, float) for x in self.options)

    @property
    def is_bounded(self) -> bool:
        return bool(self.kind == "binary" or self.bounds or self.options)

    def shown(self, number: float) -> Any:
        """Return the value for which this number stands in a row of floats."""
        if self.options:
            return self.options[int(number)]
        if self.kind == "real":
            return float(number)
        return bool(number) if self.kind == "binary" else int(number)

    def place(self, value: Any) -> int | None:
        """Return an option's position. It may have been written when others stood beside it."""
        return self._places.get(value, self._places.get(str(value)))

    def allowed(self, value: Any, slack: float) -> Any:
        """Return the value, or an allowed one that is within `slack` of it, or else None."""
        if self.kind == "real" and self.bounds and self.bounds[0] <= value <= self.bounds[1]:
            return value  # as nearly all are
        if self.place(value) is not None:
            return value
        if self.options and (isinstance(value, str) or not self.is_number):
            return None

        ends = self.options or self.bounds or (-math.inf, math.inf)
        low = min(ends)
        high = max(ends)
        if self.options:
            nearest = min(self.options, key=lambda option: abs(option - value))
        elif self.kind == "integer":
            nearest = int(min(max(round(value), low), high))
        else:
            nearest = min(max(value, low), high)
        size = min(abs(nearest), high - low or math.inf)
        return nearest if abs(value - nearest) <= slack * size else None

    def for_pymoo(self) -> Any:
        if self.options:
            return Choice(options=self.options)
        if self.kind == "binary":
            return Binary()
        bounds = tuple(self.bounds or ())
        return Real(bounds=bounds) if self.kind == "real" else Integer(bounds=bounds)

    @cached_property
    def _places(self) -> dict[Any, int]:
        return {key: i for i, option in enumerate(self.options) for key in (str(option), option)}


@dataclass(frozen=True)
class Layout:
    """The variables by their columns' names, the counts of F, G and H, and the `task` if any.

    `measured` are the names that the results go by, once those are known.
    """

    variables: dict[str, Variable]
    n_obj: int
    n_ieq_constr: int
    n_eq_constr: int
    task: Statement | None = None
    measured: frozenset[str] = frozenset()

    @classmethod
    def of(cls, problem: Problem) -> Layout:
        """Read a problem. A variable whose name is taken gets the prefix "x_"."""
        n_obj, n_ieq, n_eq = (int(getattr(problem, name)) for name in COUNTS)
        layout = cls({}, n_obj, n_ieq, n_eq, rules_of(problem))
        reserved = () if layout.task else (*layout.scores, *OWN_COLUMNS)
        read = read_variables(problem)
        for column in range(len(read.low)):
            label = str(read.names[column]) if read.names else f"x{column + 1}"
            while label in layout.variables or label in reserved:
                label = f"x_{label}"
            layout.variables[label] = _variable(problem, read, column)
        return layout

    def states_the_same(self, other: Layout) -> bool:
        """Tell whether both would judge any result alike."""

        def stated(layout: Layout) -> tuple[Any, ...]:
            properties = layout.task and layout.task.properties
            return layout.variables, layout.scores, str(layout.task), properties

        return stated(self) == stated(other)

    @cached_property
    def scores(self) -> list[str]:
        """pymoo's names for the columns of F, G and H."""
        counts = {"f": self.n_obj, "g": self.n_ieq_constr, "h": self.n_eq_constr}
        return [f"{letter}{i + 1}" for letter, n in counts.items() for i in range(n)]

    @cached_property
    def outputs(self) -> list[str]:
        """The columns that hold what was measured."""
        return self.task.outputs_among(self.measured) if self.task else self.scores

    @property
    def objectives(self) -> list[str]:
        return self.task.objectives if self.task else self.scores[: self.n_obj]

    @property
    def signs(self) -> FloatArray:
        return self.task.signs if self.task else np.ones(self.n_obj)

    @cached_property
    def limits(self) -> Feasibility:
        return Feasibility.of(Problem(n_ieq_constr=self.n_ieq_constr, n_eq_constr=self.n_eq_constr))

    def own_name(self, name: str) -> str:
        """Return the name of one of our columns, which gives way to a task's own names."""
        while name in self.variables or name in self.outputs:
            name = f"run_{name}"
        return name

    def design(self, x: FloatArray) -> Design:
        """Return the design for which a row of floats stands."""
        pairs = zip(self.variables.items(), x, strict=True)
        return self.without_off({name: each.shown(number) for (name, each), number in pairs})

    def key(self, design: Design) -> tuple[Any, ...]:
        """Return what the rows of one design share."""
        return tuple(map(design.get, self.variables))

    def without_off(self, design: Design) -> Design:
        """Return the design less the variables that `only_if` switches off in it."""
        if not (self.task and self.task.only_if):
            return dict(design)
        off = self.task.off_in(self.point(design))
        return {name: value for name, value in design.items() if name not in off}

    def values(self, results: Iterable[Any]) -> FloatArray:
        """Return F, G and H side by side, with NaN for what is missing."""
        return np.array(list(results), dtype=float).reshape(-1, len(self.scores))

    def point(self, design: Design, read: Variables | None = None) -> dict[Any, Any]:
        """Return a design as the problem takes it, with the very options."""
        read = read or self._read
        point = {}
        for column, (label, variable) in enumerate(self.variables.items()):
            if label in design:
                place = variable.place(design[label]) if variable.options else None
                value = design[label] if place is None else read.options[column].values[place]
                point[(read.names or ())[column]] = value
        return point

    @cached_property
    def _read(self) -> Variables:
        return read_variables(self.task)


def _variable(problem: Problem, read: Variables, column: int) -> Variable:
    """Return the kind, and the options or bounds, of the variable in this column."""
    if read.is_bits or (read.names and isinstance(problem.vars[read.names[column]], Binary)):
        return Variable("binary")
    if column in read.options:
        return _choice(read.options[column].values)
    kind = "integer" if read.is_integer[column] else "real"
    bounds = [float(read.low[column]), float(read.high[column])]
    return Variable(kind, bounds=bounds if np.isfinite(bounds).all() else None)


def _choice(options: list[Any]) -> Variable:
    """Keep options that JSON holds and tells apart. Others go by their labels."""
    options = [each.item() if isinstance(each, np.generic) else each for each in options]
    labels = list(map(_label, options))
    if len(set(labels)) < len(labels):
        return Variable("object", [f"{label} #{i + 1}" for i, label in enumerate(labels)])
    if all(map(_is_plain, options)) and len(set(options)) == len(options):
        return Variable("choice", options)
    return Variable("object", labels)


def _label(option: Any) -> str:
    if type(option) is str:
        return option
    return re.sub(r" at 0x[0-9a-fA-F]+", "", str(option))  # an address differs between processes


def _is_plain(option: Any) -> bool:
    return type(option) in (str, int, bool) or (type(option) is float and math.isfinite(option))
