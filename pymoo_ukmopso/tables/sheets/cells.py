"""Reading one cell as a number, a yes or no, or an option."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import nullcontext, suppress
from numbers import Real
from typing import Any

import numpy as np

from pymoo_ukmopso.core.values import as_stored
from pymoo_ukmopso.spreadsheets import as_written
from pymoo_ukmopso.tables.layout import Variable
from pymoo_ukmopso.tables.records import BROKEN

YES = ("true", "yes", "y", "t", "on", "wahr", "ja", "vrai", "oui", "1", "1.0", "1,0")
NO = ("false", "no", "n", "f", "off", "falsch", "nein", "faux", "non", "0", "0.0", "0,0")
WAITING = ("new", "todo", "to do", "tbd", "planned", "pending", "waiting")
RUNNING = ("running", "started", "in progress", "under way", "underway", "queued", "submitted")
_GIVEN_UP = ("aborted", "abandoned", "cancelled", "canceled", "killed", "pruned")
FAILED = (*BROKEN, *_GIVEN_UP, "fail", "failed", "failure", "diverged")
_DASHES = ("-", "--", "\u2013", "\u2014")
_MISSING = (*_DASHES, "na", "n/a", "n.a.", "none", "null", "nd", "n.d.", "nan", "missing", "?")
_LONGEST_CELL = 32_767  # characters, in a workbook
_SHEET_ERROR = re.compile(
    r"#[¡¿]?[^\W\d][\w/.' -]*[!?]|#[^\W\d_][^\W\d]*([/.][^\W\d]+)*|[^\W\d]+ ?:5\d\d"
)
_PLAIN = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan|inf|infinity)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u2019])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
HAS_THOUSANDS = "thousands"  # beside a decimal mark: the other mark is known to group digits


class Percentage(float):
    """The 85 of a workbook's cell that holds 0.85, and shows 85%."""


def is_error(cell: Any) -> bool:
    """Is it a spreadsheet's error, such as #DIV/0! or #WERT!?"""
    return isinstance(cell, str) and _SHEET_ERROR.fullmatch(folded(cell)) is not None


def folded(cell: Any) -> str:
    """Return a cell's text without what people vary freely: case, spacing and forms of letters."""
    if type(cell) is float:  # most cells of a large table
        return repr(cell)
    text = unicodedata.normalize("NFKC", "" if cell is None else str(cell))
    return " ".join(as_written(re.sub("[\u200b\ufeff]", "", text)).split()).casefold()


def is_yes_or_no(cell: Any) -> bool:
    return folded(cell) in YES + NO


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """Return the marks that these cells show, beyond doubt, to be decimal."""
    marks = set()
    for text in {_numeral(cell) for cell in cells if isinstance(cell, str)}:
        grouped = _GROUPED.fullmatch(text)
        if grouped:
            marks |= {grouped[2], HAS_THOUSANDS} if grouped[2] else set()
        elif _PLAIN.fullmatch(text):
            marks |= set(text)
    return marks & {".", ",", HAS_THOUSANDS}


def read_number(cell: Any, marks: set[str]) -> float:
    """Read a number. One like 1,234 is refused unless the `marks` say what its comma is.

    >>> read_number("1.234,5", set()), read_number("1,234", {","})
    (1234.5, 1.234)
    """
    if type(cell) is float or (isinstance(cell, Real) and not isinstance(cell, bool)):
        return float(cell)
    text = _numeral(cell)
    doubtful = _TWO_WAYS.fullmatch(text)
    if doubtful and marks == {HAS_THOUSANDS, *".,"} - {doubtful[1]}:
        return float(text.replace(doubtful[1], ""))
    if doubtful and marks - {HAS_THOUSANDS} != {doubtful[1]}:
        raise ValueError(
            f"{cell!r} could be read two ways, as {text.replace(',', '.')} or as "
            f"{text.replace(doubtful[1], '')}: say which mark is decimal, with decimal="
        )
    if not doubtful and (grouped := _GROUPED.fullmatch(text)):
        text = text.replace(grouped[1], "")
    if not _PLAIN.fullmatch(text):
        raise ValueError(f"{cell!r} isn't a number" if text else "the cell is empty")
    return float(text.replace(",", "."))


def read_output(cell: Any, marks: set[str], may_be_text: bool = False) -> Any:
    """Return a number, a yes or no, or an array. None stands for a result that doesn't exist."""
    if isinstance(cell, list | tuple | np.ndarray):
        return as_stored(cell)
    text = folded(cell)
    if text in _MISSING or not text or is_error(cell):
        return None
    if text in ("true", "false") or (is_yes_or_no(text) and text.isalpha() and not may_be_text):
        return text in YES
    if text.startswith("[") and len(str(cell)) == _LONGEST_CELL:
        raise ValueError("the workbook has cut this array short: save the table as CSV")
    with suppress(ValueError) if may_be_text else nullcontext():
        if text.startswith("["):  # a long array, as our tables write it
            return as_stored(json.loads(text.replace("none", "null").replace("inf", "1e999")))
        return read_number(cell, marks)
    return as_written(str(cell)).strip()


def read_word(cell: Any, words: Sequence[str], is_exact: bool) -> Any:
    """Read an output that a limit compares with these `words`, which match as options do.

    >>> [read_word(cell, ["fine"], is_exact=False) for cell in ("Fine ", "none", "n/a")]
    ['fine', 'none', None]
    """
    if isinstance(cell, str) and is_exact:
        return as_written(cell) if as_written(cell) in words else read_note(cell)
    with suppress(ValueError):
        return words[_position(cell, Variable("choice", list(words)), {"."})]
    return None if folded(cell) in _MISSING and folded(cell) != "none" else read_note(cell)


def read_note(cell: Any) -> Any:
    """Read a cell that no formula needs as a number. A text such as NA or 007 stays a text."""
    value = read_output(cell, {"."}, may_be_text=True)
    is_word = value is None or re.match(r"0\d", folded(cell))
    return as_written(cell) if isinstance(cell, str) and folded(cell) and is_word else value


def read_variable(cell: Any, variable: Variable, marks: set[str], may_be_old: bool) -> Any:
    """Return the variable's value. That of an old row may be one that it can no longer take."""
    if variable.options:
        with suppress(ValueError) if may_be_old else nullcontext():
            return variable.options[_position(cell, variable, marks)]
        if not variable.is_number and folded(cell):
            return as_written(str(cell)).strip()
    if variable.kind == "binary":
        if not is_yes_or_no(cell):
            raise ValueError(f"{cell!r} isn't a yes or no: write TRUE, FALSE, yes, no, 1 or 0")
        return folded(cell) in YES
    number = read_number(cell, marks)
    is_whole = variable.kind == "integer"
    if not math.isfinite(number) or (is_whole and number % 1 and not may_be_old):
        raise ValueError(f"{cell!r} isn't a {'whole' if np.isfinite(number) else 'finite'} number")
    return int(number) if is_whole and not number % 1 else number


def _position(cell: Any, variable: Variable, marks: set[str]) -> int:
    """Find an option by its exact text, then by its folded text, then as a number or a yes."""
    text = "" if cell is None else as_written(str(cell))
    options = variable.options
    if variable.is_number:
        gaps = abs(np.array(options) - (number := read_number(cell, marks)))
        found = np.flatnonzero((gaps == gaps.min()) & (gaps <= 1e-14 * abs(number))).tolist()
    else:
        found = [] if (place := variable.place(text)) is None else [place]
        found = found or [i for i, option in enumerate(options) if folded(option) == folded(text)]
    if not found and _is_numeral(cell):
        number = read_number(cell, marks)
        numerals = ((i, each) for i, each in enumerate(options) if _is_numeral(each))
        found = [i for i, each in numerals if float(_numeral(each).replace(",", ".")) == number]
    if not found and is_yes_or_no(cell):
        found = [i for i, option in enumerate(options) if option is (folded(cell) in YES)]
    if len(found) != 1:
        shown = ", ".join(map(repr, options[:10])) + (", ..." if len(options) > 10 else "")
        raise ValueError(f"{cell!r} isn't one of the options {shown}")
    return int(found[0])


def _is_numeral(cell: Any) -> bool:
    return bool(_PLAIN.fullmatch(_numeral(cell).replace(",", ".")))


def _numeral(cell: Any) -> str:
    if re.search("[\u00b2\u00b3\u00b9\u2070-\u2079]", str(cell)):  # a power isn't a digit
        return str(cell)
    return folded(cell).replace("\u2212", "-").removeprefix("'")
