"""A problem's variables and outputs as the plain, named values of a table or a journal."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real

from pymoo_ukmopso.constraints.limits import Limits
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.space.space import BOUND_TOLERANCE, Space
from pymoo_ukmopso.space.variables import read_variables
from pymoo_ukmopso.state.status import Status
from pymoo_ukmopso.statement.variables import vector
from pymoo_ukmopso.task.task import Task

Design = dict[str, Any]  # as a table shows it, without the variables that are off

OWN_COLUMNS = ("status", "error", "seconds", "feasible", "on_front")
NEAR_ENOUGH = 0.01  # of a value or its range, whichever is less: people weigh and dose by hand
_FIELDS = ("kind", "options", "bounds")
_COUNTS = ("n_obj", "n_ieq_constr", "n_eq_constr")
_FORMULAS = ("minimize", "maximize", "constraints", "only_if")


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
        if self.options:
            return self.options[int(number)]
        return {"real": float, "binary": bool}.get(self.kind, int)(number)

    def place(self, value: Any) -> int | None:
        """Return an option's position. It may have been written when others stood beside it."""
        return self._places.get(value, self._places.get(str(value)))

    def allowed(self, value: Any, slack: float) -> Any:
        """Return the value, or an allowed one that is within `slack` of it, or else None."""
        if self.kind == "real" and self.bounds and self.bounds[0] <= value <= self.bounds[1]:
            return value  # as nearly all are
        is_listed = self.place(value) is not None
        if is_listed or (self.options and (isinstance(value, str) or not self.is_number)):
            return value if is_listed else None
        ends = self.options or self.bounds or (-math.inf, math.inf)
        low, high = min(ends), max(ends)
        nearest = min(max(round(value) if self.kind == "integer" else value, low), high)
        if self.options:
            nearest = min(self.options, key=lambda option: abs(option - value))
        is_near = abs(value - nearest) <= slack * min(abs(nearest), high - low or math.inf)
        return (int(nearest) if self.kind == "integer" else nearest) if is_near else None

    def for_pymoo(self) -> Any:
        if self.options or self.kind == "binary":
            return Choice(options=self.options) if self.options else Binary()
        return (Real if self.kind == "real" else Integer)(bounds=tuple(self.bounds or ()))

    @cached_property
    def _places(self) -> dict[Any, int]:
        return {key: i for i, option in enumerate(self.options) for key in (str(option), option)}


@dataclass(frozen=True)
class Layout:
    """The variables by their columns' names, the counts of F, G and H, and the `task` if any.

    `measured` are the names that the results go by, once those are known. `run` has the
    algorithm, the seed and the budget, as a report shows them.
    """

    variables: dict[str, Variable]
    n_obj: int
    n_ieq_constr: int
    n_eq_constr: int
    task: Task | None = None
    measured: frozenset[str] = frozenset()
    run: dict[str, str] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, problem: Problem) -> Layout:
        n_obj, n_ieq, n_eq = (int(getattr(problem, name)) for name in _COUNTS)
        layout = cls({}, n_obj, n_ieq, n_eq, problem if isinstance(problem, Task) else None)
        read = read_variables(problem)
        for column, name in enumerate(read.names or range(len(read.low))):
            bounds = [float(read.low[column]), float(read.high[column])]
            if read.is_bits or (read.names and isinstance(problem.vars[name], Binary)):
                variable = Variable("binary")
            elif column in read.options:
                variable = _choice(read.options[column].values)
            else:
                kind = "integer" if read.is_integer[column] else "real"
                variable = Variable(kind, bounds=bounds if np.isfinite(bounds).all() else None)
            label = str(name) if read.names else f"x{column + 1}"
            layout.variables[label if layout.task else layout.free_name(label, "x_")] = variable
        return layout

    @classmethod
    def restored(cls, saved: dict[str, Any]) -> Layout:
        variables = {name: Variable(**each) for name, each in saved["variables"].items()}
        task = None
        if formulas := saved.get("task"):
            stated = {name: each.for_pymoo() for name, each in variables.items()}
            for name, parts in formulas.get("vectors", {}).items():
                whole = vector(stated[parts[0]], len(parts))
                stated = dict((name, whole) if x[0] in parts else x for x in stated.items())
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # its author has heard them
                task = Task(stated, **{name: formulas[name] for name in _FORMULAS})
        n_obj, n_ieq, n_eq = (saved[name] for name in _COUNTS)
        return cls(variables, n_obj, n_ieq, n_eq, task, run=dict(saved.get("run", {})))

    def saved(self) -> dict[str, Any]:
        kinds = {name: [x.kind, x.options, x.bounds] for name, x in self.variables.items()}
        variables = {name: dict(zip(_FIELDS, each, strict=True)) for name, each in kinds.items()}
        task = self.task and {name: getattr(self.task, name) for name in (*_FORMULAS, "vectors")}
        counts = {name: getattr(self, name) for name in _COUNTS}
        return counts | {"variables": variables, "task": task, "run": self.run}

    def run_by(self, algorithm: Any, seed: int | None, budget: str) -> Layout:
        preset = getattr(getattr(algorithm, "settings", None), "preset", "")
        name = type(algorithm).__name__ + f".{preset}()" * (preset in ("paper", "surrogate"))
        seed_text = "none" if seed is None else str(seed)
        return replace(self, run={"Algorithm": name, "Seed": seed_text, "Budget": budget})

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
    def limits(self) -> Limits:
        return Limits.of(Problem(n_ieq_constr=self.n_ieq_constr, n_eq_constr=self.n_eq_constr))

    def own_name(self, name: str) -> str:
        """Return the name of one of our columns, which gives way to a task's own names."""
        while name in self.variables or name in self.outputs:
            name = f"run_{name}"
        return name

    def free_name(self, name: str, prefix: str) -> str:
        """Put `prefix` before a name that another column has."""
        while name in self.variables or name in self.outputs or name in OWN_COLUMNS:
            name = prefix + name
        return name

    def design(self, x: FloatArray) -> Design:
        pairs = zip(self.variables.items(), x, strict=True)
        return self.without_off({name: each.shown(number) for (name, each), number in pairs})

    def without_off(self, design: Design) -> Design:
        off = self.task.off_in(self._point(design)) if self.task and self.task.only_if else ()
        return {name: value for name, value in design.items() if name not in off}

    def allowed(self, design: Design, is_by_hand: bool = False) -> Design | None:
        """Return the design of today's problem that a result stands for, if there is one."""
        slack = NEAR_ENOUGH if is_by_hand else BOUND_TOLERANCE
        near = {name: self.variables[name].allowed(value, slack) for name, value in design.items()}
        if None in near.values() or len(self.without_off(design)) < len(design):
            return None
        return near if is_by_hand else design

    def rows(self, designs: Sequence[Design], space: Space) -> FloatArray:
        """Return designs as the search holds them, also those that no longer fit."""
        return space.encode([self._point(each, space) for each in designs], may_be_old=True) + 0.0

    def population(self, designs: Sequence[Design], space: Space) -> Population:
        X = self.rows(designs, space)
        is_inside = space.contains(X)
        pop = space.population(np.where(is_inside[:, None], X, space.confine(X)))
        for row in np.flatnonzero(~is_inside):
            pop[row].X = self._point(designs[row], space) if space.names else X[row]
        return pop

    def score(
        self, design: Design, outputs: Mapping[str, Any], is_by_hand: bool = False
    ) -> FloatArray:
        """Return F, G and H from what was measured, with NaN for what is missing."""
        if not self.task:
            return np.array([outputs.get(name) for name in self.scores], dtype=float)
        values = self.task.score(self._point(design), outputs)
        for column in self.task.known if is_by_hand else ():
            names = self.task.parts_of(self.task.limits[column].names)
            is_counted = all(type(design.get(name, 0)) is not float for name in names)
            if not is_counted and 0 < round(abs(values[self.n_obj + column]), 9) <= NEAR_ENOUGH:
                values[self.n_obj + column] = 0
        return values

    def values(self, results: Iterable[Any]) -> FloatArray:
        """Return F, G and H side by side, with NaN for what is missing."""
        return np.array(list(results), dtype=float).reshape(-1, len(self.scores))

    def status(self, values: FloatArray) -> str:
        """Judge the values of one evaluation that came to its end."""
        status = self.limits.status(np.where(np.isfinite(values), values, np.nan)[None])[0]
        return {Status.OK: "ok", Status.SKIPPED: "infeasible", Status.FAILED: "nan"}[status]

    def _point(self, design: Design, space: Space | None = None) -> Any:
        """Return a design as the problem takes it, with the very options."""
        if space and not space.names:
            pairs = self.variables.items()
            return [x.place(design[name]) if x.options else design[name] for name, x in pairs]
        read, point = space.variables if space else self._read, {}
        for column, (label, variable) in enumerate(self.variables.items()):
            if label in design:
                place = variable.place(design[label]) if variable.options else None
                value = design[label] if place is None else read.options[column].values[place]
                point[(read.names or ())[column]] = value
        return point

    @cached_property
    def _read(self) -> Any:
        return read_variables(self.task)


def _choice(options: list[Any]) -> Variable:
    options = [each.item() if isinstance(each, np.generic) else each for each in options]
    # An object's address would differ in the next process.
    labels = [x if type(x) is str else re.sub(r" at 0x[0-9a-fA-F]+", "", str(x)) for x in options]
    is_plain = all(
        type(each) in (str, int, bool) or (type(each) is float and math.isfinite(each))
        for each in options
    )
    if len(set(labels)) < len(labels):
        return Variable("object", [f"{label} #{i + 1}" for i, label in enumerate(labels)])
    if is_plain and len(set(options)) == len(options):
        return Variable("choice", options)
    return Variable("object", labels)
