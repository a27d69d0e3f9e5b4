"""Reading a result, a journal or a table for a report."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result

from pymoo_ukmopso.algorithm import UKMOPSO
from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.core.values import as_stored
from pymoo_ukmopso.host.budget import in_words
from pymoo_ukmopso.report.run_data import RunData
from pymoo_ukmopso.search.noise import as_told
from pymoo_ukmopso.space.variables import Variables, read_variables
from pymoo_ukmopso.tables.journal import load
from pymoo_ukmopso.tables.layout import Design, Layout, Variable
from pymoo_ukmopso.tables.records import Record
from pymoo_ukmopso.tables.sheets.files import is_journal
from pymoo_ukmopso.tables.sheets.rows import read_rows
from pymoo_ukmopso.tables.table import known_label


def read_run(
    source: Any, problem: Problem | None, where: str | None = None, *reading: Any
) -> RunData:
    """`reading` has the last three arguments of `read_table`."""
    allowed = "a result of run_campaign or minimize, a journal, or a table"
    check_kind("source", source, Result | str | os.PathLike | pd.DataFrame, allowed)
    check_kind("problem", problem, Problem | None, "a Task or another pymoo Problem")
    is_path = isinstance(source, str | os.PathLike)
    if isinstance(source, Result) or (is_path and is_journal(Path(source).expanduser())):
        if any(each is not None for each in reading):
            raise ValueError("columns=, decimal= and sheet= are for a table, and this is none")
        run = RunData(*load(source)) if is_path else _from_result(source, source.problem or problem)
        return replace(run, where=where)
    if problem is None:
        raise ValueError("a table doesn't say what its columns mean: pass problem=, its Task")
    records, table = read_rows(source, Layout.of(problem), *reading)
    return RunData(table.layout, records, table.labels, where=where)


def _from_result(result: Result, problem: Problem) -> RunData:
    algorithm = result.algorithm
    if hasattr(result, "records"):  # a campaign's
        layout, known = _read_individuals(result.known, problem)
        numbers = [*map(known_label, range(len(known))), *range(len(result.records))]
        layout = replace(layout, run=getattr(result, "run", {}))
        run = RunData(layout, [*known, *result.records], numbers, len(known))
    else:
        individuals, is_whole = _individuals(result)
        layout, records = _read_individuals(individuals, problem)
        if algorithm is not None:
            layout = layout.run_by(algorithm, algorithm.seed, in_words(algorithm.termination))
        run = RunData(layout, records, _numbers(individuals, result, layout), is_whole=is_whole)
    if not (isinstance(algorithm, UKMOPSO) and algorithm.noise is not None):
        return run
    X = run.layout.rows([record.design for record in run.records], algorithm.space)
    return replace(run, estimates=algorithm.estimates(X, run.values))


def _numbers(individuals: list[Individual], result: Result, layout: Layout) -> list[int]:
    """The designs returned come first, in the order of `task.table`, or else of `res.X`."""
    best = [] if result.opt is None else list(result.opt)
    if layout.task:
        best.sort(key=lambda individual: individual.F[0] * layout.signs[0])
    returned = {_key(as_told(each)): number for number, each in enumerate(best)}
    others = count(len(best))
    return [returned.pop(x) if x in returned else next(others) for x in map(_key, individuals)]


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
