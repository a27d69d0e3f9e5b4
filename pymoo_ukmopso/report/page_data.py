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
_MOST_TEXT, _SHORTEST_CUT = 1_000_000, 120  # characters in a column, and in a cell that is cut


def page_data(run: Ledger, names: Container[str]) -> dict[str, Any]:
    """`kinds` has 0 for each design that is ruled out, 1 for a feasible one, and 2 on the front."""
    layout = run.layout
    header = "design"
    unknown = [x for x in ("error", "seconds") if not any(map(attrgetter(x), run.records))]
    table = run.table.drop(columns=[layout.own_name(name) for name in unknown])
    places = [list(table).index(run.judged_by(name)) for name in layout.objectives]
    for name, column in zip(table.columns[places], (run.F * layout.signs).T, strict=True):
        if table[name].dtype.kind not in "iuf":  # such as a yes or no
            table[name] = column
    while header in table:
        header = f"run_{header}"
    goals = zip(places, layout.signs.tolist(), are_logarithmic(run).tolist(), strict=True)
    room = rooms(run.judged, run.values[:, layout.n_obj :], layout)
    limits = zip(limit_texts(layout), room.T, strict=True)
    return {
        "numbers": {"header": header, **_cells(table.index.to_series())},
        "columns": [{"name": plain(x, names), "header": x, **_cells(table[x])} for x in table],
        "goals": [{"at": at, "sign": sign, "isLog": is_log} for at, sign, is_log in goals],
        "rooms": [{"name": plain(text, names), "packed": _packed(x)} for text, x in limits],
        "kinds": (run.is_feasible.astype(int) + run.on_front).tolist(),
        "unwanted": np.flatnonzero(~run.is_wanted).tolist(),
        "nKnown": run.n_known,
        "bestKnown": _best_known(run),
    }


def _best_known(run: Ledger) -> list[int]:
    """Return the earlier results that get a label: all of a few, or else a few of their front."""
    rows = np.flatnonzero(np.isfinite(run.F[: run.n_known]).all(axis=1))
    if len(rows) > _MOST_LABELS:
        rows = np.flatnonzero(
            run.best_among(run.meets_limits & (np.arange(len(run.F)) < run.n_known))
        )
        rows = rows[run.F[rows, 0].argsort()][:: len(rows) // (_MOST_LABELS + 1) + 1]
    return [int(row) for row in rows]


def _cells(column: pd.Series) -> dict[str, Any]:
    if column.dtype.kind == "f":
        return {"packed": _packed(column.to_numpy())}
    cells = column.astype(object).where(column.notna(), None).tolist()
    longest = max(_MOST_TEXT // (sum(map(bool, cells)) or 1), _SHORTEST_CUT)
    return {"cells": [_cell(cell, longest) for cell in cells]}


def _cell(value: Any, longest: int) -> Any:
    if value is None or (type(value) in (int, float) and abs(value) < 2**53):
        return value
    text = str(value)
    return (text if len(text) <= longest else text[:longest] + "\u2026") or None


def _packed(numbers: FloatArray) -> str:
    """Doubles in base 64 are exact, and take half the room of their digits."""
    return base64.b64encode(numbers.astype("<f8").tobytes()).decode()
