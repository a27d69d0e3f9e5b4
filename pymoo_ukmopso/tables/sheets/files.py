"""Reading the cells of a CSV, TSV or .xlsx file, however it was saved."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from pymoo_ukmopso.core.checks import check_study_extra
from pymoo_ukmopso.tables.sheets.cells import Percentage

MAX_ROWS, MAX_BYTES = 100_000, 50_000_000
_DELIMITERS = ",;\t|"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_RECALCULATE = re.compile(rb"fullCalcOnLoad=.(1|true)")  # set by scripts that store 0 for formulas
_QUOTED = re.compile(r'"[^"]*"|\\.')  # in a number format
_HEAD = 100  # rows, among which the header must be
_END = "\x03"
OPEN_QUOTE = object()  # stands for a row that never ends
UNCALCULATED = "=(not calculated)"  # stands for a formula whose value the file doesn't hold

Line = tuple[Any, list[Any]]  # its number as the user sees it, and its cells


@dataclass(frozen=True)
class Sheet:
    """One way to read a source: a sheet of a workbook, or text split at one `delimiter`."""

    head: list[Line]
    rest: Iterator[Line]
    delimiter: str = ""
    title: str = ""
    is_hidden: bool = False

    @classmethod
    def of(cls, rows: Iterator[Line], delimiter: str = "") -> "Sheet":
        return cls(list(islice(rows, _HEAD)), rows, delimiter)

    def rows_after(self, header: int) -> list[Line]:
        rows = self.head[header + 1 :] + list(islice(self.rest, MAX_ROWS + 1))
        _check_size(len(rows), MAX_ROWS, "rows")
        if rows and rows[-1][1][:1] == [OPEN_QUOTE]:
            raise ValueError(f"a quote in or near row {rows[-1][0]} is never closed")
        return rows


def is_journal(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(16) == b"SQLite format 3\0"


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    _check_size(len(frame), MAX_ROWS, "rows")
    labels = list(frame.index)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet([(None, list(frame.columns))], zip(labels, cells, strict=True))


def file_sheets(file: Path) -> list[Sheet]:
    _check_size(file.stat().st_size, MAX_BYTES, "bytes")
    with file.open("rb") as stream:
        data = stream.read(MAX_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _workbook_sheets(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or encrypted Excel file: save it as .xlsx or CSV")
    text = _decode(data).lstrip("\ufeff").rstrip("\x1a")
    text = re.sub(r"\r+\n|\r", "\n", text.replace(_END, ""))
    text = re.sub(r"\A\s*```\w*$|^```\s*\Z", "", text, flags=re.M)  # as copied from Markdown
    return [Sheet.of(_split(text, delimiter), delimiter) for delimiter in _DELIMITERS]


def _check_size(size: int, most: int, unit: str) -> None:
    if size > most:
        raise ValueError(f"it is too large: a table may have at most {most:,} {unit}")


def _decode(data: bytes) -> str:
    encodings = [name for mark, name in _MARKS.items() if data.startswith(mark)][:1]
    if not encodings and b"\0" in (start := data[:400]):
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise ValueError("it isn't text in UTF-8, UTF-16 or Windows-1252: save it as CSV UTF-8")


def _split(text: str, delimiter: str) -> Iterator[Line]:
    """Yield the rows. An open quote would swallow those after it, and so the line added here."""
    lines = io.StringIO(f"{text}\n{_END}")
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
    usual = csv.field_size_limit(MAX_BYTES)  # the limit is the whole program's
    try:
        return next(reader, None)
    finally:
        csv.field_size_limit(usual)


def _workbook_sheets(data: bytes) -> list[Sheet]:
    check_study_extra(".xlsx files", ["openpyxl"])
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            _check_size(size, MAX_BYTES, "bytes when unpacked")
            is_stale = bool(_RECALCULATE.search(archive.read("xl/workbook.xml")))
    except (KeyError, zipfile.BadZipFile) as error:
        raise ValueError(f"it is a damaged .xlsx file ({error})") from error
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that it can't read
            load = partial(openpyxl.load_workbook, io.BytesIO(data), read_only=True)
            values, formulas = load(data_only=True), load(data_only=False)
            with closing(values), closing(formulas):
                return list(map(partial(_sheet, is_stale), values.worksheets, formulas.worksheets))
    except Exception as error:  # openpyxl has no one kind of error for a bad file
        raise ValueError(f"it isn't a readable .xlsx file ({error})") from error


def _sheet(is_stale: bool, values: Any, formulas: Any) -> Sheet:
    values.reset_dimensions(), formulas.reset_dimensions()  # programs often state them wrongly
    pairs = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
    rows = enumerate((list(map(partial(_value, is_stale), *pair)) for pair in pairs), 1)
    filled = [(number, cells) for number, cells in rows if any(c is not None for c in cells)]
    is_hidden = values.sheet_state != "visible"
    return Sheet(filled[:_HEAD], iter(filled[_HEAD:]), title=values.title, is_hidden=is_hidden)


def _value(is_stale: bool, cell: Any, formula: Any) -> Any:
    if formula.data_type == "f" and (is_stale or (cell.value is None and cell.data_type != "str")):
        return UNCALCULATED
    is_percentage = type(cell.value) in (int, float) and "%" in _QUOTED.sub("", cell.number_format)
    return Percentage(cell.value) if is_percentage else cell.value
