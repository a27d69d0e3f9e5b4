"""The numbers and texts that the page's script works on."""

import base64
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.report.conditions import limit_texts, rooms
from pymoo_ukmopso.report.run_data import RunData

_MOST_TEXT, _SHORTEST_CUT = 1_000_000, 120  # characters in a column, and in a cell that is cut


def page_data(run: RunData) -> dict[str, Any]:
    """`kinds` has 0 for each design that is ruled out, 1 for a feasible one, and 2 on the front."""
    layout, table, names = run.layout, run.table, list(run.table)
    shown = [
        f"{x}_estimate" if f"{x}_estimate" in names and run.estimates is not None else x
        for x in layout.objectives
    ]
    goals = zip(shown, layout.signs.tolist(), run.is_logarithmic.tolist(), strict=True)
    room = rooms(run.judged, run.values[:, layout.n_obj :], layout)
    pairs = zip(limit_texts(layout), room.T, strict=True)
    return {
        "numbers": {"header": layout.own_name("design"), **_cells(table.index.to_series())},
        "columns": [
            {"name": run.plain(name), "header": name, **_cells(column)}
            for name, column in table.items()
        ],
        "goals": [
            {"at": names.index(x), "sign": sign, "isLog": is_log} for x, sign, is_log in goals
        ],
        "rooms": [{"name": run.plain(text), "packed": _packed(column)} for text, column in pairs],
        "kinds": (run.is_feasible.astype(int) + run.on_front).tolist(),
        "unwanted": np.flatnonzero(~run.is_wanted).tolist(),
        "nKnown": run.n_known,
    }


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
