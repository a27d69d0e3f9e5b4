"""Reading a table's rows: each one's design, what was measured, and how far it has got."""

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.tables.layout import Design, Layout
from pymoo_ukmopso.tables.records import BROKEN, OUTAGE
from pymoo_ukmopso.tables.sheets.cells import (
    decimal_marks,
    folded,
    read_number,
    read_result,
    read_variable,
)
from pymoo_ukmopso.tables.sheets.files import (
    UNCALCULATED,
    Sheet,
    file_sheets,
    frame_sheet,
    is_journal,
)
from pymoo_ukmopso.tables.sheets.headers import (
    EmptyTableError,
    Source,
    find_columns,
    find_header,
    pick_sheets,
    read_sources,
)
from pymoo_ukmopso.tables.table import read_journal

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame
State = Literal["planned", "running", "partial", "done", "failed"]

_FINISHED = ("ok", "done", "success", "complete", "completed", "finished", "converged")
_PLANNED = ("", "new", "todo", "to do", "planned", "pending")
_RUNNING = ("running", "started", "in progress", "under way", "underway", "queued", "submitted")
_FAILED = (*BROKEN, "nan", "infeasible", "fail", "failed", "failure", "aborted", "diverged")


@dataclass(frozen=True)
class Row:
    """`outputs` holds only what is finite. `values` are the F, G and H that follow from it."""

    design: Design
    outputs: dict[str, float]
    values: FloatArray
    state: State


def read_rows(
    source: TableSource,
    layout: Layout,
    columns: Mapping[Any, Any] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> tuple[list[Row], list[str]]:
    """Return the rows, and the table's headers, with our names for the columns that we know."""
    check_kind("source", source, str | os.PathLike | pd.DataFrame, "a path or a DataFrame")
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
    sources = read_sources(columns, layout)
    file = None if isinstance(source, pd.DataFrame) else Path(source).expanduser()
    frame = source if file is None else read_journal(file) if is_journal(file) else None
    try:
        sheets = file_sheets(file) if file and frame is None else [frame_sheet(frame)]
        reader = _Reader(pick_sheets(sheets, sheet), sources, layout, decimal)
        return reader.rows(), reader.headers
    except ValueError as error:
        kind = type(error) if isinstance(error, EmptyTableError) else ValueError
        raise kind(f"{file or 'the table'}: {error}") from error


class _Reader:
    def __init__(
        self,
        sheets: list[Sheet],
        sources: Mapping[str, Source],
        layout: Layout,
        decimal: str | None,
    ) -> None:
        sheet, start = find_header(sheets, sources, layout)
        number, header = sheet.head[start]
        self.layout, self.sources, self.header = layout, sources, header
        self.places = places = find_columns(header, number, sources, layout)
        names = {place: name for name, place in places.items()}
        self.headers = [names.get(i, str(x).strip()) for i, x in enumerate(header) if folded(x)]
        self.is_ours = layout.own_name("on_front") in self.headers  # so it holds no slips of typing
        self.lines: list[tuple[Any, dict[str, Any]]] = []
        for number, cells in sheet.rows_after(start):
            if (
                sheet.delimiter
                and any(map(folded, cells[len(header) :]))
                and not self._has_predictions(cells)
            ):
                raise ValueError(
                    f"row {number} has more cells than the header: a cell that holds "
                    f"{sheet.delimiter!r} must be in quotes"
                )
            cells = cells + [None] * (len(header) - len(cells))
            line = {name: cells[place] for name, place in places.items()}
            is_header = all(folded(line[name]) == folded(header[i]) for name, i in places.items())
            if any(map(folded, line.values())) and not is_header:
                self.lines.append((number, line))
        unused = [name for name in self.headers if name not in places]
        if (
            layout.outputs
            and layout.outputs[0] not in places
            and len(unused) >= len(layout.outputs)
        ):
            warnings.warn(
                f"no column holds {layout.outputs[0]}, so no row has results. If {unused} hold "
                "them, map them with columns=.",
                stacklevel=4,
            )
        texts = {name: [line[name] for _, line in self.lines] for name in places}
        self.marks = _marks(texts, sheet.delimiter, decimal)

    def rows(self) -> list[Row]:
        has_units = bool(self.lines) and self._holds_units(self.lines[0][1])
        return [row for line in self.lines[has_units:] if (row := self._row(*line))]

    def _has_predictions(self, cells: list[Any]) -> bool:
        """Tell a row that was pasted from `suggest` under a header that lacks its last columns."""
        return bool(self.layout.task) and len(cells) == len(self.header) + 2 * len(
            self.layout.outputs
        )

    def _holds_units(self, line: dict[str, Any]) -> bool:
        """Such a row has words, and no value of any variable or result."""
        for name, cell in line.items():
            with suppress(Exception):
                variable = self.layout.variables.get(name)
                if variable and not variable.is_number:
                    self._variable(name, cell, may_be_old=False)
                else:
                    read_number(cell, {".", ","} & set(str(cell)))
                return False
        return UNCALCULATED not in line.values()

    def _row(self, number: Any, line: dict[str, Any]) -> Row | None:
        def read(name: str, function: Callable[..., Any], *more: Any) -> Any:
            try:
                if line.get(name) is UNCALCULATED:
                    raise ValueError("its formula has no value: open the workbook, and save it")
                return function(name, line.get(name), *more)
            except Exception as error:  # a user's function may raise anything
                header = str(self.header[self.places[name]]).strip()
                raise ValueError(
                    f"row {number}, column {header!r}: {str(error) or repr(error)}"
                ) from error

        layout = self.layout
        given = {name: read(name, self._result) for name in layout.outputs}
        outputs = {name: x for name, x in given.items() if x is not None and np.isfinite(x)}
        is_whole = bool(given) and len(outputs) == len(given)
        if (status := read(layout.own_name("status"), self._status, is_whole)) == OUTAGE:
            return None
        is_tried = status in (*_FAILED, *_RUNNING) or any(x is not None for x in given.values())
        may_be_off = layout.task.only_if if layout.task else ()
        filled = [
            name for name in layout.variables if folded(line.get(name)) or name not in may_be_off
        ]
        design = {name: read(name, self._variable, is_tried) for name in filled}
        for name in layout.without_off(dict.fromkeys(layout.variables, np.nan) | design):
            design[name] = design[name] if name in design else read(name, self._variable, False)
        design = layout.without_off(design)
        values = layout.score(design, outputs)
        verdict = layout.status(values)
        if status in _FAILED and not (status == "infeasible" and verdict == "ok"):
            is_skipped = bool(outputs) and verdict == "infeasible"
            values[: layout.n_obj if is_skipped else None] = np.nan
            return Row(
                design, outputs if is_skipped else {}, values, "done" if is_skipped else "failed"
            )
        if is_whole or (outputs and verdict == "infeasible" and not layout.task):
            return Row(design, outputs, values, "failed" if verdict == "nan" else "done")
        if outputs:
            return Row(design, outputs, values, "partial")
        state: State = "running" if status in _RUNNING else "failed" if is_tried else "planned"
        return Row(design, {}, np.full(len(values), np.nan), state)

    def _result(self, name: str, cell: Any) -> float | None:
        number = read_result(cell, self.marks[name]) if name in self.places else None
        return None if number is None else float((self.sources[name].convert or float)(number))

    def _status(self, name: str, cell: Any, has_results: bool) -> str:
        status = folded((self.sources[name].convert or folded)(cell)) if name in self.places else ""
        if status in (*_FINISHED, *_PLANNED, *_RUNNING, *_FAILED, OUTAGE):
            return status
        if has_results or self.layout.task:
            raise ValueError(f"{status!r} must be 'ok' or 'failed', or 'running' or empty")
        return "failed"

    def _variable(self, name: str, cell: Any, may_be_old: bool) -> Any:
        variable, convert = self.layout.variables[name], self.sources[name].convert
        if name not in self.places:  # it is fixed
            return variable.options[0]
        if convert and variable.kind in ("real", "integer"):
            cell = read_number(cell, self.marks[name])
        # An unknown word among several options is more likely a slip than an option that has gone.
        is_open = variable.is_number and bool(variable.options or self.layout.task)
        may_be_old &= is_open or self.is_ours or len(variable.options) == 1
        return read_variable(
            convert(cell) if convert else cell, variable, self.marks[name], may_be_old
        )


def _marks(
    columns: dict[str, list[Any]], delimiter: str, decimal: str | None
) -> dict[str, set[str]]:
    """Judge each column's decimal mark by its own numbers, then the table's, then the delimiter."""
    if decimal:
        return {name: {decimal} for name in columns}
    shown = {name: decimal_marks(cells) for name, cells in columns.items()}
    n_commas = sum("," in str(cell) for cells in columns.values() for cell in cells)
    usual = ({","} if n_commas > 1 else set()) if delimiter == ";" else {"."}
    return {name: marks or set().union(*shown.values()) or usual for name, marks in shown.items()}
