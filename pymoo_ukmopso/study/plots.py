"""Scores as figures, with a panel for each problem."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.study.figures import Styles, grid, with_legend
from pymoo_ukmopso.study.fonts import with_fonts
from pymoo_ukmopso.study.scoring import Metric
from pymoo_ukmopso.study.statistics import quartiles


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
    return with_legend(figure, looks)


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


def _score_axis(ax: Any, metric: Metric, scores: Iterable[FloatArray]) -> None:
    ax.set_ylabel(f"{metric.label} ({'lower' if metric.sign > 0 else 'higher'} is better)")
    values = np.concatenate([each[np.isfinite(each)] for each in scores])
    if metric.sign > 0 and len(values) and 0 < 10 * values.min() < values.max():
        ax.set_yscale("log")
