"""Reading the cells of a CSV, TSV or .xlsx file, however it was saved."""

import csv
import io
import locale
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import charset_normalizer
import pandas as pd

from pymoo_ukmopso.tables.sheets.workbooks import read_workbook

MAX_ROWS = 100_000
MAX_BYTES = 50_000_000
_DELIMITERS = ",;\t|"
_ENCODINGS = ("utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252")
_NO_CELL = re.compile(r"[\0\x03\x1a]|\A\ufeff+|^```\w*\r?$", re.M)  # marks, and Markdown's fences
_HEAD = 100  # rows, among which the header must be
_END = "\x03"
OPEN_QUOTE = object()  # stands for a row that never ends

Line = tuple[Any, list[Any]]  # its number as the user sees it, and its cells


@dataclass(frozen=True)
class Sheet:
    """One way to read a source: a sheet of a workbook, or text split at one `delimiter`."""

    head: list[Line]
    rest: Iterator[Line]
    delimiter: str = ""
    encoding: str = "utf_8"
    title: str = ""
    is_hidden: bool = False

    @classmethod
    def of(cls, rows: Iterator[Line], *source: Any, **more: Any) -> "Sheet":
        return cls(list(islice(rows, _HEAD)), rows, *source, **more)

    def rows_after(self, header: int) -> list[Line]:
        """Return the rows below the one with the headers, or raise if there are too many."""
        rows = self.head[header + 1 :] + list(islice(self.rest, MAX_ROWS + 1))
        _check_size(len(rows), MAX_ROWS, "rows")
        if rows and rows[-1][1][:1] == [OPEN_QUOTE]:
            raise ValueError(f"a quote in or near row {rows[-1][0]} is never closed")
        return rows


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Return a data frame as a sheet. A named index becomes a column."""
    _check_size(len(frame), MAX_ROWS, "rows")
    labels = list(frame.index)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet([(None, list(frame.columns))], zip(labels, cells, strict=True))


def file_sheets(file: Path) -> list[Sheet]:
    """Return a workbook's sheets, or a text file as one sheet for each likely delimiter."""
    _check_size(file.stat().st_size, MAX_BYTES, "bytes")
    with file.open("rb") as stream:
        data = stream.read(MAX_BYTES)
    if data.startswith(b"PK\x03\x04"):
        tabs = read_workbook(data, MAX_BYTES)
        return [Sheet.of(iter(x.rows), title=x.title, is_hidden=x.is_hidden) for x in tabs]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or encrypted Excel file: save it as .xlsx or CSV")
    # Among all encodings, it takes a short file's °C for Chinese. Its `best` takes one short
    # UTF-8 file in twenty for Windows-1252.
    encodings = [*_ENCODINGS, locale.getpreferredencoding(do_setlocale=False)]
    matches = charset_normalizer.from_bytes(data, cp_isolation=encodings, threshold=math.inf)
    match = max(matches, key=lambda each: each.encoding == "utf_8", default=None)
    if match is None:
        raise ValueError("it isn't text in an encoding that we read: save it as CSV UTF-8")
    text = _NO_CELL.sub("", str(match))
    return [Sheet.of(_split(text, each), each, match.encoding) for each in _DELIMITERS]


def _check_size(size: int, most: int, unit: str) -> None:
    if size > most:
        raise ValueError(f"it is too large: a table may have at most {most:,} {unit}")


def _split(text: str, delimiter: str) -> Iterator[Line]:
    """Yield the rows. An open quote would swallow those after it, and so the line added here."""
    lines = io.StringIO(f"{text}\n{_END}", newline=None)
    number = 0
    cells: list[str] = []
    with suppress(csv.Error):
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        for number, cells in enumerate(iter(lambda: _next_row(reader), None), 1):
            if not (cells and cells[-1].endswith(_END)):
                yield number, cells
    if cells != [_END]:
        yield number, [OPEN_QUOTE]


def _next_row(reader: Iterator[list[str]]) -> list[str] | None:
    """Return the next row of a CSV file, however long its cells are, or None at its end."""
    usual = csv.field_size_limit(MAX_BYTES)  # the limit is the whole program's
    try:
        return next(reader, None)
    finally:
        csv.field_size_limit(usual)
