"""Finding a table's header, and the column of each variable and result."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any

from pymoo_ukmopso.core.values import elements_of
from pymoo_ukmopso.spreadsheets import as_written
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.sheets.cells import folded
from pymoo_ukmopso.tables.sheets.files import Sheet


class EmptyTableError(ValueError):
    pass


@dataclass(frozen=True)
class Source:
    """The header under which the user keeps one of our columns, and what to do to its values."""

    header: str
    convert: Callable[[Any], Any] | None = None
    is_named: bool = False


def read_sources(columns: Mapping[Any, Any] | None, layout: Layout) -> dict[str, Source]:
    """Return the source of each of our columns, from the user's `columns`."""
    if not isinstance(columns, Mapping | None):
        raise TypeError(f"columns must be a dictionary from your headers to ours, not {columns!r}")
    ours = [*layout.variables, *layout.outputs, *layout.objectives, layout.own_name("status")]
    named = {}
    for header, target in (columns or {}).items():
        is_pair = isinstance(target, tuple | list) and len(target) == 2 and callable(target[1])
        name, convert = target if is_pair else (target, None)
        name = name if name in ours else folded(name)
        if name not in ours:
            raise ValueError(
                f"columns maps {header!r} to {target!r}: give one of {', '.join(ours)}, or a pair "
                "of one of those and a function"
            )
        if name in named:
            raise ValueError(f"columns maps two headers to {name!r}")
        named[name] = Source(str(header), convert, is_named=True)
    return {name: named.get(name, Source(name)) for name in ours}


def pick_sheets(sheets: list[Sheet], sheet: str | int | None) -> list[Sheet]:
    """Return the sheet of a workbook that the user named, or else all that they can see."""
    if sheet is None or not any(each.title for each in sheets):
        return [each for each in sheets if not each.is_hidden] or sheets
    named = [x for i, x in enumerate(sheets) if sheet == i or folded(sheet) == folded(x.title)]
    if named:
        return named[:1]
    raise ValueError(f"it has no sheet {sheet!r}, only {[each.title for each in sheets]}")


def find_header(
    sheets: Sequence[Sheet], sources: Mapping[str, Source], layout: Layout
) -> tuple[Sheet, int]:
    """Return the sheet, and the row of its head, that holds most of the wanted headers."""
    wanted = {folded(source.header) for source in sources.values()}

    def merit(place: tuple[Sheet, int]) -> tuple[int, int, int]:
        sheet, row = place
        cells = sheet.head[row][1]
        n_found = len(wanted & set(map(_label, cells)))
        n_overlong = sum(len(x) > len(cells) for _, x in sheet.head[row:] if sheet.delimiter)
        return n_found, len(cells) if n_found != 1 else -n_overlong, -row

    places = [(sheet, row) for sheet in sheets for row, (_, c) in enumerate(sheet.head) if any(c)]
    if not places:
        raise EmptyTableError("it is empty")
    sheet, row = max(places, key=merit)
    needed = {folded(sources[name].header) for name in (*layout.variables, *layout.outputs)}
    needed &= set(map(_label, sheet.head[row][1]))
    rivals = {x.title: 0 for x, i in places if needed and needed <= set(map(_label, x.head[i][1]))}
    if len(rivals) > 1:
        raise ValueError(f"its sheets {[*rivals]} all have these columns: name one with sheet=")
    return sheet, row


def find_columns(header: Sequence[Any], sources: Mapping[str, Source]) -> dict[str, list[int]]:
    """Return the place of each of our columns that is there, or those of an array's elements."""
    texts = [as_written(str(cell)).strip() for cell in header]
    places: dict[str, int] = {}
    # Exact matches go first, since `r` and `R` may both be variables. So do the user's own names.
    for labels, key in ((texts, str), ([*map(_label, header)], folded)):
        index = defaultdict(list)
        taken = set(places.values())
        for place, label in enumerate(labels):
            index[label].append(place)
        for name, source in sorted(sources.items(), key=lambda item: not item[1].is_named):
            found = [i for i in index[key(source.header)] if i not in taken and name not in places]
            if len(found) > 1:
                raise ValueError(f"two columns have the header {source.header!r}")
            if found:
                places[name] = found[0]
                taken.add(found[0])
    arrays = {}
    for name in sources.keys() - places:
        elements = (index.get(f"{folded(sources[name].header)}[{i}]", [-1])[0] for i in count())
        arrays[name] = list(takewhile(lambda place: place >= 0, elements))
    singles = {name: [place] for name, place in places.items()}
    return singles | {name: elements for name, elements in arrays.items() if elements}


def check_columns(
    header: Sequence[Any],
    number: Any,
    found: Collection[str],
    sources: Mapping[str, Source],
    layout: Layout,
) -> None:
    """Results may be absent, but only all together. So may a task's fixed variables."""
    needed = [k for k, x in layout.variables.items() if not layout.task or len(x.options) != 1]
    needed += [name for name, each in sources.items() if each.is_named]
    if set(layout.outputs) & {*found, *needed}:
        needed += layout.outputs
    missing = [sources[name].header for name in dict.fromkeys(needed) if name not in found]
    if missing:
        where = "its header" if number is None else f"its header, in row {number},"
        raise ValueError(
            f"the column {', '.join(map(repr, missing))} is missing: {where} has "
            f"{', '.join(repr(str(x).strip()) for x in header[:30])[:500]}. Map them with columns=."
        )


def suggestion_columns(
    headers: Sequence[str], layout: Layout, has_predictions: bool = True
) -> list[str]:
    """Return the columns of `suggest`'s rows for a sheet: its own, those it lacks, predictions."""
    outputs = [x for name in layout.outputs for x in elements_of(name, headers)]
    endings = ("predicted", "sd") if has_predictions else ()
    added = [*layout.variables, *outputs]
    added += [layout.own_name(f"{name}_{ending}") for name in outputs for ending in endings]
    return [*headers, *(name for name in added if name not in headers)]


def _label(cell: Any) -> str:
    return folded(cell).removeprefix("# ")  # as NumPy writes a header
