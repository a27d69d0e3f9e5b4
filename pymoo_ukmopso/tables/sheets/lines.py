"""Telling a sheet's experiments from its other lines: units, headings and summaries."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from pymoo_ukmopso.tables.sheets.cells import folded, marks_in, read_number
from pymoo_ukmopso.tables.sheets.files import Line
from pymoo_ukmopso.tables.sheets.units import split_unit

_SUMMARY = re.compile(
    r"(averages?|avg|means?|median|totals?|sum|st(andar)?d\.? ?(dev\w*)?|sd|count)"
    r"( ?[(:.].*| of .*| values?)?"
)
_STATISTICS: tuple[Any, ...] = (np.mean, np.median, np.sum, np.min, np.max)
_MOST_SUMMARIES = 10  # at the end of a sheet, whose labels may be in any language
_ROUNDING = 0.005  # of a value, as a summary shows it


def experiments(
    lines: Sequence[Line], header: Sequence[Any], numbers: Collection[int], words: Collection[int]
) -> list[Line]:
    """`numbers` and `words` are the places of our columns that hold those."""
    ours = [*numbers, *words]
    header_texts = [folded(header[column]) for column in ours]
    kept: list[Line] = []
    for place, (number, cells) in enumerate(lines):
        texts = [folded(cells[column]) for column in ours]
        if not any(texts) or texts == header_texts:
            continue
        first = next(column for column, cell in enumerate(cells) if folded(cell))
        label = "" if first in words else folded(cells[first])
        is_merged_heading = first not in ours and set(texts) == {label} and _is_word(label)
        is_late = len(lines) - place <= _MOST_SUMMARIES
        is_summary = _SUMMARY.fullmatch(label) or (
            is_late and _is_word(label) and _sums_up(cells, kept, numbers)
        )
        if not (is_merged_heading or is_summary):
            kept.append((number, cells))
    return kept


def _is_word(text: str) -> bool:
    return len(text) > 1 and not re.search(r"\d", text)


def _sums_up(cells: Sequence[Any], above: Sequence[Line], places: Collection[int]) -> bool:
    """Are its numbers all one statistic of those above, and not those of any one row?"""
    row = np.array([_number(cells[place]) for place in places])
    is_filled = ~np.isnan(row)
    if is_filled.sum() < 2 or len(above) < 2:
        return False
    table = np.array([[_number(line[place]) for place in places] for _, line in above])
    columns = [column[~np.isnan(column)] for column in table.T[is_filled]]
    if not all(map(len, columns)) or (table == row)[:, is_filled].all(axis=1).any():
        return False
    return any(
        np.allclose(row[is_filled], list(map(statistic, columns)), rtol=_ROUNDING, atol=0)
        for statistic in _STATISTICS
    )


def _number(cell: Any) -> float:
    """Return a cell's number without its unit, or NaN."""
    number = split_unit(cell).number
    try:
        return read_number(number, marks_in(number))
    except ValueError:
        return np.nan
