"""Turning a table of designs and results into a first sample."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_ukmopso.campaign.cells import decimal_marks, folded, read_number, read_variable
from pymoo_ukmopso.campaign.files import Row, Sheet, file_sheets, frame_sheet, is_journal
from pymoo_ukmopso.campaign.headers import Source, find_columns, find_header, read_sources
from pymoo_ukmopso.campaign.journal import STATUSES
from pymoo_ukmopso.campaign.layout import Layout
from pymoo_ukmopso.campaign.table import read_journal
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.state.space import Space

_SUCCESSES = ("ok", "done", "success", "complete", "completed", "finished", "converged")
_NO_FAILURE = (*_SUCCESSES, "", "new", "todo", "planned", "pending")
_FAILURES = (*STATUSES[1:], "fail", "failed", "failure")


def read_table(
    source: str | os.PathLike[str] | pd.DataFrame,
    problem: Problem,
    columns: Mapping[Any, Any] | None = None,
    *,
    decimal: Literal[".", ","] | None = None,
) -> Population:
    """Read a CSV, TSV or .xlsx file, a journal or a `DataFrame`, for `sampling=`.

    Rows with results or a failed `status` are never evaluated again. Rows with only variables
    are designs to try.

    >>> table = pd.DataFrame({"x1": [0.5], "x2": [2], "Profit": [30], "cost": [7]})
    >>> columns = {"profit": ("f1", lambda profit: -profit), "cost": "f2"}
    >>> read_table(table, Problem(n_var=2, n_obj=2, xl=0, xu=5), columns).get("F")
    array([[-30.,   7.]])

    Args:
        columns: Maps each of your headers to one of ours (a variable's name or `x1`, `f1`, `g1`,
            `h1` or `status`), or to a pair of ours and a function that converts each value.
        decimal: The decimal mark, for a file whose numbers leave it in doubt.
    """
    check_kind("source", source, str | os.PathLike | pd.DataFrame, "a path or a DataFrame")
    check_kind("problem", problem, Problem, "a pymoo Problem")
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
    space, layout = Space.of(problem), Layout.of(problem)
    sources = read_sources(columns, layout)
    file = None if isinstance(source, pd.DataFrame) else Path(source).expanduser()
    frame = source if file is None else read_journal(file) if is_journal(file) else None
    try:
        sheets = file_sheets(file) if file and frame is None else [frame_sheet(frame)]
        cells = _Cells.of(sheets, sources, layout, decimal)
        X, (values, is_done) = cells.designs(), cells.results(blank_is_nan=frame is not None)
    except ValueError as error:
        raise ValueError(f"{file or 'the table'}: {error}") from error
    if not (is_inside := space.contains(X)).all():
        message = f"{(~is_inside).sum()} of {len(X)} rows lie outside the bounds, and are left out"
        warnings.warn(message, stacklevel=2)
    pop = space.population(X)
    layout.set_results(pop[is_done], values[is_done])
    return pop[is_inside]


@dataclass(frozen=True)
class _Cells:
    """The rows of data, and for each of our columns its `place` and the decimal `marks` in use."""

    layout: Layout
    sources: Mapping[str, Source]
    header: list[Any]
    rows: list[Row]
    places: dict[str, int]
    marks: dict[str, set[str]]

    @classmethod
    def of(
        cls, sheets: list[Sheet], sources: Mapping[str, Source], layout: Layout, decimal: str | None
    ) -> "_Cells":
        sheet, start = find_header(sheets, sources)
        number, header = sheet.head[start]
        places, rows = find_columns(header, number, sources, layout), []
        for number, cells in sheet.rows_after(start):
            if sheet.delimiter and any(map(folded, cells[len(header) :])):
                raise ValueError(
                    f"row {number} has more cells than the header: a cell that holds "
                    f"{sheet.delimiter!r} must be in quotes"
                )
            cells = cells + [None] * (len(header) - len(cells))
            if cells != header and any(folded(cells[place]) for place in places.values()):
                rows.append((number, cells))
        unused = [
            cell for i, cell in enumerate(header) if i not in places.values() and folded(cell)
        ]
        if layout.outputs[0] not in places and len(unused) >= len(layout.outputs):
            warnings.warn(
                f"no column holds f1, so every row will be evaluated. If {unused} hold results, "
                "map them with columns=.",
                stacklevel=3,
            )
        texts = {name: [cells[place] for _, cells in rows] for name, place in places.items()}
        return cls(layout, sources, header, rows, places, _marks(texts, sheet.delimiter, decimal))

    def designs(self) -> FloatArray:
        def read(name: str, cell: Any) -> float:
            variable, convert = self.layout.variables[name], self.sources[name].convert
            if convert and variable.kind in ("real", "integer"):
                cell = read_number(cell, self.marks[name])
            return read_variable(convert(cell) if convert else cell, variable, self.marks[name])

        return np.array([self._column(name, read) for name in self.layout.variables], dtype=float).T

    def results(self, blank_is_nan: bool) -> tuple[FloatArray, BoolArray]:
        """Return F, G and H, and which rows were evaluated."""

        def read(name: str, cell: Any) -> float | None:
            if not folded(cell):
                return None
            number = read_number(cell, self.marks[name])
            return float((self.sources[name].convert or float)(number))

        def read_status(name: str, cell: Any) -> str:
            return folded((self.sources[name].convert or folded)(cell))

        layout = self.layout
        given = np.array([self._column(name, read) for name in layout.outputs], dtype=object).T
        is_blank, values = np.equal(given, np.array(None)), given.astype(float)
        is_done = ~is_blank.all(axis=1)
        has_gap = is_done & (is_blank | np.isfinite(values)).all(axis=1)
        for row, status in enumerate(self._column("status", read_status)):
            verdict = layout.status(values[row])
            if status and status not in _NO_FAILURE:
                if verdict == "ok" and status not in _FAILURES:
                    raise self._fault(row, "status", f"{status!r} must be 'ok' or 'failed'")
                if verdict == "ok" and status == "infeasible":
                    continue
                is_done[row] = True
                values[row, : layout.n_obj if verdict == "infeasible" else None] = np.nan
            elif has_gap[row] and verdict == "nan" and not blank_is_nan:
                cause = "the cell is empty: fill it in, or give the row the status 'failed'"
                raise self._fault(row, layout.outputs[is_blank[row].argmax()], cause)
        return values, is_done

    def _column(self, name: str, read: Callable[[str, Any], Any]) -> list[Any]:
        values: list[Any] = []
        try:
            for _, cells in self.rows:
                values.append(read(name, cells[self.places[name]]) if name in self.places else None)
        except Exception as error:  # a user's function may raise anything
            raise self._fault(len(values), name, str(error) or repr(error)) from error
        return values

    def _fault(self, row: int, name: str, cause: str) -> ValueError:
        header = str(self.header[self.places[name]]).strip()
        return ValueError(f"row {self.rows[row][0]}, column {header!r}: {cause}")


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
