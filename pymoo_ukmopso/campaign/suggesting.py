"""The next experiments, for people whose only record is a spreadsheet."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.algorithm import UKMOPSO
from pymoo_ukmopso.campaign.ask_tell import seed_after
from pymoo_ukmopso.campaign.reading import as_population
from pymoo_ukmopso.core.arrays import FloatArray, are_new
from pymoo_ukmopso.core.checks import check_integer, check_kind
from pymoo_ukmopso.core.designs import farthest_first
from pymoo_ukmopso.core.threads import one_blas_thread
from pymoo_ukmopso.host.base import FailedEvaluationWarning
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.settings import Settings
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.spreadsheets import Table
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.sheets.headers import EmptyTableError
from pymoo_ukmopso.tables.sheets.rows import Row, TableSource, read_rows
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
    algorithm = _told(task, rows, n, noisy, seed)
    n_results = min(
        (sum(name in row.outputs for row in rows) for name in layout.outputs), default=0
    )
    if n_results < np.clip(task.n_var + 2, *_FIRST_RESULTS):
        new = _fill_gaps(task, X, space.with_scales(True, ranges=space.past_ranges(X)), n, seed)
    else:
        new = space.encode(each.X for each in algorithm.ask())
    if len(new) < n:
        raise ValueError(f"only {len(new)} new designs could be found, and n is {n}")
    table = pd.DataFrame([layout.design(x) for x in new])
    scaled = algorithm.learnt.scales.applied_to(space)
    for name in layout.outputs:
        y = np.array([[row.outputs.get(name, np.nan)] for row in rows]).reshape(-1, 1)[
            -_MOST_MODELLED:
        ]
        model = Surrogate(scaled.features(X[-_MOST_MODELLED:]), y, 1, 1)
        with one_blas_thread():
            if model.X.size and model.tuned(len(X), noisy, algorithm.random_state):
                names = [layout.own_name(f"{name}_{each}") for each in ("predicted", "sd")]
                table[names] = np.hstack(model.predict(scaled.features(new)))
    order = dict.fromkeys([*headers, *layout.variables, *layout.outputs, *table])
    return Table(table.reindex(columns=list(order)))


def _told(task: Task, rows: Sequence[Row], n: int, noisy: bool, seed: int | None) -> UKMOPSO:
    """Return the search as it stands after these rows, with a budget of `n` more."""
    layout = Layout.of(task)
    algorithm = UKMOPSO(n_offsprings=n, preset=Settings("surrogate", has_noisy_models=noisy))
    algorithm.setup(task, termination=("n_eval", len(rows) + n), seed=seed)
    known = np.array([layout.n_obj + column for column, _ in task.known], dtype=int)
    for row in rows:
        row.values[known[abs(row.values[known]) < _SLIP]] = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FailedEvaluationWarning)
        tried = [row for row in rows if row.state not in ("planned", "running")]
        algorithm.tell(as_population(tried, layout, algorithm.space))
    waiting = [row.design for row in rows if row.state in ("planned", "running", "partial")]
    algorithm.reserve(layout.rows(waiting, algorithm.space))
    return algorithm


def _fill_gaps(task: Task, X: FloatArray, space: Space, n: int, seed: int | None) -> FloatArray:
    size = min(max(_POOL * (n + len(X)), 30), 10_000)
    pool = space.encode(UKMOPSO(size).setup(task, seed=seed).ask().get("X"))
    pool = pool[are_new(pool, space.nearest(X))]
    return pool[farthest_first(space.features(pool), n, space.features(X))]
