"""Fronts, with a panel for each algorithm so that none hides another."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.study.figures import GREY, Styles, grid, with_legend
from pymoo_ukmopso.study.scoring import Reference

_REFERENCE = {"color": GREY, "marker": "."}
_MOST_COLUMNS = 4

Fronts = Mapping[str, FloatArray]
Goals = Mapping[str, float]  # each objective's name, and the sign that F gives it


class _Panel(NamedTuple):
    """`name` is the algorithm's, or None if the panel holds all."""

    problem: str
    name: str | None
    n_obj: int

    @property
    def title(self) -> str:
        return self.problem if self.name is None else f"{self.problem}: {self.name}"


def fronts(
    problems: Mapping[str, tuple[Reference, Fronts]], looks: Styles, named: Mapping[str, Goals]
) -> Figure:
    """Draw points in two or three objectives, and lines in more. With one, a panel holds all."""
    panels: list[_Panel] = []
    for problem, (reference, found) in problems.items():
        n_obj = reference.front.shape[1]
        names = [None] if n_obj == 1 else list(found)
        panels += [_Panel(problem, name, n_obj) for name in names]
    panels, n_columns = _arranged(panels, len(problems), list(looks))

    titles = [panel.title for panel in panels]
    projections = ["3d" if panel.n_obj == 3 else None for panel in panels]
    figure, axes = grid(titles, projections, n_columns)
    for ax, panel in zip(axes, panels, strict=True):
        _draw(ax, panel, *problems[panel.problem], looks, named.get(panel.problem))

    labels = dict.fromkeys(reference.label for reference, _ in problems.values())
    return with_legend(figure, {**looks, " or ".join(labels): _REFERENCE})


def _arranged(
    panels: list[_Panel], n_problems: int, algorithms: list[str]
) -> tuple[list[_Panel], int | None]:
    """Return the panels in their order, and the number of columns if they make a full table."""
    n_algorithms = len(algorithms)
    if len(panels) != n_problems * n_algorithms or n_algorithms > _MOST_COLUMNS:
        return panels, None
    if n_algorithms < n_problems <= _MOST_COLUMNS or n_algorithms == 1:  # wide suits a page
        by_algorithm = sorted(
            panels, key=lambda panel: algorithms.index(panel.name or algorithms[0])
        )
        return by_algorithm, min(n_problems, _MOST_COLUMNS)
    return panels, n_algorithms


def _draw(
    ax: Any, panel: _Panel, reference: Reference, found: Fronts, looks: Styles, named: Goals | None
) -> None:
    """Draw one panel, in the way that suits its number of objectives."""
    goals = named or {f"objective {i + 1}": 1.0 for i in range(panel.n_obj)}
    name = panel.name
    if name is None:
        _best_values(ax, reference.front, found, looks, goals)
        return

    if panel.n_obj > 3:
        _lines(ax, reference, found, name, looks[name])
        if named:
            ax.set_xticklabels(list(named), rotation=30, ha="right", parse_math=False)
    elif len(reference.front):
        _points(ax, reference.front, found, name, looks[name], goals)
    if len(found[name]) == 0:
        _note(ax, "nothing found")


def _points(
    ax: Any, best: FloatArray, found: Fronts, name: str, look: dict[str, Any], goals: Goals
) -> None:
    """A problem's panels share their axes, or a poor front would look as good as a good one."""
    corners = np.vstack([_box(best, F) for F in found.values()])
    low = corners.min(axis=0)
    high = corners.max(axis=0)

    signs = np.array([*goals.values()])
    F = found[name].reshape(-1, best.shape[1])
    is_shown = ((low <= F) & (high >= F)).all(axis=1)
    ax.plot(*(best * signs).T, linestyle="", markersize=2, **_REFERENCE)
    ax.plot(*(F[is_shown] * signs).T, linestyle="", markersize=4, fillstyle="none", **look)

    margins = np.where(high > low, (high - low) / 25, 0.5)
    ends = np.sort([(low - margins) * signs, (high + margins) * signs], axis=0)
    for axis, limits, goal in zip("xyz", ends.T, goals, strict=False):
        ax.set(**{f"{axis}lim": tuple(limits)})
        getattr(ax, f"set_{axis}label")(_label(goal, goals[goal]), parse_math=False)

    if not is_shown.all():
        _note(ax, f"{(~is_shown).sum()} of {len(F)} points lie off the axes")
    if ax.name == "3d":
        ax.locator_params(nbins=4)
        ax.view_init(25, 45)
        ax.set_box_aspect(None, zoom=0.85)


def _box(best: FloatArray, F: FloatArray) -> FloatArray:
    """Return the corners of a box around the reference and all points but far outliers."""
    if len(F):
        low, high = np.quantile(F, [0.25, 0.75], axis=0)
        fence = np.maximum(high + 3 * (high - low), best.max(axis=0) + np.ptp(best, axis=0))
        best = np.vstack([best, F[(fence >= F).all(axis=1)]])
    return np.array([best.min(axis=0), best.max(axis=0)])


def _lines(ax: Any, reference: Reference, found: Fronts, name: str, look: dict[str, Any]) -> None:
    """Draw up to about 300 points as lines over the objectives, in parallel coordinates."""
    positions = np.arange(reference.front.shape[1]) + 1
    for F, colour in ((reference.front, GREY), (found[name], look["color"])):
        if len(F):
            lines = reference.scale(F[:: len(F) // 300 + 1]).T
            ax.plot(positions, lines, linewidth=0.6, alpha=0.5, color=colour)
    top = max(reference.scale(F).max() for F in (reference.front, *found.values()) if len(F))
    ax.set(xticks=positions, xlabel="objective", ylabel="0 is the reference's best, 1 its worst")
    ax.set_ylim(top=1.04 * top or None)


def _best_values(ax: Any, best: FloatArray, found: Fronts, looks: Styles, goals: Goals) -> None:
    """With one objective, draw each algorithm's value, and a line at the best known."""
    ((goal, sign),) = goals.items()
    ax.axhline(sign * best.min(), color=GREY)
    for place, (name, F) in enumerate(found.items()):
        ax.plot(np.full(len(F), place), sign * F.ravel(), linestyle="", markersize=8, **looks[name])
    ax.set_xticks(range(len(found)), list(found), rotation=30, ha="right", parse_math=False)
    ax.set(xlim=(-0.6, len(found) - 0.4), xlabel="algorithm")
    ax.set_ylabel(_label(goal, sign), parse_math=False)


def _label(goal: str, sign: float) -> str:
    return goal if sign > 0 else f"{goal} (higher is better)"


def _note(ax: Any, text: str) -> None:
    ax.annotate(text, (0.98, 0.98), xycoords="axes fraction", ha="right", va="top", fontsize=9)
