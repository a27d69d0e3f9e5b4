"""Reading one cell as a number, a yes or no, or an option."""

import re
import unicodedata
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from pymoo_ukmopso.campaign.layout import Variable
from pymoo_ukmopso.core.spreadsheets import as_written

_YES = ("true", "yes", "y", "t", "on", "wahr", "ja", "vrai", "oui", "1", "1.0", "1,0")
_NO = ("false", "no", "n", "f", "off", "falsch", "nein", "faux", "non", "0", "0.0", "0,0")
_PLAIN = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan|inf|infinity)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u2019])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def folded(cell: Any) -> str:
    """Return a cell's text without what people vary freely: case, spacing and forms of letters."""
    text = unicodedata.normalize("NFC", "" if cell is None else str(cell))
    return " ".join(as_written(re.sub("[\u200b\ufeff]", "", text)).split()).casefold()


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """Return the marks that these cells show, beyond doubt, to be decimal."""
    marks = set()
    for text in {_numeral(cell) for cell in cells if isinstance(cell, str)}:
        if grouped := _GROUPED.fullmatch(text):
            marks.add(grouped[2])
        elif _PLAIN.fullmatch(text):
            marks |= set(text)
    return marks & {".", ","}


def read_number(cell: Any, marks: set[str]) -> float:
    """Read a number. One like 1,234 is decimal only if its mark is the one in `marks`.

    >>> read_number("1.234,5", set()), read_number("1,234", {","})
    (1234.5, 1.234)
    """
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return float(cell)
    text = _numeral(cell)
    if (doubtful := _TWO_WAYS.fullmatch(text)) and marks != {doubtful[1]}:
        raise ValueError(
            f"{cell!r} could be read two ways, as {text.replace(',', '.')} or as "
            f"{text.replace(doubtful[1], '')}: remove any thousands separators, and pass decimal="
        )
    if not doubtful and (grouped := _GROUPED.fullmatch(text)):
        text = text.replace(grouped[1], "")
    if not _PLAIN.fullmatch(text):
        raise ValueError(f"{cell!r} isn't a number" if text else "the cell is empty")
    return float(text.replace(",", "."))


def read_variable(cell: Any, variable: Variable, marks: set[str]) -> float:
    """Return the variable's value as the search holds it: an option as its position."""
    if variable.options:
        return _position(cell, variable.options, marks)
    if variable.kind == "binary":
        if folded(cell) not in _YES + _NO:
            raise ValueError(f"{cell!r} isn't a yes or no: write TRUE, FALSE, yes, no, 1 or 0")
        return float(folded(cell) in _YES)
    number = read_number(cell, marks)
    if not np.isfinite(number) or (variable.kind == "integer" and number % 1):
        raise ValueError(f"{cell!r} isn't a {'whole' if np.isfinite(number) else 'finite'} number")
    return number


def _position(cell: Any, options: list[Any], marks: set[str]) -> int:
    """Find an option by its exact text, then by its folded text, then as a number."""
    text = "" if cell is None else as_written(str(cell))
    found = [i for i, option in enumerate(options) if str(option) == text]
    found = found or [i for i, option in enumerate(options) if folded(option) == folded(text)]
    if not found and _is_numeral(cell):
        number = read_number(cell, marks)
        numerals = ((i, each) for i, each in enumerate(options) if _is_numeral(each))
        found = [i for i, each in numerals if float(_numeral(each).replace(",", ".")) == number]
    if len(found) != 1:
        shown = ", ".join(map(repr, options[:10])) + (", ..." if len(options) > 10 else "")
        raise ValueError(f"{cell!r} isn't one of the options {shown}")
    return found[0]


def _is_numeral(cell: Any) -> bool:
    return bool(_PLAIN.fullmatch(_numeral(cell).replace(",", ".")))


def _numeral(cell: Any) -> str:
    return folded(cell).replace("\u2212", "-").removeprefix("'")
