"""Reading a table's rows: each one's design, what was measured, and how far it has got."""

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.spreadsheets import as_written
from pymoo_ukmopso.tables.journal import read_journal
from pymoo_ukmopso.tables.layout import Design, Layout
from pymoo_ukmopso.tables.records import OUTAGE, STATUSES, Record, score, scored
from pymoo_ukmopso.tables.sheets.cells import (
    FAILED,
    RUNNING,
    WAITING,
    folded,
    read_note,
    read_number,
    read_output,
    read_variable,
    read_word,
)
from pymoo_ukmopso.tables.sheets.columns import Columns
from pymoo_ukmopso.tables.sheets.files import UNCALCULATED, file_sheets, frame_sheet, is_journal
from pymoo_ukmopso.tables.sheets.headers import (
    EmptyTableError,
    Source,
    find_header,
    pick_sheets,
    read_sources,
)

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_FINISHED = ("ok", "done", "success", "complete", "completed", "finished", "converged")
_STATUSES = {
    **dict.fromkeys(("", *WAITING), "planned"),
    **dict.fromkeys(RUNNING, "running"),
    **dict.fromkeys((*FAILED, "nan"), "failed"),
    **dict.fromkeys((*_FINISHED, "infeasible"), "ok"),
    OUTAGE: OUTAGE,
}


def read_rows(
    source: TableSource,
    layout: Layout,
    columns: Mapping[Any, Any] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> tuple[list[Record], Columns]:
    check_kind("source", source, str | os.PathLike | pd.DataFrame, "a path or a DataFrame")
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
    sources = read_sources(columns, layout)
    file = None if isinstance(source, pd.DataFrame) else Path(source).expanduser()
    frame = source if file is None else read_journal(file) if is_journal(file) else None
    try:
        sheets = file_sheets(file) if file and frame is None else [frame_sheet(frame)]
        place = find_header(pick_sheets(sheets, sheet), sources, layout)
        table = Columns(*place, sources, layout, decimal)
        rows = [_Row(table, sources, *line) for line in table.lines]
        rows = rows[bool(rows and rows[0].holds_units()) :]
        records = [row.record() for row in rows]
    except ValueError as error:
        kind = type(error) if isinstance(error, EmptyTableError) else ValueError
        raise kind(f"{file or 'the table'}: {error}") from error
    outputs, unused = table.layout.outputs, [x for x in table.headers if x and x not in sources]
    if outputs and outputs[0] not in table.places and len(unused) >= len(outputs):
        mend = f"If {unused} hold them, map them with columns=."
        warnings.warn(f"no column holds {outputs[0]}, so no row has results. {mend}", stacklevel=3)
    kept = [place for place, record in enumerate(records) if record.status != OUTAGE]
    has_index = isinstance(frame, pd.DataFrame) and frame.index.is_unique
    table.labels = [rows[place].number if has_index else place for place in kept]
    return [records[place] for place in kept], table


class _Row:
    def __init__(
        self, table: Columns, sources: Mapping[str, Source], number: Any, cells: list[Any]
    ) -> None:
        self.table, self.layout, self.sources = table, table.layout, sources
        self.number, self.cells = number, cells
        self.words = {k: {folded(cells[i]) for i in x} - {""} for k, x in table.places.items()}

    def holds_units(self) -> bool:
        """Such a row has words, and no value of any variable or result."""
        for name, (place, *_) in self.table.places.items():
            with suppress(Exception):
                if name in self.layout.variables and not self.layout.variables[name].is_number:
                    self._variable(name, place, may_be_old=False)
                else:
                    read_number(self.cells[place], {".", ","} & set(str(self.cells[place])))
                return False
        return not any(cell is UNCALCULATED for cell in self.cells)

    def record(self) -> Record:
        layout, is_ours = self.layout, self.table.is_ours
        filled = [x for x in layout.outputs if self._is_filled(x)]
        outputs = {name: self._read(name, self._output) for name in filled}
        arrays = (np.array(outputs.get(name), dtype=object) for name in layout.outputs)
        found = [each is not None for array in arrays for each in array.flat]
        status = self._status(has_results=any(found) and all(found))
        design = self._design(is_tried=bool(outputs) or status != "planned")
        results = [] if layout.task else score(design, outputs, layout).tolist()
        extras = outputs | self._other_columns() if layout.task else {}
        record = Record(design, results, extras, status, is_by_hand=not is_ours)
        if status == OUTAGE or (is_ours and status in STATUSES):
            return scored(record, layout)
        result = scored(replace(record, status="ok"), layout)
        if result.status == "error":
            raise ValueError(f"row {self.number}: {result.error.partition(': ')[2]}")
        if result.status == "infeasible" and any(found) and (status == "failed" or not layout.task):
            return result  # a broken limit has spared the rest of its evaluation
        if status == "failed" or (outputs and not any(found)):
            failed = replace(record, status="failed", error="the sheet marks it as failed")
            return scored(failed, layout)
        if any(found):
            is_whole = all(found) or result.status == "ok"
            return result if is_whole else replace(result, status="partial", error="")
        return scored(replace(record, status="planned" if status == "ok" else status), layout)

    def _is_filled(self, output: str) -> bool:
        words = self.words.get(output, set())
        if output in self.table.words and self.table.is_ours:
            return bool(words)
        meant = map(folded, self.table.words.get(output, ()))
        return bool(words - {*WAITING, *RUNNING}.difference(meant))

    def _read(self, name: str, reader: Callable[..., Any], *more: Any) -> Any:
        values = []
        for place in self.table.places[name]:
            try:
                if self.cells[place] is UNCALCULATED:
                    raise ValueError("its formula has no value: open the workbook, and save it")
                values.append(reader(name, place, *more))
            except Exception as error:  # a user's function may raise anything
                where = f"row {self.number}, column {self.table.as_written[place]!r}"
                raise ValueError(f"{where}: {str(error) or repr(error)}") from error
        return values if len(values) > 1 else values[0]

    def _status(self, has_results: bool) -> str:
        """A word in the place of a result counts too."""

        def read(name: str, place: int) -> str:
            word = folded((self.sources[name].convert or folded)(self.cells[place]))
            if self.table.is_ours and word in STATUSES:
                return word
            if word not in _STATUSES and (has_results or self.layout.task):
                raise ValueError(f"{word!r} must be 'ok' or 'failed', or 'running' or empty")
            return _STATUSES.get(word, "failed")

        numbers = [name for name in self.layout.outputs if not self.table.may_be_text(name)]
        said = {word for name in numbers for word in self.words.get(name, ())}
        if said & {*FAILED, *RUNNING}:
            return "failed" if said & {*FAILED} else "running"
        name = self.layout.own_name("status")
        return str(self._read(name, read)) if name in self.words else "planned"

    def _design(self, is_tried: bool) -> Design:
        """A user may leave any value where a variable is off. In our own tables, it was in use."""
        layout, design = self.layout, dict[str, Any]()
        for name, variable in layout.variables.items():
            if name not in self.words:  # it is fixed
                design[name] = variable.options[0]
            elif self.words[name] or not (layout.task and layout.task.only_if):
                design[name] = self._read(name, self._variable, is_tried)
        are_on = layout.without_off(dict.fromkeys(layout.variables, np.nan) | design)
        were_on = {name for name in design if self.table.is_ours and self.words.get(name)}
        kept = [name for name in layout.variables if name in are_on or name in were_on]
        return {x: design[x] if x in design else self._read(x, self._variable, False) for x in kept}

    def _other_columns(self) -> dict[str, Any]:
        notes = {}
        for name, place in self.table.others.items():
            cell = self.cells[place]
            if isinstance(cell, str) and place in self.table.texts and folded(cell):
                notes[name] = as_written(cell).strip()
            elif folded(cell) and cell is not UNCALCULATED:
                notes[name] = read_note(cell)
        return notes

    def _output(self, name: str, place: int) -> Any:
        cell, convert = self.cells[place], self.sources[name].convert
        if name in self.table.words:
            return read_word(cell, self.table.words[name], self.table.is_ours)
        may_be_text = self.table.may_be_text(name)
        if not may_be_text and folded(cell) in _STATUSES.keys() - _FINISHED:
            return None
        value = read_output(cell, self.table.marks[place], may_be_text)
        return float(convert(value)) if convert and isinstance(value, float) else value

    def _variable(self, name: str, place: int, may_be_old: bool) -> Any:
        variable, convert = self.layout.variables[name], self.sources[name].convert
        cell, marks = self.cells[place], self.table.marks[place]
        if convert and variable.kind in ("real", "integer"):
            cell = read_number(cell, marks)
        # An unknown word among several options is more likely a slip than an option that has gone.
        is_open = variable.is_number and bool(variable.options or self.layout.task)
        may_be_old &= is_open or self.table.is_ours or len(variable.options) == 1
        return read_variable(convert(cell) if convert else cell, variable, marks, may_be_old)
