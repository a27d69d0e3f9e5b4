"""Finding a table's header, and the column of each variable and result."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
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

    def labels(sheet: Sheet, row: int) -> set[str]:
        return set(map(_label, sheet.head[row][1]))

    def merit(place: tuple[Sheet, int]) -> tuple[int, int, int]:
        sheet, row = place
        n_cells = len(sheet.head[row][1])
        n_found = len(wanted & labels(sheet, row))
        if n_found != 1:
            return n_found, n_cells, -row
        # One header is found with any delimiter. With a wrong one, lines have cells to spare.
        n_overlong = sum(len(cells) > n_cells for _, cells in sheet.head[row:] if sheet.delimiter)
        return n_found, -n_overlong, -row

    places: list[tuple[Sheet, int]] = []
    for each in sheets:
        places += [(each, row) for row, (_, cells) in enumerate(each.head) if any(cells)]
    if not places:
        raise EmptyTableError("it is empty")
    best = max(places, key=merit)

    needed = {folded(sources[name].header) for name in (*layout.variables, *layout.outputs)}
    found = needed & labels(*best)
    rivals = dict.fromkeys(sheet.title for sheet, row in places if found <= labels(sheet, row))
    if found and len(rivals) > 1:
        raise ValueError(f"its sheets {[*rivals]} all have these columns: name one with sheet=")
    return best


def find_columns(header: Sequence[Any], sources: Mapping[str, Source]) -> dict[str, list[int]]:
    """Return the place of each of our columns that is there, or those of an array's elements."""
    by_text = _places_by_label(as_written(str(cell)).strip() for cell in header)
    by_folded = _places_by_label(map(_label, header))
    users_first = sorted(sources, key=lambda name: not sources[name].is_named)

    places: dict[str, list[int]] = {}
    taken: set[int] = set()
    # Exact matches go first, since `r` and `R` may both be variables.
    for index, key in ((by_text, str), (by_folded, folded)):
        for name in users_first:
            found = [place for place in index[key(sources[name].header)] if place not in taken]
            if name in places or not found:
                continue
            if len(found) > 1:
                raise ValueError(f"two columns have the header {sources[name].header!r}")
            places[name] = found
            taken.update(found)

    for name, source in sources.items():
        elements = _elements(folded(source.header), by_folded)
        if elements and name not in places:
            places[name] = elements
    return places


def _places_by_label(labels: Iterable[str]) -> defaultdict[str, list[int]]:
    places = defaultdict(list)
    for place, label in enumerate(labels):
        places[label].append(place)
    return places


def _elements(label: str, index: Mapping[str, list[int]]) -> list[int]:
    """Return the places of `label[0]`, `label[1]` and so on, as far as they go."""
    places: list[int] = []
    while found := index.get(f"{label}[{len(places)}]"):
        places.append(found[0])
    return places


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
        present = ", ".join(repr(str(cell).strip()) for cell in header[:30])
        raise ValueError(
            f"the column {', '.join(map(repr, missing))} is missing: {where} has "
            f"{present[:500]}. Map them with columns=."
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
