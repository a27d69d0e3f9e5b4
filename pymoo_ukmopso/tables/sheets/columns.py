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
    marks_in,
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
from pymoo_ukmopso.tables.sheets.units import (
    Quantity,
    disagrees,
    out_of_accounts,
    split_unit,
    stray_unit,
)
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
        self.layout = replace(layout, measured=frozenset(self.places))
        self.words = self.layout.task.words if self.layout.task else {}
        check_columns(header, number, self.places, sources, self.layout)

        names = _names_by_place(self.places)
        self.headers = [names.get(place, text) for place, text in enumerate(self.as_written)]
        self.is_ours = self.layout.own_name("on_front") in self.headers  # so its values are exact

        lines = sheet.rows_after(start)
        _check_widths(lines, sheet.delimiter, len(header), self._widths_of_suggestions())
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
        ours = {*layout.variables, *layout.outputs}
        ours.update(map(layout.own_name, (*OWN_COLUMNS, "folder")))
        if self.has_estimates:
            ours.add("repeats")
        if self.is_ours:
            ours.update(layout.objectives)

        others = {}
        for place, name in enumerate(self.headers):
            array = name.rpartition("[")[0]
            if not (_ADDED.search(name) or name in ours or array in ours):
                others[name] = place
        return others

    @cached_property
    def texts(self) -> set[int]:
        """The places of the other columns that hold texts, among which 1 is a text too."""
        notes = {place: map(read_note, self._column(place)) for place in self.others.values()}
        return {place for place in notes if any(map(_is_word, notes[place]))}

    @cached_property
    def places_of_feasible(self) -> list[int]:
        """The places of the columns in which somebody has said whether a row is feasible."""
        label = self.layout.own_name("feasible")
        return [place for place, header in enumerate(self.headers) if folded(header) == label]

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
        return [place for place in self.others.values() if self._holds_readings(place)]

    def _holds_readings(self, place: int) -> bool:
        """Tell whether a column is mostly numbers, other than a first one that counts the rows."""
        cells = [split_unit(cell).number for cell in self._column(place) if folded(cell)]
        values = [read_output(cell, marks_in(cell), may_be_text=True) for cell in cells]
        numbers = [value for value in values if isinstance(value, float | list)]
        is_mostly_numbers = 2 * len(numbers) > len(values)
        return is_mostly_numbers and not (place == 0 and _count_up(numbers))

    def _widths_of_suggestions(self) -> tuple[int, ...]:
        """Return the cells in a row pasted from `suggest`, with its predictions and without."""
        if not self.layout.task:
            return ()
        pasted = suggestion_columns(self.headers, self.layout)
        added = pasted[len(self.headers) :]
        n_predicted = sum(name.endswith(("_predicted", "_sd")) for name in added)
        return len(pasted), len(pasted) - n_predicted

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
        """Tell whether the first row's cell under this name is a value, and not a unit."""
        cell = self.lines[0][1][self.places[name][0]]
        variable = self.layout.variables.get(name)
        with suppress(ValueError):
            if variable and not variable.is_number:
                read_variable(cell, variable, {"."}, may_be_old=False)
            else:
                number = split_unit(cell).number
                read_number(number, marks_in(number))
            return True
        return cell is UNCALCULATED

    def _take_units_off(self, place: int, unit: str, delimiter: str) -> None:
        """Leave bare numbers in a column's cells, and note those that were only bounds."""
        column = self._column(place)
        if all(type(cell) is float for cell in column):
            return
        cells = column if delimiter == "|" else out_of_accounts(column)
        quantities = [split_unit(cell) for cell in cells]

        header = self.as_written[place]
        if unit.strip("()[]- ") and unit != header:
            header = f"{header} ({unit.strip('()[]')})"
        self._check_one_unit(place, header, quantities)
        _check_no_words_among_numbers(header, column, quantities)

        for row, quantity in enumerate(quantities):
            self.lines[row][1][place] = quantity.number
            if quantity.side:
                self.sides[row, place] = quantity.side

    def _check_one_unit(self, place: int, header: str, quantities: Sequence[Quantity]) -> None:
        """Refuse a column whose cells aren't all in one unit."""
        bare = (row for row, each in enumerate(quantities) if each.is_number and not each.unit)
        is_variable = self.headers[place] in self.layout.variables
        has_bare = any(not (is_variable and self._is_suggested(row)) for row in bare)
        stray = stray_unit(header, quantities, has_bare)
        if stray:
            row, cause = stray
            raise ValueError(f"{self.where(self.lines[row][0], place)}: {cause}")

    def _is_suggested(self, row: int) -> bool:
        """A row from `suggest` has bare numbers. It has no results yet, or has its predictions."""
        cells = self.lines[row][1]
        results = [cells[x] for name in self.layout.outputs for x in self.places.get(name, ())]
        added = [x for x, name in zip_longest(cells, self.headers) if _is_predicted(name)]
        return not any(map(folded, results)) or any(map(folded, added))


def _names_by_place(places: Mapping[str, list[int]]) -> dict[int, str]:
    """Name each column that we know. An array's get their indices, as in `stress[2]`."""
    names = {}
    for name, own in places.items():
        for index, place in enumerate(own):
            names[place] = f"{name}[{index}]" if len(own) > 1 else name
    return names


def _count_up(numbers: Sequence[Any]) -> bool:
    are_whole = all(type(number) is float and number.is_integer() for number in numbers)
    return are_whole and bool((np.diff(numbers) == 1).all())


def _check_no_words_among_numbers(
    header: str, cells: Sequence[Any], quantities: Sequence[Quantity]
) -> None:
    """An "n" isn't always a 0. It is only if the column's numbers are all 0 or 1."""
    words = [cell for cell in cells if is_yes_or_no(cell) and str(cell).strip().isalpha()]
    if words and not all(is_yes_or_no(each.number) for each in quantities if each.is_number):
        raise ValueError(f"the column {header!r} has {words[0]!r} among its numbers: write NA")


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
    if not delimiter:
        return
    shortest = min((len(cells) for _, cells in lines if any(cells)), default=0)
    for number, cells in lines:
        if len(cells) <= n_headers or not any(map(folded, cells[n_headers - 1 :])):
            continue
        text = ",".join(cells) if delimiter == "," else ""
        if any(map(folded, cells[n_headers:])):
            is_predicted = all(map(_LONG_NUMBER.fullmatch, cells[-2:]))
            is_sound = len(cells) in n_pasted and (is_predicted or not _THOUSANDS.search(text))
        else:  # a comma at the end of every line is harmless, but not at the end of a few
            split_number = _DECIMALS if len(cells) > shortest else _THOUSANDS
            is_sound = not split_number.search(text)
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
    in_table = set().union(*shown.values())

    usual = {"."}
    if delimiter == ";":
        texts = [cell for cells in columns.values() for cell in cells if isinstance(cell, str)]
        n_commas = sum("," in text for text in texts)
        usual = {","} if n_commas > 1 else set()
    return {place: marks or in_table or usual for place, marks in shown.items()}
