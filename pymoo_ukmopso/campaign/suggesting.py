"""The next experiments, for people whose only record is a spreadsheet."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.algorithm import UKMOPSO
from pymoo_ukmopso.campaign.designs import seed_after
from pymoo_ukmopso.campaign.headers import EmptyTableError
from pymoo_ukmopso.campaign.layout import Layout
from pymoo_ukmopso.campaign.reading import as_population
from pymoo_ukmopso.campaign.rows import Row, TableSource, read_rows
from pymoo_ukmopso.core.arrays import FloatArray, are_new, first_occurrences
from pymoo_ukmopso.core.checks import check_integer, check_kind
from pymoo_ukmopso.core.designs import farthest_first
from pymoo_ukmopso.core.frames import Table
from pymoo_ukmopso.core.threads import one_blas_thread
from pymoo_ukmopso.host.base import FailedEvaluationWarning
from pymoo_ukmopso.models.output import OutputModel
from pymoo_ukmopso.state.space import Space
from pymoo_ukmopso.task.task import Task

_MOST_DESIGNS = 1_000
_FIRST_RESULTS = (6, 12)  # before a model chooses: two more than there are variables, within these
_MOST_MODELLED = 400  # of the latest rows, so that a call takes seconds
_SLIP = 0.06  # of a known limit's size, which is forgiven: weighed shares never add up exactly
_POOL = 3  # first designs to choose from, for each row: more would crowd the edges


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
    between calls, and nothing is written. The last three arguments are those of `read_table`.

    >>> task = Task({"heat": (20, 90)}, maximize="crunch")
    >>> list(suggest(task, pd.DataFrame({"heat": [30, 80], "crunch": [2, 5]}), 4, seed=1))
    ['heat', 'crunch', 'crunch_predicted', 'crunch_sd']
    """
    layout = Layout.of(check_kind("task", task, Task, "a Task"))
    n, space = check_integer("n", n, high=_MOST_DESIGNS), Space.of(task)
    try:
        rows, headers = (
            ([], []) if results is None else read_rows(results, layout, columns, decimal, sheet)
        )
    except EmptyTableError:
        rows, headers = [], []
    if seed is not None:
        seed = seed_after(check_integer("seed", seed, low=0, high=2**128), len(rows))
    X = layout.rows([row.design for row in rows], space)
    scaled = space.with_scales(True, ranges=space.past_ranges(X))
    with one_blas_thread():
        models = _fit(scaled.features(X), rows, layout.outputs, noisy)
        n_results = min(
            (sum(name in row.outputs for row in rows) for name in layout.outputs), default=0
        )
        if len(models) < len(layout.outputs) or n_results < np.clip(
            task.n_var + 2, *_FIRST_RESULTS
        ):
            new = _fill_gaps(task, X, scaled, n, seed)
        else:
            new = _choose(task, _estimated(rows, X, models, layout, scaled, noisy), n, seed)
        if len(new) < n:
            raise ValueError(f"only {len(new)} new designs could be found, and n is {n}")
        predicted = {name: model.predict(scaled.features(new)) for name, model in models.items()}
    table = pd.DataFrame([layout.design(x) for x in new])
    for name, (mean, deviation) in predicted.items():
        table[layout.own_name(f"{name}_predicted")] = mean
        table[layout.own_name(f"{name}_sd")] = deviation
    order = dict.fromkeys([*headers, *layout.variables, *layout.outputs, *table])
    return Table(table.reindex(columns=list(order)))


def _fit(
    U: FloatArray, rows: Sequence[Row], names: list[str], noisy: bool
) -> dict[str, OutputModel]:
    models = {}
    for name in names if U.shape[1] else ():
        if have := [i for i, row in enumerate(rows) if name in row.outputs][-_MOST_MODELLED:]:
            y = np.array([rows[i].outputs[name] for i in have])
            models[name] = OutputModel(U[have], y, noisy)
    return models


def _fill_gaps(task: Task, X: FloatArray, space: Space, n: int, seed: int | None) -> FloatArray:
    size = min(max(_POOL * (n + len(X)), 30), 10_000)
    pool = space.encode(UKMOPSO(size).setup(task, seed=seed).ask().get("X"))
    pool = pool[are_new(pool, _nearest(X, space))]
    return pool[farthest_first(space.features(pool), n, space.features(X))]


def _nearest(X: FloatArray, space: Space) -> FloatArray:
    return space.confine(space.unwarp(space.warp(X))) if not space.contains(X).all() else X


def _estimated(
    rows: Sequence[Row],
    X: FloatArray,
    models: dict[str, OutputModel],
    layout: Layout,
    space: Space,
    noisy: bool,
) -> list[Row]:
    """Return each row as the models see it: at the nearest design, whole, and free of noise."""
    nearest = np.where(space.contains(X)[:, None], X, _nearest(X, space))
    known = np.array([layout.n_obj + i for i, _ in (layout.task.known if layout.task else ())], int)
    at_row, at_nearest = (
        {name: model.predict(space.features(each))[0] for name, model in models.items()}
        for each in (X, nearest)
    )
    estimates = []
    for i, row in enumerate(rows):
        design, outputs = layout.design(nearest[i]), {}
        if row.outputs:
            misses = {name: value - at_row[name][i] for name, value in row.outputs.items()}
            outputs = {
                name: at_nearest[name][i] + (0 if noisy else misses.get(name, 0)) for name in models
            }
            values = layout.score(design, outputs)
            values[known[abs(values[known]) < _SLIP]] = 0
            row = Row(design, outputs, values, "done")
        estimates.append(replace(row, design=design))
    return estimates


def _choose(task: Task, rows: list[Row], n: int, seed: int | None) -> FloatArray:
    layout, space = Layout.of(task), Space.of(task)
    tried = [row for row in rows if row.state in ("done", "failed")]
    waiting = [row.design for row in rows if row.state not in ("done", "failed")]
    pop = as_population(tried, layout, space)
    pop = pop[first_occurrences(space.encode(pop.get("X")))]
    algorithm = UKMOPSO.surrogate(n_offsprings=n)
    algorithm.setup(task, termination=("n_eval", len(pop) + n), seed=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FailedEvaluationWarning)
        algorithm.tell(pop)
    algorithm.reserve(layout.rows(waiting, space))
    return space.encode(each.X for each in algorithm.ask())
