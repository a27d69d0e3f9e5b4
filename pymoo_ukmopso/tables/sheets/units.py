"""Taking off what stands beside a column's numbers: its unit, a bound's sign, or accounting's."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from pymoo_ukmopso.spreadsheets import as_written
from pymoo_ukmopso.tables.sheets.cells import Percentage, is_error

_LETTER = r"(?:(?![\u00b2-\u00b3\u00b9\u00bc-\u00be\u2070-\u2079])[^\W\d_]|[%‰°℃$€£¥])"
_CURRENCY = r"[$\u20ac\u00a3\u00a5]|USD|EUR|GBP|CHF"
_ADORNED = re.compile(
    r"\s*(?P<bound>[<>\u2264\u2265]=?|[~\u2248])?\s*(?P<sign>[+\u2212-]?)"
    rf"(?P<before>{_CURRENCY})?\s*"
    r"(?P<number>[+\u2212-]?[\d.,' \u2019]*\d(?:[eE][+-]?\d+)?)(?P<space>\s*)"
    rf"(?P<after>(?:/?{_LETTER}(?:\^?-?[123\u00b2\u00b3])?[ .\u00b7]?)*)\s*"
)
_SIDES = {"<": -1, "\u2264": -1, ">": 1, "\u2265": 1}
_LONGEST = 50  # characters of a number with its unit
_MULTIPLIER = re.compile(
    rf"k\d?|(?i:thousand|[mb]illions?|bn|mn|mio\.?|mrd\.?)|({_CURRENCY})[kKmMB]|[kKM]({_CURRENCY})"
)
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*[^\d()\[\]][^()\[\]]*)[)\]](?:\[\d+\])?\s*$")
_DASH = re.compile(rf"\s*({_CURRENCY})?\s*-\s*({_CURRENCY})?\s*")
_DEBIT = re.compile(rf"\s*({_CURRENCY})?\s*\((.*\d.*)\)\s*")


class Quantity(NamedTuple):
    """`side` is 1 if the true value lies above the number, and -1 if below."""

    number: Any
    unit: str = ""
    side: int = 0
    may_multiply: bool = False

    @property
    def is_number(self) -> bool:
        return re.search(r"\d", str(self.number)) is not None and not is_error(self.number)


def split_unit(cell: Any) -> Quantity:
    """Return a cell's parts.

    >>> [split_unit(cell)[:3] for cell in ("40 °C", "-$1,200.5", "<5", "5-10")]
    [('40', '°C', 0), ('-1,200.5', '$', 0), ('5', '', -1), ('5-10', '', 0)]
    """
    if isinstance(cell, Percentage):
        return Quantity(float(cell), "%")
    if not isinstance(cell, str) or len(cell) >= _LONGEST:
        return Quantity(cell)
    parts = _ADORNED.fullmatch(as_written(cell).replace("\xa0", " "))
    if not parts or not (parts["bound"] or parts["before"] or parts["after"]):
        return Quantity(cell)

    unit = _spelt((parts["before"] or "") + parts["after"])
    # 300 K and 5 M have a space, as kelvins and moles do.
    may_multiply = bool(_MULTIPLIER.fullmatch(unit)) or (unit in "KMB" and not parts["space"])
    side = _SIDES.get((parts["bound"] or " ")[0], 0)
    return Quantity(parts["sign"] + parts["number"], unit, side, may_multiply and bool(unit))


def out_of_accounts(cells: Sequence[Any]) -> list[Any]:
    """Undo the accounting format, which pads its numbers, and writes - for 0 and (5) for -5.

    >>> out_of_accounts(["$12.50 ", "$-   ", "$(3.00)"]), out_of_accounts(["12", "-"])
    (['$12.50 ', '$0', '-$3.00'], ['12', '-'])
    """
    numbers = [str(cell) for cell in cells if re.search(r"\d", str(cell))]
    is_padded = all(text.endswith((" ", ")")) for text in numbers)
    is_padded &= any(isinstance(cell, str) and cell.endswith(" ") for cell in cells)
    return [_plain_amount(cell, is_padded) if isinstance(cell, str) else cell for cell in cells]


def disagrees(header: str, unit: str) -> bool:
    """Does the header state another unit than this one, which stands below it?"""
    stated = _IN_BRACKETS.search(header)
    is_given = unit.strip("()[]- ") and unit != header  # a header may be merged over both rows
    return bool(stated and is_given and _spelt(stated[1]) != _spelt(unit.strip("()[]")))


def stray_unit(header: str, found: Sequence[Quantity], has_bare: bool) -> tuple[int, str] | None:
    """Return the place of the first number whose unit isn't the column's own, and what is wrong."""
    stated = _IN_BRACKETS.search(header)
    named = {_spelt(stated[1])} if stated else set()
    named.update(map(_spelt, re.split(r"[\s()\[\]_,]| / ", header)))
    units = list(dict.fromkeys(each.unit for each in found if each.unit))
    for place, each in enumerate(found):
        if len(units) > 1 and each.unit == units[1]:
            return place, f"the column mixes the units {', '.join(units[:5])}: use one"
        if len(units) > 1 or not each.unit or each.unit in named:
            continue
        if each.may_multiply:
            return place, f"the unit {each.unit} may be a multiplier: write the number out in full"
        if stated:
            return place, f"the unit {each.unit} isn't the header's {stated[1]}: convert the number"
        if has_bare:
            mend = "give it to all of them, or to none"
            return place, f"only some of the column's numbers have the unit {each.unit}: {mend}"
    return None


def _plain_amount(cell: str, is_padded: bool) -> str:
    """Undo an accounting format, in which a dash is 0 and brackets mean a minus."""
    dash = _DASH.fullmatch(cell)
    if dash and (dash[1] or dash[2] or (is_padded and cell.endswith(" "))):
        return f"{dash[1] or ''}0{dash[2] or ''}"
    debit = _DEBIT.fullmatch(cell)
    if debit and (is_padded or re.search(_CURRENCY, cell)):
        return f"-{debit[1] or ''}{debit[2]}"
    return cell


def _spelt(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit.replace(" ", ""))
