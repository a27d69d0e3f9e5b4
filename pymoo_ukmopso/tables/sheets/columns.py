"""A sheet as columns of cells under our own names, before any cell is read."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np

from pymoo_ukmopso.spreadsheets import as_written
from pymoo_ukmopso.tables.layout import OWN_COLUMNS, Layout
from pymoo_ukmopso.tables.sheets.cells import (
    HAS_THOUSANDS,
    decimal_marks,
    folded,
    is_yes_or_no,
    read_note,
    read_number,
    read_output,
    read_variable,
)
from pymoo_ukmopso.tables.sheets.files import Line, Sheet
from pymoo_ukmopso.tables.sheets.headers import (
    Source,
    check_columns,
    find_columns,
    suggestion_columns,
)
from pymoo_ukmopso.tables.sheets.lines import experiments
from pymoo_ukmopso.tables.sheets.units import disagrees, out_of_accounts, split_unit, stray_unit
from pymoo_ukmopso.tables.sheets.workbooks import UNCALCULATED

_ADDED = re.compile("^$|^Unnamed: |_(predicted|sd|estimate)$")
_THOUSANDS = re.compile(r"(^|,)\D?\d{1,3},\d{3}(\.\d+)?(,|$)")
_DECIMALS = re.compile(r"\d,\d+(,|$)")
_LONG_NUMBER = re.compile(r"[+-]?[\d.,]{7,}(e[+-]?\d+)?", re.I)


class Columns:
    """`places` has the columns of each of our names, and `lines` each row's number and cells.

    `headers` has our names for the columns that we know, and "" for one without a header. `sides`
    has, by a row's place and its column, 1 for a cell such as >5, and -1 for one such as <5.
    """

    labels: list[Any]  # of the rows that were read: a frame's index, or else their places from 0

    def __init__(
        self,
        sheet: Sheet,
        start: int,
        sources: Mapping[str, Source],
        layout: Layout,
        decimal: str | None,
    ) -> None:
        number, header = sheet.head[start]
        while not (sheet.delimiter or folded(header[-1])):  # a workbook's row may run on, unused
            header = header[:-1]
        self.as_written = [as_written(str(cell)).strip() if folded(cell) else "" for cell in header]
        self.places = find_columns(header, sources)
        self.layout = layout = replace(layout, measured=frozenset(self.places))
        self.words = layout.task.words if layout.task else {}
        check_columns(header, number, self.places, sources, layout)
        names = dict[int, str]()
        for name, places in self.places.items():
            names |= {x: f"{name}[{i}]" if places[1:] else name for i, x in enumerate(places)}
        self.headers = [names.get(place, text) for place, text in enumerate(self.as_written)]
        self.is_ours = layout.own_name("on_front") in self.headers  # so its values are exact

        lines = sheet.rows_after(start)
        pasted = suggestion_columns(self.headers, layout)
        n_predicted = sum(name.endswith(("_predicted", "_sd")) for name in pasted[len(header) :])
        n_pasted = (len(pasted), len(pasted) - n_predicted) if layout.task else ()
        _check_widths(lines, sheet.delimiter, len(header), n_pasted)
        padded = [(number, cells + [None] * (len(header) - len(cells))) for number, cells in lines]
        numbers = self._places_of_numbers()
        self.lines = experiments(padded, header, numbers, names.keys() - {*numbers})
        self.sides: dict[tuple[int, int], int] = {}
        units = self._take_unit_row(numbers)
        for place in numbers:
            self._take_units_off(place, units.get(place, ""), sheet.delimiter)
        cells_by_place = {place: self._column(place) for place in names}
        self.marks = _marks(cells_by_place, sheet.delimiter, decimal)

    @cached_property
    def others(self) -> dict[str, int]:
        """The places of notes and further outputs, but not of what we work out or add ourselves."""
        layout = self.layout
        ours = {*layout.variables, *layout.outputs, *map(layout.own_name, (*OWN_COLUMNS, "folder"))}
        ours.update(["repeats"] if self.has_estimates else ())
        ours.update(layout.objectives if self.is_ours else ())
        return {
            name: place
            for place, name in enumerate(self.headers)
            if not (_ADDED.search(name) or {name, name.rpartition("[")[0]} & ours)
        }

    @cached_property
    def texts(self) -> set[int]:
        """The places of the other columns that hold texts, among which 1 is a text too."""
        notes = {place: map(read_note, self._column(place)) for place in self.others.values()}
        return {place for place in notes if any(map(_is_word, notes[place]))}

    @property
    def has_estimates(self) -> bool:
        """Our table of a noisy campaign has them."""
        names = [*self.layout.objectives, *self.layout.outputs]
        return self.is_ours and any(f"{name}_estimate" in self.headers for name in names)

    def may_be_text(self, output: str) -> bool:
        return self.is_ours or output in self.words

    def _column(self, place: int) -> list[Any]:
        return [cells[place] for _, cells in self.lines]

    def where(self, row: Any, place: int) -> str:
        return f"row {row}, column {self.as_written[place]!r}"

    @cached_property
    def unplaced_numbers(self) -> list[int]:
        """The places of the other columns that hold numbers, and don't merely count the rows."""
        places = []
        for place in self.others.values():
            cells = [split_unit(cell).number for cell in self._column(place) if folded(cell)]
            values = [read_output(cell, {".", ","} & {*str(cell)}, True) for cell in cells]
            numbers = [value for value in values if isinstance(value, float | list)]
            is_count = place == 0 and all(type(x) is float and x.is_integer() for x in numbers)
            is_count = is_count and bool((np.diff(numbers) == 1).all())
            if 2 * len(numbers) > len(values) and not is_count:
                places.append(place)
        return places

    def _places_of_numbers(self) -> list[int]:
        names = [name for name, each in self.layout.variables.items() if each.is_number]
        names += [name for name in self.layout.outputs if not self.may_be_text(name)]
        return [place for name in names for place in self.places.get(name, ())]

    def _take_unit_row(self, numbers: Sequence[int]) -> dict[int, str]:
        """Such a row has words, and no value of any variable or result."""
        if not self.lines or any(map(self._holds_a_value, self.places)):
            return {}
        number, cells = self.lines.pop(0)
        units = {place: str(cells[place] or "").strip() for place in numbers}
        for place, unit in units.items():
            if disagrees(self.as_written[place], unit):
                cause = f"the unit {unit} isn't the header's"
                raise ValueError(f"{self.where(number, place)}: {cause}")
        return units

    def _holds_a_value(self, name: str) -> bool:
        cell = self.lines[0][1][self.places[name][0]]
        variable = self.layout.variables.get(name)
        with suppress(ValueError):
            if variable and not variable.is_number:
                read_variable(cell, variable, {"."}, may_be_old=False)
            else:
                number = split_unit(cell).number
                read_number(number, {".", ","} & set(str(number)))
            return True
        return cell is UNCALCULATED

    def _take_units_off(self, place: int, unit: str, delimiter: str) -> None:
        column = self._column(place)
        if all(type(cell) is float for cell in column):
            return
        found = list(map(split_unit, column if delimiter == "|" else out_of_accounts(column)))
        header = self.as_written[place]
        if unit.strip("()[]- ") and unit != header:
            header = f"{header} ({unit.strip('()[]')})"
        bare = [row for row, each in enumerate(found) if each.is_number and not each.unit]
        is_variable = self.headers[place] in self.layout.variables
        has_bare = any(not (is_variable and self._is_suggested(row)) for row in bare)
        stray = stray_unit(header, found, has_bare)
        if stray:
            raise ValueError(f"{self.where(self.lines[stray[0]][0], place)}: {stray[1]}")
        words = [cell for cell in column if is_yes_or_no(cell) and str(cell).strip().isalpha()]
        if words and not all(is_yes_or_no(each.number) for each in found if each.is_number):
            # An "n" isn't always a 0.
            raise ValueError(f"the column {header!r} has {words[0]!r} among its numbers: write NA")
        for row, each in enumerate(found):
            self.lines[row][1][place] = each.number
            if each.side:
                self.sides[row, place] = each.side

    def _is_suggested(self, row: int) -> bool:
        """A row from `suggest` has bare numbers. It has no results yet, or has its predictions."""
        cells = self.lines[row][1]
        results = [cells[x] for name in self.layout.outputs for x in self.places.get(name, ())]
        added = [x for x, name in zip_longest(cells, self.headers) if _is_predicted(name)]
        return not any(map(folded, results)) or any(map(folded, added))


def _is_predicted(header: str | None) -> bool:
    return header is None or header.endswith("_predicted")


def _is_word(note: Any) -> bool:
    return isinstance(note, str) and read_output(note, {"."}, may_be_text=True) is not None


def _check_widths(
    lines: Sequence[Line], delimiter: str, n_headers: int, n_pasted: Collection[int]
) -> None:
    """Refuse a line with more cells than the header, unless that can't have shifted a number.

    A row from `suggest` has `n_pasted` cells, and may end with its predictions.
    """
    shortest = min((len(cells) for _, cells in lines if any(cells)), default=0)
    for number, cells in lines:
        if not (delimiter and len(cells) > n_headers and any(map(folded, cells[n_headers - 1 :]))):
            continue
        text = ",".join(cells) if delimiter == "," else ""
        if any(map(folded, cells[n_headers:])):
            is_predicted = all(map(_LONG_NUMBER.fullmatch, cells[-2:]))
            is_sound = len(cells) in n_pasted and (is_predicted or not _THOUSANDS.search(text))
        else:  # a comma at the end of every line is harmless, but not at the end of a few
            is_sound = not (_DECIMALS if len(cells) > shortest else _THOUSANDS).search(text)
        if not is_sound:
            mend = f"a cell that holds {delimiter!r} must be in quotes"
            raise ValueError(f"row {number} has more cells than the header: {mend}")


def _marks(
    columns: dict[int, list[Any]], delimiter: str, decimal: str | None
) -> dict[int, set[str]]:
    """Judge each column's decimal mark by its own numbers, then the table's, then the delimiter."""
    if decimal:
        return {place: {decimal, HAS_THOUSANDS} for place in columns}
    shown = {place: decimal_marks(cells) for place, cells in columns.items()}
    n_commas = sum("," in x for cells in columns.values() for x in cells if isinstance(x, str))
    usual = ({","} if n_commas > 1 else set()) if delimiter == ";" else {"."}
    return {place: marks or set().union(*shown.values()) or usual for place, marks in shown.items()}
