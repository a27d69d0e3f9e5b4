"""Any source of a report, as one kind of table."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result

from pymoo_ukmopso.algorithm import UKMOPSO
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.core.values import as_stored
from pymoo_ukmopso.search.noise import as_told
from pymoo_ukmopso.space.variables import Variables, read_variables
from pymoo_ukmopso.tables.journal import load
from pymoo_ukmopso.tables.layout import Design, Layout, Variable
from pymoo_ukmopso.tables.records import Record
from pymoo_ukmopso.tables.sheets.files import is_journal
from pymoo_ukmopso.tables.sheets.rows import read_rows
from pymoo_ukmopso.tables.table import are_allowed, are_feasible, best_of, tabulate

_DECADES, _NEGLIGIBLE = 200, 1e-6  # ratios within a front: wider ones come from a value that is 0


@dataclass(frozen=True)
class RunData:
    """The first `n_known` records are earlier results. Under noise, `estimates` replace results.

    With `is_whole`, the records are all of the run's evaluations, in their order.
    """

    layout: Layout
    records: Sequence[Record]
    n_known: int = 0
    is_whole: bool = True
    estimates: FloatArray | None = None

    def __post_init__(self) -> None:
        names = frozenset(name for record in self.records for name in record.extras)
        object.__setattr__(self, "layout", replace(self.layout, measured=names))

    @cached_property
    def values(self) -> FloatArray:
        raw = self.layout.values(record.results for record in self.records)
        return raw if self.estimates is None else self.estimates

    @property
    def F(self) -> FloatArray:
        return self.values[:, : self.layout.n_obj]

    @cached_property
    def is_feasible(self) -> BoolArray:
        return np.asarray(are_feasible(self.layout, self.values) & self.is_allowed)

    @cached_property
    def is_allowed(self) -> BoolArray:
        return are_allowed(self.layout, self.records)

    @cached_property
    def on_front(self) -> BoolArray:
        return best_of(self.F, self.is_feasible)

    @cached_property
    def pictured(self) -> FloatArray:
        """F as the picture of the front shows it: by its logarithm, if the front spans decades."""
        values, signs = self.F * self.layout.signs, self.layout.signs
        low, high = (pick(values[self.on_front], axis=0) for pick in (np.min, np.max))
        is_log = (low > 0) & (high > _DECADES * low) & (low > _NEGLIGIBLE * high)
        logarithms = np.log(np.maximum(values, np.where(is_log, low, 1.0)))
        return np.asarray(np.where(is_log, logarithms, values) * signs)

    @cached_property
    def goals(self) -> FloatArray:
        """The objectives in the user's signs, with 0 for what only rounding parts from it."""
        sizes = np.median(abs(self.F[self.on_front]), axis=0) if self.on_front.any() else 0.0
        return np.where(abs(self.F) < _NEGLIGIBLE**2 * sizes, 0.0, self.F * self.layout.signs)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Its index numbers the designs from 1."""
        table = tabulate(self.layout, self.records, self.is_feasible, self.on_front, self.estimates)
        unknown = [x for x in ("error", "seconds") if not any(map(attrgetter(x), self.records))]
        table.index += 1
        return table.drop(columns=[self.layout.own_name(name) for name in unknown])


def read_run(source: Any, problem: Problem | None, **reading: Any) -> RunData:
    allowed = "a result of run_campaign or minimize, a journal, or a table"
    check_kind("source", source, Result | str | os.PathLike | pd.DataFrame, allowed)
    check_kind("problem", problem, Problem | None, "a Task or another pymoo Problem")
    if isinstance(source, Result):
        return _from_result(source, source.problem or problem)
    if not isinstance(source, pd.DataFrame) and is_journal(Path(source).expanduser()):
        return RunData(*load(source))
    if problem is None:
        raise ValueError("a table doesn't say what its columns mean: pass problem=, its Task")
    records, table = read_rows(source, Layout.of(problem), **reading)
    return RunData(table.layout, records)


def _from_result(result: Result, problem: Problem) -> RunData:
    if hasattr(result, "records"):  # a campaign's
        layout, known = _read_individuals(result.known, problem)
        run = RunData(layout, [*known, *result.records], len(known))
    else:
        individuals, is_whole = _individuals(result)
        run = RunData(*_read_individuals(individuals, problem), is_whole=is_whole)
    algorithm = result.algorithm
    if not (isinstance(algorithm, UKMOPSO) and algorithm.noise is not None):
        return run
    X = run.layout.rows([record.design for record in run.records], algorithm.space)
    return replace(run, estimates=algorithm.estimates(X, run.values))


def _individuals(result: Result) -> tuple[list[Individual], bool]:
    """Return what a result of `minimize` still holds, and whether that is every evaluation."""
    algorithm = result.algorithm
    # MOEA/D keeps only its last child in `off`.
    batches = [x.off if isinstance(x.off, Population) else () for x in result.history or ()]
    found = [individual for batch in batches for individual in batch]
    if not found and isinstance(algorithm, UKMOPSO):
        history, n_inequalities = algorithm.run_state.history, algorithm.problem.n_ieq_constr
        if (widths := algorithm.run_state.widths) is not None:  # back to each limit's worst element
            starts = np.cumsum([0, *[1] * history.n_obj, *widths[:-1]])
            history = replace(history, values=np.maximum.reduceat(history.values, starts, axis=1))
        with suppress(KeyError):  # it keeps no objects
            inside = history[algorithm.space.contains(history.X)]
            pop = algorithm.space.population(inside.X)
            F, G, H = np.hsplit(inside.values, [history.n_obj, history.n_obj + n_inequalities])
            found = list(pop.set(F=F, G=G, H=H))
    is_whole = bool(found) and len(found) >= algorithm.evaluator.n_eval
    places = {_key(individual): place for place, individual in enumerate(found)}
    for kept in (result.pop, result.opt):  # these have their outputs too
        for individual in () if kept is None else map(as_told, kept):
            place = places.setdefault(_key(individual), len(found))
            found[place : place + 1] = [individual]
    return found, is_whole


def _key(individual: Individual) -> tuple[str, bytes]:
    x = individual.X
    design = x if isinstance(x, dict) else np.asarray(x).tolist()
    return str(design), np.asarray(individual.F).tobytes()


def _read_individuals(
    individuals: Iterable[Individual], problem: Problem
) -> tuple[Layout, list[Record]]:
    individuals = list(individuals)
    are_objects = individuals and np.asarray(individuals[0].X).dtype.kind in "OU"
    if are_objects and not hasattr(problem, "vars"):
        designs = [{"design": " ".join(map(str, np.ravel(each.X)))} for each in individuals]
        variable = Variable("object", list({each["design"]: None for each in designs}))
        counts = (problem.n_obj, problem.n_ieq_constr, problem.n_eq_constr)
        layout = Layout({"design": variable}, *counts)
    else:
        layout, variables = Layout.of(problem), read_variables(problem)
        designs = [_design(each.X, layout, variables) for each in individuals]
    records = []
    for design, individual in zip(designs, individuals, strict=True):
        given = np.hstack([np.ravel(x) for x in individual.get("F", "G", "H") if x is not None])
        values = np.append(given, np.full(len(layout.scores), np.nan))[: len(layout.scores)]
        goals = zip(layout.objectives, values[: layout.n_obj] * layout.signs, strict=True)
        outputs = {
            name: float(value) for name, value in goals if layout.task and name in layout.outputs
        }
        outputs |= as_stored(individual.get("outputs") or {}) if layout.task else {}
        records.append(Record(design, [], outputs, "ok").with_values(values.astype(float), layout))
    return layout, records


def _design(x: Any, layout: Layout, variables: Variables) -> Design:
    design = {}
    for column, (label, variable) in enumerate(layout.variables.items()):
        name = variables.names[column] if variables.names else column
        if not variables.names or name in x:
            value, options = x[name], variables.options.get(column)
            code = options.code(value) if options else float(value)
            is_old = code < 0 if options else variable.kind == "integer" and code % 1
            design[label] = value if is_old else variable.shown(code)
    return layout.without_off(design)
