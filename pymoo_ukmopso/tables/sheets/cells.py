"""Reading one cell as a number, a yes or no, or an option."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from pymoo_ukmopso.core.checks import first_few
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


def marks_in(cell: Any) -> set[str]:
    """Return the marks with which a cell can be read, where its exact value doesn't matter."""
    return {".", ","} & set(str(cell))


def read_number(cell: Any, marks: set[str]) -> float:
    """Read a number. One like 1,234 is refused unless the `marks` say what its comma is.

    >>> read_number("1.234,5", set()), read_number("1,234", {","})
    (1234.5, 1.234)
    """
    if type(cell) is float or (isinstance(cell, Real) and not isinstance(cell, bool)):
        return float(cell)
    text = _numeral(cell)
    doubtful = _TWO_WAYS.fullmatch(text)
    if doubtful:
        return _read_doubtful(cell, text, doubtful[1], marks)

    grouped = _GROUPED.fullmatch(text)
    if grouped:
        text = text.replace(grouped[1], "")
    if not _PLAIN.fullmatch(text):
        raise ValueError(f"{cell!r} isn't a number" if text else "the cell is empty")
    return float(text.replace(",", "."))


def _read_doubtful(cell: Any, text: str, mark: str, marks: set[str]) -> float:
    """Read a `text` such as 1,234, whose one `mark` may be decimal or may group thousands."""
    as_decimal = text.replace(",", ".")
    as_thousands = text.replace(mark, "")
    other_mark = "." if mark == "," else ","
    if marks == {other_mark, HAS_THOUSANDS}:
        return float(as_thousands)
    if marks - {HAS_THOUSANDS} == {mark}:
        return float(as_decimal)
    raise ValueError(
        f"{cell!r} could be read two ways, as {as_decimal} or as {as_thousands}: say which mark "
        "is decimal, with decimal="
    )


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

    try:
        return _read_array(text) if text.startswith("[") else read_number(cell, marks)
    except ValueError:
        if not may_be_text:
            raise
    return as_written(str(cell)).strip()


def _read_array(text: str) -> Any:
    """Read a long array, as our tables write it."""
    as_json = text.replace("none", "null").replace("inf", "1e999")
    return as_stored(json.loads(as_json))


def read_word(cell: Any, words: Sequence[str], is_exact: bool) -> Any:
    """Read an output that a limit compares with these `words`, which match as options do.

    >>> [read_word(cell, ["fine"], is_exact=False) for cell in ("Fine ", "none", "n/a")]
    ['fine', 'none', None]
    """
    if isinstance(cell, str) and is_exact:
        return as_written(cell) if as_written(cell) in words else read_note(cell)
    with suppress(ValueError):
        return words[_position(cell, Variable("choice", list(words)), {"."})]
    is_missing = folded(cell) in _MISSING and folded(cell) != "none"
    return None if is_missing else read_note(cell)


def read_note(cell: Any) -> Any:
    """Read a cell that no formula needs as a number. A text such as NA or 007 stays a text."""
    value = read_output(cell, {"."}, may_be_text=True)
    is_text = isinstance(cell, str) and folded(cell)
    if is_text and (value is None or re.match(r"0\d", folded(cell))):
        return as_written(cell)
    return value


def read_variable(cell: Any, variable: Variable, marks: set[str], may_be_old: bool) -> Any:
    """Return the variable's value. That of an old row may be one that it can no longer take."""
    if variable.options:
        try:
            return variable.options[_position(cell, variable, marks)]
        except ValueError:
            if not may_be_old:
                raise
        if not variable.is_number and folded(cell):
            return as_written(str(cell)).strip()

    if variable.kind == "binary":
        if not is_yes_or_no(cell):
            raise ValueError(f"{cell!r} isn't a yes or no: write TRUE, FALSE, yes, no, 1 or 0")
        return folded(cell) in YES

    number = read_number(cell, marks)
    if not math.isfinite(number):
        raise ValueError(f"{cell!r} isn't a finite number")
    if variable.kind != "integer":
        return number
    if number.is_integer():
        return int(number)
    if not may_be_old:
        raise ValueError(f"{cell!r} isn't a whole number")
    return number


def _position(cell: Any, variable: Variable, marks: set[str]) -> int:
    """Find an option by its exact text, then by its folded text, then as a number or a yes."""
    options = variable.options
    if variable.is_number:
        found = _equal_numbers(read_number(cell, marks), options)
    else:
        found = _equal_texts(cell, variable)
    if not found and _is_numeral(cell):
        found = _equal_numerals(read_number(cell, marks), options)
    if not found and is_yes_or_no(cell):
        is_yes = folded(cell) in YES
        found = [place for place, option in enumerate(options) if option is is_yes]

    if len(found) != 1:
        raise ValueError(f"{cell!r} isn't one of the options {first_few(options)}")
    return found[0]


def _equal_numbers(number: float, options: list[Any]) -> list[int]:
    gaps = abs(np.array(options) - number)
    is_equal = (gaps == gaps.min()) & (gaps <= 1e-14 * abs(number))  # a workbook keeps 15 digits
    return list(np.flatnonzero(is_equal).tolist())


def _equal_texts(cell: Any, variable: Variable) -> list[int]:
    """Return the places of the options that a cell spells: exactly, or else in any case."""
    text = "" if cell is None else as_written(str(cell))
    exact = variable.place(text)
    if exact is not None:
        return [exact]
    wanted = folded(text)
    return [place for place, option in enumerate(variable.options) if folded(option) == wanted]


def _equal_numerals(number: float, options: list[Any]) -> list[int]:
    """Find texts such as "1.50", which a spreadsheet may have turned into numbers."""
    numerals = {place: _numeral(each) for place, each in enumerate(options) if _is_numeral(each)}
    return [place for place, text in numerals.items() if float(text.replace(",", ".")) == number]


def _is_numeral(cell: Any) -> bool:
    return bool(_PLAIN.fullmatch(_numeral(cell).replace(",", ".")))


def _numeral(cell: Any) -> str:
    if re.search("[\u00b2\u00b3\u00b9\u2070-\u2079]", str(cell)):  # a power isn't a digit
        return str(cell)
    return folded(cell).replace("\u2212", "-").removeprefix("'")
