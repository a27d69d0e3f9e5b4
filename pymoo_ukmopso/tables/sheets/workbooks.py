"""Reading the cells of an .xlsx file as its user sees them."""

import io
import re
import warnings
import zipfile
from contextlib import closing
from functools import partial
from pathlib import PurePosixPath
from typing import Any, NamedTuple
from xml.etree import ElementTree

from pymoo_ukmopso.core.checks import check_study_extra
from pymoo_ukmopso.tables.sheets.cells import Percentage

UNCALCULATED = "=(not calculated)"  # stands for a formula whose value the file doesn't hold

_RECALCULATE = re.compile(rb"fullCalcOnLoad=.(1|true)")  # set by scripts that store 0 for formulas
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_QUOTED = re.compile(r'"[^"]*"|\\.')  # in a number format
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_SAVE_AS = "save it as an ordinary .xlsx file, or as CSV"


class Tab(NamedTuple):
    """`rows` has the number and the cells of each row that isn't empty."""

    title: str
    is_hidden: bool
    rows: list[tuple[int, list[Any]]]


def read_workbook(data: bytes, most_bytes: int) -> list[Tab]:
    """Return the tabs of an .xlsx file, or raise a `ValueError` that says what it is instead."""
    check_study_extra(".xlsx files", ["openpyxl"])
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile as error:
        raise ValueError(f"it is a damaged .xlsx file ({error})") from error
    if sum(member.file_size for member in archive.infolist()) > most_bytes:
        limit = f"at most {most_bytes:,} bytes when unpacked"
        raise ValueError(f"it is too large: a table may have {limit}")
    if "xl/workbook.xml" not in archive.namelist():
        kinds = "such as OpenDocument, Numbers or .xlsb"
        raise ValueError(f"it is another kind of file than .xlsx, {kinds}: {_SAVE_AS}")
    try:
        is_strict = b"purl.oclc.org/ooxml" in archive.read("xl/workbook.xml")
        tabs = [] if is_strict else _tabs(data, archive)
    except Exception as error:  # openpyxl has no one kind of error for a bad file
        raise ValueError(f"it isn't a readable .xlsx file ({error})") from error
    if is_strict:
        raise ValueError(f"it is a Strict Open XML workbook: {_SAVE_AS}")
    return tabs


def _tabs(data: bytes, archive: zipfile.ZipFile) -> list[Tab]:
    """Read each tab twice, for its values and for its formulas, and fill its merged cells."""
    import openpyxl

    is_stale = bool(_RECALCULATE.search(archive.read("xl/workbook.xml")))
    merged = _merged_ranges(archive)
    load = partial(openpyxl.load_workbook, io.BytesIO(data), read_only=True)
    tabs = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that it can't read
        with closing(load(data_only=True)) as values, closing(load(data_only=False)) as formulas:
            for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
                rows = _filled_rows(sheet, twin, is_stale)
                for cells in merged[sheet.title]:
                    _spread(rows, *openpyxl.utils.range_boundaries(cells.decode()))
                tabs.append(Tab(sheet.title, sheet.sheet_state != "visible", [*rows.items()]))
    return tabs


def _filled_rows(values: Any, formulas: Any, is_stale: bool) -> dict[int, list[Any]]:
    """Return the rows that hold anything, by their numbers, from two views of one sheet."""
    values.reset_dimensions()  # programs often state them wrongly
    formulas.reset_dimensions()
    rows = {}
    for number, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        row = [_value(is_stale, cell, formula) for cell, formula in zip(*pair, strict=False)]
        if any(value is not None for value in row):
            rows[number] = row
    return rows


def _merged_ranges(archive: zipfile.ZipFile) -> dict[str, list[bytes]]:
    """Return each sheet's. openpyxl lists them only when it builds every cell of the file."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    ranges = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        path = PurePosixPath("/xl", targets[sheet.get(_RELATION)]).relative_to("/")
        ranges[sheet.get("name", "")] = _MERGED.findall(archive.read(str(path)))
    return ranges


def _spread(rows: dict[int, list[Any]], left: int, top: int, right: int, bottom: int) -> None:
    """Give a merged cell's value to all that it covers, in the rows that hold anything."""
    first_row = rows.get(top, [])
    if len(first_row) < left or first_row[left - 1] is None:
        return
    value = first_row[left - 1]
    for number in range(top, bottom + 1):
        if number in rows:
            rows[number] += [None] * (right - len(rows[number]))
            rows[number][left - 1 : right] = [value] * (right - left + 1)


def _value(is_stale: bool, cell: Any, formula: Any) -> Any:
    """Return a cell's value as it is shown. A stale workbook's formulas may hold a false 0."""
    is_blank = cell.value is None and cell.data_type != "str"
    if formula.data_type == "f" and (is_blank or (is_stale and cell.value == 0)):
        return UNCALCULATED
    if type(cell.value) in (int, float) and "%" in _QUOTED.sub("", cell.number_format):
        return Percentage(f"{cell.value * 100:.15g}")
    return cell.value
