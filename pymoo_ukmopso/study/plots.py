"""Scores as figures, with a panel for each problem."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.study.figures import Styles, grid, plain_ticks, with_legend
from pymoo_ukmopso.study.fonts import with_fonts
from pymoo_ukmopso.study.scoring import Metric
from pymoo_ukmopso.study.statistics import quartiles


def convergence(
    panels: Mapping[str, Mapping[str, tuple[FloatArray, FloatArray]]], metric: Metric, looks: Styles
) -> Figure:
    """Draw each algorithm's median score against the evaluations, with a band of quartiles."""
    figure, axes = grid(list(panels))
    for ax, curves in zip(axes, panels.values(), strict=True):
        for name, (counts, scores) in curves.items():
            low, median, high = np.nan_to_num(quartiles(scores), nan=np.nan, posinf=np.nan)
            ax.plot(counts, median, **looks[name], markersize=3)
            ax.fill_between(counts, low, high, color=looks[name]["color"], alpha=0.2, linewidth=0)
        ax.set_xlabel("evaluations")
        _score_axis(ax, "y", metric, [scores for _, scores in curves.values()])
    return with_legend(figure, looks)


def boxes(panels: Mapping[str, Mapping[str, FloatArray]], metric: Metric, looks: Styles) -> Figure:
    """Each algorithm has a row, with its runs as points over a box between the quartiles.

    A box may be too thin to see beside a poor algorithm's, so its median is written out.
    """
    figure, axes = grid(list(panels), n_columns=min(len(panels), 2), width=5.5)
    for ax, scores in zip(axes, panels.values(), strict=True):
        labels = []
        for row, (name, values) in enumerate(scores.items()):
            finite = values[np.isfinite(values)]
            (low, median, high) = quartiles(values)
            if np.isfinite([low, high]).all():
                ax.barh(row, high - low, 0.7, low, color=looks[name]["color"], alpha=0.3)
            rows = row + np.linspace(-0.25, 0.25, len(finite) + 2)[1:-1]
            ax.plot(finite, rows, linestyle="", markersize=4, **looks[name])
            text = f" {median:.3g}" if np.isfinite(median) else " none"
            ax.text(1, row, text, transform=ax.get_yaxis_transform(), va="center")
            n_lost = len(values) - len(finite)
            labels.append(f"{name} ({n_lost} failed)" if n_lost else name)
        ax.text(1, 1.01, " median", transform=ax.transAxes, va="bottom")
        ax.set_yticks(range(len(labels)), labels, parse_math=False)
        ax.set(ylim=(len(labels) - 0.5, -0.5), axisbelow=True)
        ax.use_sticky_edges = False  # or a box would touch the frame
        ax.grid(axis="y", color="#E4E4E4")
        ax.locator_params(axis="x", nbins=6)
        _score_axis(ax, "x", metric, scores.values())
    return with_fonts(figure)


def _score_axis(ax: Any, axis: str, metric: Metric, scores: Iterable[FloatArray]) -> None:
    """Label the axis "x" or "y", and make it logarithmic if the errors span over a decade."""
    better = "lower" if metric.sign > 0 else "higher"
    ax.set(**{f"{axis}label": f"{metric.label} ({better} is better)"})
    values = np.concatenate([each[np.isfinite(each)] for each in scores])
    if metric.sign > 0 and len(values) and 0 < 10 * values.min() < values.max():
        ax.set(**{f"{axis}scale": "log"})
        plain_ticks(getattr(ax, f"{axis}axis"), values.max() / values.min())
