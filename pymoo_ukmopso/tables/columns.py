"""Records as the columns of a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.values import elements_of, flattened
from pymoo_ukmopso.spreadsheets import Table
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.records import Record

Columns = dict[str, Any]


def tabulate(
    records: Sequence[Record], layout: Layout, believed: Mapping[str, Any], ours: Mapping[str, Any]
) -> Table:
    """Return the variables, the results, what is `believed`, the other outputs, and `ours`."""
    variables = {name: [each.design.get(name) for each in records] for name in layout.variables}
    values = layout.values(each.results for each in records)

    rows = [flattened(each.extras, layout.outputs) for each in records]
    found = dict.fromkeys(name for row in rows for name in row)
    used = [x for name in layout.outputs if layout.task for x in elements_of(name, found)]
    outputs = {name: [_or_nan(row.get(name)) for row in rows] for name in used}
    results = named_scores(values, layout) | outputs
    columns = variables | {name: results[name] for name in results if name not in variables}
    columns |= believed

    for name in found:
        is_shown = name in outputs or (layout.task and name in layout.outputs)
        if not is_shown:
            label = name
            while label in columns or label in ours:
                label = f"out_{label}"
            columns[label] = [row.get(name) for row in rows]
    return Table(columns | dict(ours))


def named_scores(values: FloatArray, layout: Layout) -> Columns:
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


def _or_nan(value: Any) -> Any:
    return np.nan if value is None else value
