"""Figures with one panel for each problem and one colour for each algorithm."""

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.study.fonts import with_fonts
from pymoo_ukmopso.study.scoring import Metric, Reference
from pymoo_ukmopso.study.statistics import quartiles

# Okabe and Ito's colour-blind-safe palette. Markers tell apart more algorithms than it has.
PALETTE = ("#E69F00", "#0072B2", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000", "#F0E442")
_MARKERS = "so^Dv<>PX"
_GREY = "#BBBBBB"

Styles = Mapping[str, dict[str, Any]]


def styles(algorithms: Iterable[str]) -> Styles:
    looks = zip(algorithms, cycle(PALETTE), cycle(_MARKERS))
    return {name: {"color": colour, "marker": marker} for name, colour, marker in looks}


def fronts(
    panels: Mapping[str, tuple[Reference, Mapping[str, FloatArray]]], looks: Styles
) -> Figure:
    """Draw points in up to three objectives. With more, each algorithm gets a panel of lines."""
    shown = [
        (f"{problem}: {', '.join(part)}" if len(part) < len(found) else problem, reference, part)
        for problem, (reference, found) in panels.items()
        for part in (
            [{name: F} for name, F in found.items()] if reference.front.shape[1] > 3 else [found]
        )
    ]
    n_objs = [reference.front.shape[1] for _, reference, _ in shown]
    figure, axes = grid([title for title, *_ in shown], ["3d" if n == 3 else None for n in n_objs])
    for ax, n_obj, (_, reference, found) in zip(axes, n_objs, shown, strict=True):
        if n_obj == 1:
            _best_values(ax, reference.front, found, looks)
            continue
        draw = _scatter if n_obj in (2, 3) else partial(_parallel_coordinates, reference)
        draw(ax, reference.front, {"color": _GREY, "marker": ".", "markersize": 2})
        for name, F in found.items():
            draw(
                ax,
                F,
                {**looks[name], "markersize": 3.5, "fillstyle": "none", "markeredgewidth": 0.8},
            )
    labels = " or ".join(dict.fromkeys(reference.label for reference, _ in panels.values()))
    return _with_legend(figure, {**looks, labels: {"color": _GREY, "marker": "."}})


def convergence(
    panels: Mapping[str, Mapping[str, tuple[FloatArray, FloatArray]]], metric: Metric, looks: Styles
) -> Figure:
    figure, axes = grid(list(panels))
    for ax, curves in zip(axes, panels.values(), strict=True):
        for name, (counts, scores) in curves.items():
            low, median, high = np.nan_to_num(quartiles(scores), nan=np.nan, posinf=np.nan)
            ax.plot(counts, median, **looks[name], markersize=3)
            ax.fill_between(counts, low, high, color=looks[name]["color"], alpha=0.2, linewidth=0)
        ax.set_xlabel("evaluations")
        _score_axis(ax, metric, [scores for _, scores in curves.values()])
    return _with_legend(figure, looks)


def boxes(panels: Mapping[str, Mapping[str, FloatArray]], metric: Metric, looks: Styles) -> Figure:
    figure, axes = grid(list(panels))
    for ax, scores in zip(axes, panels.values(), strict=True):
        finite = {name: values[np.isfinite(values)] for name, values in scores.items()}
        drawn = ax.boxplot([*finite.values()], patch_artist=True, medianprops={"color": "black"})
        for box, name in zip(drawn["boxes"], finite, strict=True):
            box.set(facecolor=looks[name]["color"], edgecolor=looks[name]["color"], alpha=0.8)
        n_lost = {name: len(scores[name]) - len(values) for name, values in finite.items()}
        labels = [f"{name} ({n} failed)" if n else name for name, n in n_lost.items()]
        ax.set_xticks(np.arange(len(labels)) + 1, labels, rotation=30, ha="right", parse_math=False)
        ax.set_xlabel("algorithm")
        _score_axis(ax, metric, finite.values())
    return with_fonts(figure)


def grid(
    titles: list[str], projections: list[str | None] | None = None
) -> tuple[Figure, list[Any]]:
    n_columns = 2 if len(titles) == 4 else min(len(titles), 3)
    n_rows = -(-len(titles) // n_columns)
    figure = plt.figure(figsize=(1.2 + 4.0 * n_columns, 0.6 + 3.4 * n_rows), layout="constrained")
    plt.close(figure)  # or a notebook would show it twice
    axes = []
    for index, title in enumerate(titles):
        projection = projections[index] if projections else None
        axes.append(figure.add_subplot(n_rows, n_columns, index + 1, projection=projection))
        axes[-1].set_title(title, parse_math=False)
    return figure, axes


def _with_legend(figure: Figure, looks: Styles) -> Figure:
    handles = [Line2D([], [], linestyle="", **look) for look in looks.values()]
    n_columns = int(figure.get_figwidth() // 1.7)
    legend = figure.legend(
        handles, ["name"] * len(looks), loc="outside lower center", ncols=n_columns, frameon=False
    )
    for text, name in zip(legend.get_texts(), looks, strict=True):
        text.set(text=name, parse_math=False)  # as a label, a leading underscore would hide it
    return with_fonts(figure)


def _score_axis(ax: Any, metric: Metric, scores: Iterable[FloatArray]) -> None:
    ax.set_ylabel(f"{metric.label} ({'lower' if metric.sign > 0 else 'higher'} is better)")
    values = np.concatenate([each[np.isfinite(each)] for each in scores])
    if metric.sign > 0 and len(values) and 0 < 10 * values.min() < values.max():
        ax.set_yscale("log")


def _best_values(ax: Any, best: FloatArray, found: Mapping[str, FloatArray], looks: Styles) -> None:
    ax.axhline(best.min(), color=_GREY)
    for place, (name, F) in enumerate(found.items()):
        ax.plot(np.full(len(F), place), F.ravel(), linestyle="", markersize=8, **looks[name])
    ax.set_xticks(range(len(found)), list(found), rotation=30, ha="right", parse_math=False)
    ax.set(xlim=(-0.6, len(found) - 0.4), xlabel="algorithm", ylabel="objective (lower is better)")


def _scatter(ax: Any, F: FloatArray, look: dict[str, Any]) -> None:
    if len(F):
        ax.plot(*F.T, linestyle="", **look)
    ax.set(xlabel="objective 1", ylabel="objective 2")
    if ax.name == "3d":
        ax.set_zlabel("objective 3")
        ax.locator_params(nbins=4)
        ax.view_init(25, 45)
        ax.set_box_aspect(None, zoom=0.85)


def _parallel_coordinates(
    reference: Reference, ax: Any, F: FloatArray, look: dict[str, Any]
) -> None:
    if len(F):
        positions = np.arange(F.shape[1]) + 1
        lines = reference.scale(F[:: len(F) // 300 + 1]).T
        ax.plot(positions, lines, linewidth=0.6, alpha=0.5, color=look["color"])
        ax.set_xticks(positions)
    ax.set(xlabel="objective", ylabel="value (0 to 1 is the reference's range)")
