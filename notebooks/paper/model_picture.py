"""A picture of the clusters' models at work, drawn by the default's own parts."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.search.generation import Generation
from pymoo_ukmopso.search.moves.model_step import descend
from pymoo_ukmopso.study.figures import GREY, PALETTE, grid, with_legend


class _Wave(Problem):
    """Both variables should be small, and the design must lie on a curve."""

    def __init__(self) -> None:
        super().__init__(n_var=2, n_obj=2, n_eq_constr=1, xl=0.0, xu=1.0)

    @staticmethod
    def curve(x: FloatArray) -> FloatArray:
        return np.asarray(0.85 - 0.7 * x + 0.07 * np.sin(9 * x))

    def _evaluate(self, X: FloatArray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], out["H"] = X, X[:, 1] - self.curve(X[:, 0])


class _Bowls(Problem):
    """Six variables should lie near two different designs, and near each other."""

    def __init__(self) -> None:
        super().__init__(n_var=6, n_obj=2, xl=0.0, xu=1.0)

    def _evaluate(self, X: FloatArray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        walls = 4 * (np.diff(X) ** 2).sum(axis=1)
        out["F"] = [walls + ((X - best) ** 2).sum(axis=1) for best in (0.2, 0.8)]


def plot_models(seed: int = 1) -> Figure:
    """Draw corrections and model steps. Each moved point has the colour of its model."""
    titles = ["corrections onto an equality", "model steps after 40 evaluations"]
    figure, (left, right) = grid(titles)
    generation = _generation(_Wave(), 600, seed)
    x = np.linspace(0.04, 0.96, 24)
    X = np.column_stack([x, _Wave.curve(x) + 0.08 * (-1) ** np.arange(len(x))])
    left.plot(line := np.linspace(0, 1, 200), _Wave.curve(line), color=GREY, linewidth=3)
    nearest = generation.models().nearest(generation.parents.space.features(X))
    _arrows(left, X, generation.correct(X), nearest)
    left.set(xlabel="variable 1", ylabel="variable 2", xlim=(0, 1), ylim=(0, 1))

    generation = _generation(problem := _Bowls(), 40, seed)
    parents, models = generation.parents, generation.models()
    X, nearest = parents.points.X, models.nearest(parents.features)
    steps = descend(X, np.arange(len(X)), nearest, parents, models).clip(0, 1)
    right.plot(*problem.evaluate(np.linspace([0.2] * 6, [0.8] * 6)).T, color=GREY, linewidth=3)
    before, after = parents.points.F, problem.evaluate(steps)
    colours = [PALETTE[model] for model in nearest]
    right.scatter(*before.T, marker="x", s=18, color=GREY)
    right.scatter(*after.T, s=18, color=colours, zorder=2)
    right.set(xlabel="distance to the first design", ylabel="distance to the second design")
    looks = {"the true curve": (GREY, "s"), "before": (GREY, "x"), "after": ("black", "o")}
    return with_legend(figure, {k: {"color": c, "marker": m} for k, (c, m) in looks.items()})


def _generation(problem: Problem, n_eval: int, seed: int) -> Generation:
    algorithm = minimize(
        problem, UKMOPSO(k_min=5, k_max=5), ("n_eval", n_eval), seed=seed
    ).algorithm
    generation: Generation = algorithm._search.generation()
    return generation


def _arrows(ax: Any, starts: FloatArray, ends: FloatArray, models: Any) -> None:
    for start, end, model in zip(starts, ends, models, strict=True):
        ax.plot(*np.transpose([start, end]), color=PALETTE[model], linewidth=0.8)
        ax.plot(*start, "x", color=GREY, markersize=4)
        ax.plot(*end, "o", color=PALETTE[model], markersize=4)
