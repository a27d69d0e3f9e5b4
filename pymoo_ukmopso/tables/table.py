"""A journal's records as pandas tables."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.dominance import non_dominated
from pymoo_ukmopso.core.values import elements_of, flattened
from pymoo_ukmopso.spreadsheets import Table
from pymoo_ukmopso.tables.journal import load
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.records import Record


def read_journal(journal: str | os.PathLike[str]) -> pd.DataFrame:
    """Return the table of a journal's raw results. It is safe while the campaign runs."""
    layout, records = load(journal)
    values = layout.values(record.results for record in records)
    feasible = are_feasible(layout, values)
    on_front = best_of(values[:, : layout.n_obj], feasible & are_allowed(layout, records))
    return tabulate(layout, records, feasible, on_front)


def are_allowed(layout: Layout, records: Sequence[Record]) -> BoolArray:
    return np.array([layout.allowed(x.design, x.is_by_hand) is not None for x in records], bool)


def are_feasible(layout: Layout, values: FloatArray) -> BoolArray:
    is_whole = np.isfinite(values).all(axis=1)
    return np.asarray(is_whole & (layout.limits.violation(values[:, layout.n_obj :]) == 0))


def best_of(F: FloatArray, is_eligible: BoolArray) -> BoolArray:
    """Mark the eligible rows that no other eligible row dominates."""
    is_best = is_eligible.copy()
    is_best[is_eligible] = non_dominated(F[is_eligible])
    return is_best


def tabulate(
    layout: Layout,
    records: Sequence[Record],
    feasible: BoolArray,
    on_front: BoolArray,
    estimates: FloatArray | None = None,
) -> Table:
    columns = {name: [each.design.get(name) for each in records] for name in layout.variables}
    values = layout.values(each.results for each in records)
    for name, column in _named(layout, values).items():
        columns.setdefault(name, column)
    layout = replace(layout, measured=frozenset(name for each in records for name in each.extras))
    extras, others = [flattened(each.extras, layout.outputs) for each in records], dict[str, Any]()
    found = dict.fromkeys(name for each in extras for name in each)
    for output in layout.outputs if layout.task else ():  # also where they give no objective
        for name in elements_of(output, found):
            columns[name] = [np.nan if each.get(name) is None else each[name] for each in extras]
    if estimates is not None:
        others |= {f"{name}_estimate": each for name, each in _named(layout, estimates).items()}
    for name in found:
        is_shown = layout.task and name in columns and name not in layout.variables
        if not (is_shown or (name in layout.outputs and layout.task)):
            others[name] = [each.get(name) for each in extras]
    columns |= {layout.free_name(name, "out_"): each for name, each in others.items()}
    names = ["folder"] * any(record.folder for record in records) + ["status", "error", "seconds"]
    ours: dict[str, Any] = {name: [getattr(record, name) for record in records] for name in names}
    ours |= {"feasible": feasible, "on_front": on_front}
    return Table(columns | {layout.own_name(name): each for name, each in ours.items()})


def _named(layout: Layout, values: FloatArray) -> dict[str, Any]:
    """A task shows its objectives in its own names and signs, and no G or H."""
    if not layout.task:
        return dict(zip(layout.scores, values.T, strict=True))
    goals = values[:, : layout.n_obj] * layout.signs + 0.0
    return dict(zip(layout.objectives, goals.T, strict=True))


def timeline(records: Sequence[Record]) -> pd.DataFrame:
    """Say which worker had each evaluation, and when, in seconds from the first start."""
    first = min((record.started for record in records), default=0.0)
    rows = [(r.worker, r.started - first, r.started - first + r.seconds, r.status) for r in records]
    return pd.DataFrame(rows, columns=["worker", "start", "end", "status"])


def known_label(place: int) -> str:
    """An earlier result has no row in a campaign's table, so no number may stand for it."""
    return f"known {place}"
