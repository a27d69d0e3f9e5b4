"""The next experiments, for people whose only record is a spreadsheet."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.algorithm import UKMOPSO
from pymoo_ukmopso.campaign.ask_tell import seed_after
from pymoo_ukmopso.campaign.predictions import Predictor
from pymoo_ukmopso.core.arrays import FloatArray, are_new
from pymoo_ukmopso.core.checks import check_integer, check_kind
from pymoo_ukmopso.core.designs import farthest_first
from pymoo_ukmopso.core.threads import one_blas_thread
from pymoo_ukmopso.host.base import NO_DESIGN_LEFT, FailedEvaluationWarning
from pymoo_ukmopso.settings import Settings
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.space.variables import rules_of
from pymoo_ukmopso.spreadsheets import Table
from pymoo_ukmopso.tables.individuals import as_population, as_rows
from pymoo_ukmopso.tables.layout import Design, Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import UNDER_WAY
from pymoo_ukmopso.tables.sheets.headers import EmptyTableError, read_sources, suggestion_columns
from pymoo_ukmopso.tables.sheets.sources import TableSource, read_rows
from pymoo_ukmopso.task.task import Task

_MOST_DESIGNS = 1_000
_FIRST_RESULTS = (6, 12)  # before a model chooses: two more than there are variables, within these
_N_TRIES = 4  # batches, among which to find designs that are predicted to be feasible
_POOL = 3  # first designs to choose from, for each row: more would crowd the edges


@one_blas_thread()
def suggest(
    task: Task,
    results: TableSource | None,
    n: int,
    *,
    seed: int | None = None,
    noisy: bool = True,
    columns: Mapping[Any, Any] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Return `n` new designs, with the columns of the table of `results`, to paste under it.

    Once there are results, each output gets `<name>_predicted` and `<name>_sd`. Nothing is kept
    between calls, and nothing is written.

    >>> task = Task({"heat": (20, 90)}, maximize="crunch")
    >>> list(suggest(task, pd.DataFrame({"heat": [30, 80], "crunch": [2, 5]}), 4, seed=1))
    ['heat', 'crunch', 'crunch_predicted', 'crunch_sd']

    Args:
        task: The job, which needs no `simulate`.
        results: The experiments so far, as `read_table` takes them, or None.
        n: The number of designs for the next round.
        seed: With it, the same table gives the same designs.
        noisy: False if a repeat would give the very same result.
        columns, decimal, sheet: As in `read_table`.
    """
    n = check_integer("n", n, high=_MOST_DESIGNS)
    ledger, headers = _read(task, results, columns, decimal, sheet)
    records = ledger.records
    layout = ledger.layout
    _check_no_variable_is_converted(columns, layout)
    if seed is not None:
        seed = seed_after(check_integer("seed", seed, low=0, high=2**128), len(records))

    algorithm, predictor = _learn(ledger, n, noisy, seed)
    n_results = min((len(model.X) for model in predictor.models.values()), default=0)
    is_modelled = predictor.models.keys() >= set(layout.outputs) - rules_of(task).words.keys()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", NO_DESIGN_LEFT)
        if is_modelled and n_results >= np.clip(task.n_var + 2, *_FIRST_RESULTS):
            new = _likely_feasible(algorithm, predictor, n)
        else:
            X = as_rows([each.design for each in records], layout, algorithm.space)
            new = _fill_gaps(task, X, algorithm.space, n, seed)
    if len(new) < n:
        raise ValueError(f"only {len(new)} new designs could be found, and n is {n}")

    table = pd.DataFrame([layout.design(x) for x in new]).join(predictor.table(new))
    names = suggestion_columns(headers, layout, has_predictions=bool(predictor.models))
    return Table(table.reindex(columns=names + [name for name in table if name not in names]))


@one_blas_thread()
def predict(
    task: Task,
    results: TableSource,
    designs: TableSource,
    *,
    noisy: bool = True,
    columns: Mapping[Any, Any] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Return your own `designs`, with the `<name>_predicted` and `<name>_sd` of `suggest`.

    >>> task = Task({"heat": (20, 90)}, maximize="crunch")
    >>> results = pd.DataFrame({"heat": [30, 40, 60, 80], "crunch": [3, 4, 6, 8]})
    >>> predict(task, results, [{"heat": 50}], noisy=False).crunch_predicted.round(1).tolist()
    [5.0]

    Args:
        designs: A table of variables, or one dictionary.
        task, results, noisy, columns, decimal, sheet: As in `suggest`.
    """
    ledger, _ = _read(task, results, columns, decimal, sheet)
    layout = ledger.layout
    _, predictor = _learn(ledger, 1, noisy, 0)
    if not predictor.models:
        raise ValueError("the table has no results yet, so there is nothing to predict from")

    given: Any = [designs] if isinstance(designs, Mapping) else designs
    asked = _read_designs(given, layout, columns, decimal)
    table = pd.DataFrame(asked, columns=list(layout.variables))
    _check_labels_are_known(asked, ledger)
    table = table.join(predictor.table(as_rows(asked, layout, predictor.space)))
    has_index = isinstance(given, pd.DataFrame) and len(given) == len(table)
    return Table(table.set_axis(given.index) if has_index else table)


def _check_labels_are_known(designs: list[Design], ledger: Ledger) -> None:
    """Refuse an option that neither the task nor any result has: nothing can predict it."""
    for name, variable in ledger.layout.variables.items():
        if variable.is_number or not variable.options:
            continue
        known = {*variable.options, *(record.design.get(name) for record in ledger.records)}
        for design in designs:
            if name in design and design[name] not in known:
                raise ValueError(f"{name!r} has no option and no result {design[name]!r}")


def _check_no_variable_is_converted(columns: Mapping[Any, Any] | None, layout: Layout) -> None:
    for name, source in read_sources(columns, layout).items():
        if source.convert and name in layout.variables and layout.variables[name].is_number:
            raise ValueError(
                f"columns= converts {source.header!r}, so new rows would be in other units than "
                f"the sheet's: state {name!r} in the sheet's units, and map it without a function"
            )


def _read(task: Task, results: TableSource | None, *reading: Any) -> tuple[Ledger, list[str]]:
    """Return the rows in an order of their own, so that the sheet's order decides nothing."""
    layout = Layout.of(check_kind("task", task, Task, "a Task"))
    with suppress(EmptyTableError):
        if results is not None:
            records, table = read_rows(results, layout, *reading)
            records.sort(key=lambda each: repr((each.design, each.results)))
            return Ledger.of(table.layout, records), table.headers
    return Ledger.of(layout, []), []


def _read_designs(
    source: TableSource, layout: Layout, columns: Any, decimal: str | None
) -> list[Design]:
    """Read the variables alone, under the user's headers or else under our own."""
    named: dict[str, Any] = {}
    for name, column in read_sources(columns, layout).items():
        if column.is_named and name in layout.variables:
            named[column.header] = (name, column.convert) if column.convert else name

    read = partial(read_rows, source, layout, decimal=decimal, needs_results=False)
    if named:
        with suppress(ValueError):
            return [each.design for each in read(named)[0]]
    return [each.design for each in read()[0]]


def _learn(ledger: Ledger, n: int, noisy: bool, seed: int | None) -> tuple[UKMOPSO, Predictor]:
    """Return the search after these rows, with batches of `n`, and the outputs' models."""
    algorithm = UKMOPSO(n_offsprings=n, preset=Settings("surrogate", has_noisy_models=noisy))
    layout = ledger.layout
    # So that a dose just past a bound counts as having tried the bound.
    records = [replace(each, design=each.nearest(layout)) for each in ledger.records]
    tried = [each for each in records if each.status not in ("planned", "running")]
    algorithm.setup(layout.task, termination=("n_eval", len(tried) + n), seed=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FailedEvaluationWarning)
        algorithm.tell(as_population(tried, layout, algorithm.space))
    waiting = [each.design for each in records if each.status in UNDER_WAY]
    algorithm.reserve(as_rows(waiting, layout, algorithm.space))
    space = algorithm.learnt.scales.applied_to(algorithm.space)
    return algorithm, Predictor(ledger, space, noisy)


def _likely_feasible(algorithm: UKMOPSO, predictor: Predictor, n: int) -> FloatArray:
    """Ask again while designs are predicted to break a limit, and keep the best `n` of all."""
    X = np.empty((0, len(algorithm.space.low)))
    for _ in range(_N_TRIES):
        X = np.vstack([X, algorithm.space.encode(each.X for each in algorithm.ask())])
        violation = predictor.violation(X)
        if (violation == 0).sum() >= n:
            break
    if (violation == 0).any():
        X = X[violation.argsort(kind="stable")]
    return X[:n]


def _fill_gaps(task: Task, X: FloatArray, space: Space, n: int, seed: int | None) -> FloatArray:
    """Before there is a model, return `n` allowed designs far from `X` and from each other."""
    space = space.with_scales(True, ranges=space.past_ranges(X), old_labels=space.old_labels(X))
    size = min(max(_POOL * (n + len(X)), 30), 10_000)
    pool = space.encode(UKMOPSO(size).setup(task, seed=seed).ask().get("X"))
    pool = pool[are_new(pool, space.nearest(X))]
    return pool[farthest_first(space.features(pool), n, space.features(X))]
