"""A problem's variables and outputs as the plain, named values of a table or a journal."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.status import Status, judge
from pymoo_ukmopso.state.variables import read_variables

OWN_COLUMNS = ("status", "error", "seconds", "feasible", "on_front")


@dataclass(frozen=True)
class Variable:
    """`kind` is "real", "integer", "binary", "choice", or "object" for options that aren't plain.

    The `options` of an "object" are their labels, and its stored value is a position among them.
    """

    kind: str
    options: list[Any] = field(default_factory=list)

    def stored(self, number: float) -> Any:
        if self.kind == "choice":
            return self.options[int(number)]
        return {"real": float, "binary": bool}.get(self.kind, int)(number)

    def number(self, stored: Any) -> float:
        return float(self.options.index(stored) if self.kind == "choice" else stored)

    def shown(self, stored: Any) -> Any:
        return self.options[stored] if self.kind == "object" else stored


@dataclass(frozen=True)
class Layout:
    """The variables by their columns' names, and the counts of objectives and constraints."""

    variables: dict[str, Variable]
    n_obj: int
    n_ieq_constr: int
    n_eq_constr: int

    @classmethod
    def of(cls, problem: Problem) -> Layout:
        counts = (int(problem.n_obj), int(problem.n_ieq_constr), int(problem.n_eq_constr))
        layout, read = cls({}, *counts), read_variables(problem)
        for column, name in enumerate(read.names or range(len(read.low))):
            if read.is_bits or (read.names and isinstance(problem.vars[name], Binary)):
                variable = Variable("binary")
            elif column in read.options:
                variable = _choice(read.options[column].values)
            else:
                variable = Variable("integer" if read.is_integer[column] else "real")
            label = str(name) if read.names else f"x{column + 1}"
            layout.variables[layout.free_name(label, "x_")] = variable
        return layout

    @cached_property
    def outputs(self) -> list[str]:
        counts = {"f": self.n_obj, "g": self.n_ieq_constr, "h": self.n_eq_constr}
        return [f"{letter}{i + 1}" for letter, n in counts.items() for i in range(n)]

    @cached_property
    def limits(self) -> Limits:
        return Limits.of(Problem(n_ieq_constr=self.n_ieq_constr, n_eq_constr=self.n_eq_constr))

    def free_name(self, name: str, prefix: str) -> str:
        """Put `prefix` before a name that another column has."""
        while name in self.variables or name in self.outputs or name in OWN_COLUMNS:
            name = prefix + name
        return name

    def design(self, x: FloatArray) -> dict[str, Any]:
        pairs = zip(self.variables.items(), x, strict=True)
        return {name: variable.stored(number) for (name, variable), number in pairs}

    def rows(self, designs: Iterable[dict[str, Any]]) -> FloatArray:
        rows = [[each.number(x[name]) for name, each in self.variables.items()] for x in designs]
        return np.array(rows).reshape(-1, len(self.variables))

    def values(self, results: Iterable[list[float | None]]) -> FloatArray:
        """Return F, G and H side by side, with NaN for what is missing."""
        return np.array(list(results), dtype=float).reshape(-1, len(self.outputs))

    def status(self, values: FloatArray) -> str:
        """Judge the values of one evaluation that came to its end."""
        status = judge(np.where(np.isfinite(values), values, np.nan)[None], self.limits)[0]
        return {Status.OK: "ok", Status.SKIPPED: "infeasible", Status.FAILED: "nan"}[status]

    def set_results(self, pop: Population, values: FloatArray) -> Population:
        for individual, row in zip(pop, values, strict=True):
            parts = np.split(row, [self.n_obj, self.n_obj + self.n_ieq_constr])
            individual.F, individual.G, individual.H = parts
            individual.evaluated.update("FGH")
        return pop

    def difference(self, saved: Layout) -> str | None:
        """Say how the layout of a journal differs from this one."""
        for count in ("n_obj", "n_ieq_constr", "n_eq_constr"):
            if getattr(saved, count) != getattr(self, count):
                return f"{count} was {getattr(saved, count)} and is now {getattr(self, count)}"
        for name in saved.variables | self.variables:
            if (pair := [each.variables.get(name) for each in (saved, self)])[0] != pair[1]:
                old, new = (f"{v.kind} {v.options or ''}".strip() if v else "absent" for v in pair)
                return f"the variable {name!r} was {old} and is now {new}"
        return None


def _choice(options: list[Any]) -> Variable:
    options = [each.item() if isinstance(each, np.generic) else each for each in options]
    # An object's address would differ in the next process.
    labels = [re.sub(r" at 0x[0-9a-fA-F]+", "", str(each)) for each in options]
    is_plain = all(
        type(each) in (str, int, bool) or (type(each) is float and math.isfinite(each))
        for each in options
    )
    if len(set(labels)) < len(labels):
        return Variable("object", [f"{label} #{i + 1}" for i, label in enumerate(labels)])
    if is_plain and len(set(options)) == len(options):
        return Variable("choice", options)
    return Variable("object", labels)
