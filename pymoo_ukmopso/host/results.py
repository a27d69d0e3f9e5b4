"""The one place where results come in."""

from contextlib import suppress
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np
from pymoo.core.individual import Individual, default_config
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_ukmopso.constraints.elements import by_element, shapes_of
from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.core.designs import best_and_spread
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.state.batch import NOBODY
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.log import Log
from pymoo_ukmopso.state.pending import Answers, Pending
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.status import Status, are_penalties

PARTIAL = "ukmopso_partial"  # the key of an individual whose missing values are no failure
_STOCK = default_config()  # a user may replace `Individual.default_config`, but not this


@dataclass(frozen=True)
class Results:
    """The evaluated `points` of a batch, failures included, and their F, G and H."""

    points: Points
    values: FloatArray
    status: IntArray
    is_inside: BoolArray

    @property
    def is_usable(self) -> BoolArray:
        return np.asarray(self.is_inside & (self.status < Status.FAILED))

    @property
    def usable(self) -> Points:
        return self.points if self.is_usable.all() else self.points[self.is_usable]

    def answer(self, pending: Pending) -> tuple[Answers, Pending]:
        """Match the results to the designs that waited for them. Return those left waiting too."""
        rows = pending.find_in(self.points.X, self.points.pop)
        is_answered = rows != NOBODY
        usable_rows = np.where(self.is_usable, self.is_usable.cumsum() - 1, NOBODY)
        batch = pending.batch if is_answered.all() else pending.batch[is_answered]
        return Answers(self.usable, batch, usable_rows[rows[is_answered]]), pending[~is_answered]


def read_results(pop: Population, problem: Problem, space: Space) -> Results:
    """Sort out the results in `pop`. An individual that was never evaluated is left out."""
    F = _read(pop, "F", problem.n_obj, may_lack=np.ones(len(pop), dtype=bool))
    is_evaluated = np.isfinite(F).all(axis=1)
    for row in np.flatnonzero(~is_evaluated):
        is_evaluated[row] = any(map(_is_set, pop[row].get("F", "G", "H")))
    pop = pop[is_evaluated]
    F = F[is_evaluated]
    X = space.encode([individual.X for individual in pop.tolist()], may_be_old=True)

    has_objectives = np.isfinite(F).all(axis=1)
    G = _read(pop, "G", problem.n_ieq_constr, may_lack=~has_objectives)
    H = _read(pop, "H", problem.n_eq_constr, may_lack=~has_objectives)
    given = np.hstack([F, G, H])
    given[~np.isfinite(given)] = np.nan
    F[~has_objectives] = np.nan  # the search can't use a part of them
    points = Points(pop, X, F, given[:, problem.n_obj :])
    if problem.has_constraints():
        _cache_violation(pop, points.constraints, problem)

    values = points.values
    status = np.full(len(X), Status.OK)
    if np.isnan(values).any():  # seldom, and judging takes time
        status = Feasibility.of(problem).status(values)
    for row in np.flatnonzero(status == Status.FAILED):
        if pop[row].has(PARTIAL):
            status[row] = Status.PARTIAL
            values[row] = given[row]
    return Results(points, values, status, space.contains(X))


def logged(results: Results, log: Log, problem: Problem, is_noisy: bool) -> Log:
    """Return the log with these results, trimmed if it is full."""
    log = replace(log, is_noisy=is_noisy).add(results.points.pop, results.values, results.is_inside)
    if not log.is_full:
        return log
    is_feasible = Feasibility.of(problem).are_met(log.values) & log.are_inside
    is_feasible &= ~are_penalties(log.values, problem.n_obj).any(axis=1)
    return log.trimmed(log.values[:, : problem.n_obj], is_feasible)


def with_elements(results: Results, run: RunState, problem: Problem, space: Space) -> Results:
    """Give a limit on an array a column for each element, as the run's first results show them."""
    rules = space.variables.rules
    points = results.points
    if not (rules and rules.n_constr):
        return results

    limits = Feasibility.of(problem)
    has_only_failures = (run.history.status == Status.FAILED).all() and not len(run.elite.points)
    is_first = run.shapes is None and has_only_failures
    if is_first and (results.status != Status.FAILED).any():
        run.widen(shapes_of(rules, points.pop, limits))
    if run.shapes is None or run.shapes.are_plain:
        return results

    F, worst = np.hsplit(results.values, [problem.n_obj])
    wide = by_element(rules, points.pop, worst, run.shapes, limits)
    return replace(results, points=replace(points, constraints=wide), values=np.hstack([F, wide]))


def outputs_of(results: Results, space: Space) -> Any:
    """Return each result's outputs for the models, or None if no formula could use them."""
    rules = space.variables.rules
    if not (rules and rules.compositions.columns):
        return None
    outputs = (individual.data.get("outputs") or {} for individual in results.points.pop)
    return np.fromiter(map(rules.compositions.measure, outputs), object)


def most_telling_last(earlier: History, limits: Feasibility, space: Space) -> History:
    """The models see the latest results, and the order of earlier ones mustn't decide which."""
    most_telling = best_and_spread(space.features(earlier.X), limits.ranks(earlier.values))
    return earlier[most_telling[::-1]]


def values_of(individual: Individual) -> FloatArray:
    """Return as much of F, G and H as an individual has, side by side."""
    parts = [np.ravel(part) for part in individual.get("F", "G", "H") if part is not None]
    return np.hstack([[], *parts]).astype(float)


def has_result(individual: Individual, problem: Problem) -> bool:
    """Tell whether an individual holds all that its evaluation would give, or a failure."""
    if not _is_set(individual.F):
        return False
    sizes = [np.size(part) if _is_set(part) else 0 for part in individual.get("F", "G", "H")]
    has_failed = not np.isfinite(np.asarray(individual.F, dtype=float)).all()
    wanted = [problem.n_obj, problem.n_ieq_constr, problem.n_eq_constr]
    return sizes[0] == wanted[0] and (has_failed or all(np.greater_equal(sizes, wanted)))


def _is_set(values: Any) -> bool:
    return values is not None and getattr(values, "size", 1) > 0


def _read(pop: Population, name: str, n_columns: int, may_lack: BoolArray) -> FloatArray:
    """Return the values of this name, with NaN for those that are missing and may be."""
    if n_columns == 0:
        return np.empty((len(pop), 0))
    given = list(map(attrgetter(name), pop.tolist()))
    with suppress(ValueError):
        return np.array(given, dtype=float).reshape(len(pop), n_columns)
    filled = [
        np.full(n_columns, np.nan) if may and not _is_set(values) else np.ravel(values)
        for values, may in zip(given, may_lack, strict=True)
    ]
    try:
        return np.array(filled, dtype=float).reshape(len(pop), n_columns)
    except ValueError as error:
        raise ValueError(f"each evaluated point needs {n_columns} values in {name}") from error


def _cache_violation(pop: Population, constraints: FloatArray, problem: Problem) -> None:
    """Work out CV for the whole batch: pymoo would do it point by point, which is slow."""
    violation = Feasibility.of(problem, _STOCK).violation(constraints)[:, None]
    stock = _STOCK
    for individual, value in zip(pop.tolist(), violation, strict=True):
        if individual._CV is None and (individual.config is stock or individual.config == stock):
            stock = individual.config  # a batch usually shares one
            individual.CV = value
