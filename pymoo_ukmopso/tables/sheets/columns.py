"""A sheet as columns of cells under our own names, before any cell is read."""

import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from pymoo_ukmopso.spreadsheets import as_written
from pymoo_ukmopso.tables.layout import OWN_COLUMNS, Layout
from pymoo_ukmopso.tables.sheets.cells import (
    HAS_THOUSANDS,
    Percentage,
    decimal_marks,
    folded,
    is_yes_or_no,
    read_note,
    read_output,
    split_unit,
)
from pymoo_ukmopso.tables.sheets.files import Line, Sheet
from pymoo_ukmopso.tables.sheets.headers import (
    Source,
    check_columns,
    find_columns,
    suggestion_columns,
)

_ADDED = re.compile("^$|^Unnamed: |_(predicted|sd|estimate)$")
_THOUSANDS = re.compile(r"(^|,)\D?\d{1,3},\d{3}(\.\d+)?(,|$)")
_DECIMALS = re.compile(r"\d,\d+(,|$)")
_MULTIPLE = re.compile(r"k|[$€£¥](k|K|m|M|bn)|k[$€£¥]")  # as in 5k or $2M
_LONG_NUMBER = re.compile(r"[+-]?[\d.,]{7,}(e[+-]?\d+)?", re.I)


class Columns:
    """`places` has the columns of each of our names, and `lines` each row's number and cells.

    `headers` has our names for the columns that we know, and "" for one without a header.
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

        lines, pasted = sheet.rows_after(start), suggestion_columns(self.headers, layout)
        n_predicted = sum(name.endswith(("_predicted", "_sd")) for name in pasted[len(header) :])
        n_pasted = (len(pasted), len(pasted) - n_predicted) if layout.task else ()
        _check_widths(lines, sheet.delimiter, len(header), n_pasted)
        self.lines = []
        for number, cells in lines:
            cells = cells + [None] * (len(header) - len(cells))
            is_header = all(folded(cells[place]) == folded(header[place]) for place in names)
            if any(folded(cells[place]) for place in names) and not is_header:
                self.lines.append((number, cells))
        self._take_units_off()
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

    def _take_units_off(self) -> None:
        bounds, names = [], [name for name, each in self.layout.variables.items() if each.is_number]
        names += [name for name in self.layout.outputs if not self.may_be_text(name)]
        for place in (place for name in names for place in self.places.get(name, ())):
            if all(type(cell) is float for cell in self._column(place)):
                continue
            column, found = _without_units(self.as_written[place], self._column(place))
            bounds += [f"{cell} in {self.as_written[place]}" for cell in found]
            for (_, cells), cell in zip(self.lines, column, strict=True):
                cells[place] = cell
        if bounds:
            listed = ", ".join(bounds[:20]) + f", and {len(bounds) - 20} more" * (len(bounds) > 20)
            warnings.warn(f"these bounds are read as their numbers: {listed}", stacklevel=5)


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


def _without_units(header: str, cells: Sequence[Any]) -> tuple[list[Any], list[str]]:
    """Return a column's bare numbers, and its cells that were only bounds, such as <5."""
    parts = list(map(split_unit, cells))
    numbers = [(number, unit) for number, unit, _ in parts if re.search(r"\d", str(number))]
    _check_units(header, numbers)
    words = [cell for cell in cells if is_yes_or_no(cell) and str(cell).strip().isalpha()]
    if words and not all(is_yes_or_no(number) for number, _ in numbers):  # "n" isn't always a 0
        raise ValueError(f"the column {header!r} has {words[0]!r} among its numbers: write NA")
    bounds = [cell for cell, (_, _, is_bound) in zip(cells, parts, strict=True) if is_bound]
    return [number for number, _, _ in parts], bounds


def _check_units(header: str, numbers: Sequence[tuple[Any, str]]) -> None:
    """Pasted rows have no unit, so a bare number may stand among those that have one."""
    units, bare = [unit for _, unit in numbers if unit], [x for x, unit in numbers if not unit]
    if len(found := sorted(set(units))) > 1:
        raise ValueError(f"the column {header!r} mixes the units {', '.join(found[:5])}: use one")
    if not (units and bare):
        return
    unit, is_named = found[0], found[0] in re.split(r"[\s()\[\]_,]", header)
    if unit == "%" and any(isinstance(number, Percentage) for number in bare):
        raise ValueError(
            f"the column {header!r} has texts such as 85% beside cells in percent format, which "
            "hold 0.85. Which is meant? Write them all in one way."
        )
    if _MULTIPLE.fullmatch(unit) and not is_named:
        raise ValueError(f"only some cells of {header!r} have the unit {unit}: give all or none")
    is_rare = unit[0].isalpha() and len(units) < len(bare) and not is_named
    may_be_fractions = unit == "%" and all(re.match(r" *0?[.,]\d", str(x)) for x in bare)
    if is_rare or may_be_fractions:
        message = f"only some cells of {header!r} have the unit {unit}, and all are read as typed"
        warnings.warn(message, stacklevel=2)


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
