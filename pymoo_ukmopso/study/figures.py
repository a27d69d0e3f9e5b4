"""What all figures share: panels, legends, and one colour for each algorithm."""

from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from pymoo_ukmopso.study.fonts import with_fonts
from pymoo_ukmopso.study.names import plain

# Okabe and Ito's colour-blind-safe palette, with wine and violet for its yellow and its second
# orange. Markers tell apart more algorithms than it has.
PALETTE = ("#E69F00", "#0072B2", "#009E73", "#CC79A7", "#000000", "#56B4E9", "#882255", "#5F3DC4")
GREY = "#BBBBBB"
_MARKERS = "so^Dv<>PX"
_OWNERS = ("nsga2", "ukmopso", "paper", "umoga", "smsemoa", "surrogate", "cmopso", "mopsocd")

Styles = Mapping[str, dict[str, Any]]


def styles(algorithms: Iterable[str]) -> Styles:
    """A well-known algorithm has the same look in every study. The others take what is left."""
    names = list(algorithms)
    owners = {plain(name): name for name in reversed(names)}
    reserved = {owners[key]: place for place, key in enumerate(_OWNERS) if key in owners}
    spare = (place for place in count() if place not in reserved.values())

    looks = {}
    for name in names:
        place = reserved[name] if name in reserved else next(spare)
        colour = PALETTE[place % len(PALETTE)]
        looks[name] = {"color": colour, "marker": _MARKERS[place % len(_MARKERS)]}
    return looks


def grid(
    titles: list[str],
    projections: list[str | None] | None = None,
    n_columns: int | None = None,
    width: float = 4.0,
) -> tuple[Figure, list[Any]]:
    """Return a figure, and its axes with these titles, row by row. `width` is each one's."""
    n_columns = n_columns or (2 if len(titles) == 4 else min(len(titles), 3))
    n_rows = -(-len(titles) // n_columns)
    figure = plt.figure(figsize=(1.2 + width * n_columns, 0.6 + 3.4 * n_rows), layout="constrained")
    plt.close(figure)  # or a notebook would show it twice

    axes = []
    for index, title in enumerate(titles):
        projection = projections[index] if projections else None
        axes.append(figure.add_subplot(n_rows, n_columns, index + 1, projection=projection))
        axes[-1].set_title(title, parse_math=False)
    return figure, axes


def plain_ticks(axis: Any, ratio: float) -> None:
    """Write a logarithmic axis's numbers as decimals. `ratio` is its largest over its least."""
    axis.set_major_locator(LogLocator(subs=(1, 3) if ratio < 300 else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def with_legend(figure: Figure, looks: Styles) -> Figure:
    """Add one legend of the algorithms below all panels."""
    handles = [Line2D([], [], linestyle="", markersize=8, **look) for look in looks.values()]
    n_columns = int(figure.get_figwidth() // 1.5)
    look: dict[str, Any] = {"loc": "outside lower center", "frameon": False, "fontsize": 11}
    legend = figure.legend(handles, ["name"] * len(looks), ncols=n_columns, **look)
    for text, name in zip(legend.get_texts(), looks, strict=True):
        text.set(text=name, parse_math=False)  # as a label, a leading underscore would hide it
    return with_fonts(figure)
