"""Keeping text from being run as a formula, in a cell or in the exports of a pandas table."""

import re
from contextlib import ExitStack
from typing import Any

import pandas as pd

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")  # a workbook can't hold them
_WRITER_OPTIONS = ("engine", "storage_options", "engine_kwargs")
_FORMULA = r"(?='*\s*(?:[=+\-@]|\{=))"


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run.

    >>> as_text("=1+1"), as_text("steel"), as_text(-1)
    ("'=1+1", 'steel', -1)
    """
    return re.sub(f"^{_FORMULA}", "'", value) if isinstance(value, str) else value


def as_written(text: str) -> str:
    """Undo `as_text`."""
    return re.sub(f"^'{_FORMULA}", "", text)


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> Any:
    return sheet.write_string(row, column, text, *style) if text else None  # None leaves a blank


class _Harmless:
    def to_csv(self, *args: Any, **kwargs: Any) -> Any:
        return self._harmless().to_csv(*args, **kwargs)

    def to_excel(self, excel_writer: Any, sheet_name: str = "Sheet1", **kwargs: Any) -> None:
        """As in pandas, but every text stays text."""
        frame = self._harmless().replace(_CONTROL_CHARACTERS, " ", regex=True)
        with ExitStack() as stack:
            writer = excel_writer
            if not isinstance(writer, pd.ExcelWriter):
                options = {name: kwargs.pop(name, None) for name in _WRITER_OPTIONS}
                writer = stack.enter_context(pd.ExcelWriter(excel_writer, **options))
            if writer.engine == "xlsxwriter":  # which would turn some texts into links
                sheet = writer.sheets.get(sheet_name) or writer.book.add_worksheet(sheet_name)
                sheet.add_write_handler(str, _write_text)
            frame.to_excel(writer, sheet_name=sheet_name, **kwargs)

    def to_clipboard(self, **kwargs: Any) -> None:
        self._harmless().to_clipboard(**kwargs)

    def _harmless(self) -> Any:
        """Return a plain frame in which no text, label or header looks like a formula."""
        frame = pd.DataFrame(self).rename(index=as_text, columns=as_text)
        for place, dtype in enumerate(frame.dtypes):
            if dtype.kind not in "biufmM":
                frame.isetitem(place, frame.iloc[:, place].map(as_text))
        return frame


class Column(_Harmless, pd.Series):
    @property
    def _constructor(self) -> type["Column"]:
        return Column

    @property
    def _constructor_expanddim(self) -> type["Table"]:
        return Table


class Table(_Harmless, pd.DataFrame):
    _constructor_sliced = Column

    @property
    def _constructor(self) -> type["Table"]:
        return Table
