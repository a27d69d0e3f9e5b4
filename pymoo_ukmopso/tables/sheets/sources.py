"""Reading a table's records, from a file, a journal, a `DataFrame` or a list of dictionaries."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.tables.database import is_database
from pymoo_ukmopso.tables.journal import read_journal
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.records import OUTAGE, Record
from pymoo_ukmopso.tables.sheets.columns import Columns
from pymoo_ukmopso.tables.sheets.files import Sheet, file_sheets, frame_sheet
from pymoo_ukmopso.tables.sheets.headers import (
    EmptyTableError,
    find_header,
    pick_sheets,
    read_sources,
)
from pymoo_ukmopso.tables.sheets.rows import read_records

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Sequence[Mapping[str, Any]]


def read_rows(
    source: TableSource,
    layout: Layout,
    columns: Mapping[Any, Any] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    needs_results: bool = True,
) -> tuple[list[Record], Columns]:
    """Return the records of a table's rows, less any outages, and the columns that were found.

    Unless it `needs_results`, a table may have numbers in columns that we can't place.
    """
    allowed = "a path, a DataFrame or a list of dictionaries"
    check_kind("source", source, str | os.PathLike | pd.DataFrame | list | tuple, allowed)
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
    sources = read_sources(columns, layout)

    file = Path(source).expanduser() if isinstance(source, str | os.PathLike) else None
    frame = None
    if file is None:
        frame = _as_frame(source, layout)
    elif is_database(file):
        frame = read_journal(file)

    sheets: list[Sheet] = []
    try:
        sheets = file_sheets(file) if file and frame is None else [frame_sheet(frame)]
        found, header_row = find_header(pick_sheets(sheets, sheet), sources, layout)
        table = Columns(found, header_row, sources, layout, decimal)
        _check_words(layout, found.encoding)
        if needs_results:
            _check_results_are_placed(table)
        records = read_records(table, sources)
    except ValueError as error:
        kind = type(error) if isinstance(error, EmptyTableError) else ValueError
        raise kind(f"{file or 'the table'}: {error}{_encoding_doubt(sheets)}") from error

    kept = [place for place, record in enumerate(records) if record.status != OUTAGE]
    has_index = frame is not None and frame.index.is_unique
    table.labels = [table.lines[place][0] if has_index else place for place in kept]
    return [records[place] for place in kept], table


def _as_frame(source: Any, layout: Layout) -> pd.DataFrame:
    """Return a data frame or a list of dictionaries with a column for each vector's element."""
    if isinstance(source, pd.DataFrame):
        return source
    vectors = layout.task.vectors if layout.task else {}
    return pd.DataFrame([_spread_out(row, vectors) for row in source], dtype=object)


def _spread_out(row: Any, vectors: Mapping[str, list[str]]) -> dict[str, Any]:
    """Give each element of a vector its own name."""
    flat = dict(check_kind("each row", row, Mapping, "a dictionary"))
    for name in vectors.keys() & flat:
        values = flat.pop(name)
        if np.shape(values)[:1] != (len(vectors[name]),):
            raise ValueError(f"{name!r} needs {len(vectors[name])} values, not {values!r:.80}")
        flat.update(zip(vectors[name], values, strict=True))
    return flat


def _check_words(layout: Layout, encoding: str) -> None:
    """A word that came out garbled would match no limit, and raise no error."""
    if not layout.task:
        return
    for words in layout.task.words.values():
        for word in words:
            if word.encode(encoding, "ignore").decode(encoding) != word:
                raise ValueError(f"its encoding can't spell {word!r}, which a limit needs")


def _encoding_doubt(sheets: list[Sheet]) -> str:
    """Return a remark for an error if the file wasn't Unicode, or else ""."""
    if not sheets or sheets[0].encoding.startswith(("utf", "ascii")):
        return ""
    cause = f"It isn't Unicode, and was read as {sheets[0].encoding}"
    return f" ({cause}. If that garbles its letters, save it as CSV UTF-8.)"


def _check_results_are_placed(table: Columns) -> None:
    """Or paid designs would pass for plans, and be tried again."""
    outputs = table.layout.outputs
    if outputs and outputs[0] not in table.places and table.unplaced_numbers:
        headers = [table.as_written[place] for place in table.unplaced_numbers]
        raise ValueError(
            f"no column is headed {outputs[0]!r}, and {headers} hold numbers. If those are "
            f"results, map them with columns=. If not, add empty columns headed {outputs}."
        )
