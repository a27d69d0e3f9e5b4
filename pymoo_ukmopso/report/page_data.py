"""The numbers and texts that the page's script works on."""

import base64
from collections.abc import Container
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.report.conditions import limit_texts, rooms
from pymoo_ukmopso.report.display import are_logarithmic, plain
from pymoo_ukmopso.tables.ledger import Ledger

_MOST_LABELS = 5
_MOST_TEXT = 1_000_000  # characters in a column
_SHORTEST_CUT = 120  # characters that a cell always keeps


def page_data(run: Ledger, names: Container[str]) -> dict[str, Any]:
    """`kinds` has 0 for each design that is ruled out, 1 for a feasible one, and 2 on the front."""
    layout = run.layout
    table = _shown_table(run)
    header = "design"
    while header in table:
        header = f"run_{header}"
    columns = [{"name": plain(x, names), "header": x, **_cells(table[x])} for x in table]

    places = [list(table).index(run.judged_by(name)) for name in layout.objectives]
    goals = zip(places, layout.signs.tolist(), are_logarithmic(run).tolist(), strict=True)
    room = rooms(run.judged, run.values[:, layout.n_obj :], layout)
    limits = zip(limit_texts(layout), room.T, strict=True)
    return {
        "numbers": {"header": header, **_cells(table.index.to_series())},
        "columns": columns,
        "goals": [{"at": at, "sign": sign, "isLog": is_log} for at, sign, is_log in goals],
        "rooms": [{"name": plain(text, names), "packed": _packed(x)} for text, x in limits],
        "kinds": (run.is_feasible.astype(int) + run.on_front).tolist(),
        "unwanted": np.flatnonzero(~run.is_wanted).tolist(),
        "nKnown": run.n_known,
        "bestKnown": _best_known(run),
    }


def _shown_table(run: Ledger) -> pd.DataFrame:
    """Return the table without its empty columns, and with every objective as numbers."""
    layout = run.layout
    empty = [name for name in ("error", "seconds") if not any(map(attrgetter(name), run.records))]
    table = run.table.drop(columns=[layout.own_name(name) for name in empty])
    for objective, values in zip(layout.objectives, (run.F * layout.signs).T, strict=True):
        name = run.judged_by(objective)
        if table[name].dtype.kind not in "iuf":  # such as a yes or no
            table[name] = values
    return table


def _best_known(run: Ledger) -> list[int]:
    """Return the earlier results that get a label: all of a few, or else a few of their front."""
    is_earlier = np.arange(len(run.F)) < run.n_known
    rows = np.flatnonzero(is_earlier & np.isfinite(run.F).all(axis=1))
    if len(rows) > _MOST_LABELS:
        front = np.flatnonzero(run.best_among(is_earlier & run.meets_limits))
        stride = len(front) // (_MOST_LABELS + 1) + 1
        rows = front[run.F[front, 0].argsort()][::stride]
    return [int(row) for row in rows]


def _cells(column: pd.Series) -> dict[str, Any]:
    """Return a column for the script: floats packed, and anything else as a list."""
    if column.dtype.kind == "f":
        return {"packed": _packed(column.to_numpy())}
    cells = column.astype(object).where(column.notna(), None).tolist()
    n_filled = sum(map(bool, cells))
    longest = max(_MOST_TEXT // max(n_filled, 1), _SHORTEST_CUT)
    return {"cells": [_cell(cell, longest) for cell in cells]}


def _cell(value: Any, longest: int) -> Any:
    """Return a number that JavaScript holds exactly, or else a text of limited length."""
    if value is None or (type(value) in (int, float) and abs(value) < 2**53):
        return value
    text = str(value)
    if len(text) > longest:
        return text[:longest] + "\u2026"
    return text or None


def _packed(numbers: FloatArray) -> str:
    """Doubles in base 64 are exact, and take half the room of their digits."""
    return base64.b64encode(numbers.astype("<f8").tobytes()).decode()
