"""A journal's records as pandas tables."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.campaign.journal import Record, load
from pymoo_ukmopso.campaign.layout import Layout
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.dominance import non_dominated
from pymoo_ukmopso.core.frames import Table


def read_journal(journal: str | os.PathLike[str]) -> pd.DataFrame:
    """Return the table of a journal's raw results. It is safe while the campaign runs."""
    layout, records = load(journal)
    values = layout.values(record.results for record in records)
    feasible = are_feasible(layout, values)
    return tabulate(layout, records, feasible, best_of(values[:, : layout.n_obj], feasible))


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
    columns: dict[str, Any] = {
        name: [variable.shown(record.design[name]) for record in records]
        for name, variable in layout.variables.items()
    }
    columns |= zip(layout.outputs, layout.values(each.results for each in records).T, strict=True)
    others: dict[str, Any] = {}
    if estimates is not None:
        others |= zip((f"{name}_estimate" for name in layout.outputs), estimates.T, strict=True)
    for name in dict.fromkeys(name for record in records for name in record.extras):
        others[name] = [record.extras.get(name) for record in records]
    columns |= {layout.free_name(name, "out_"): values for name, values in others.items()}
    for name in ("status", "error", "seconds"):
        columns[name] = [getattr(record, name) for record in records]
    return Table(columns | {"feasible": feasible, "on_front": on_front})


def timeline(records: Sequence[Record]) -> pd.DataFrame:
    """Say which worker had each evaluation, and when, in seconds from the first start."""
    first = min((record.started for record in records), default=0.0)
    rows = [(r.worker, r.started - first, r.started - first + r.seconds, r.status) for r in records]
    return pd.DataFrame(rows, columns=["worker", "start", "end", "status"])
