"""The result of a comparison."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.study import export, figures, front_plots, plots
from pymoo_ukmopso.study.names import match
from pymoo_ukmopso.study.scoring import METRICS, Reference, metric_name
from pymoo_ukmopso.study.single_run import ERROR, Run
from pymoo_ukmopso.study.summary import Summary


class Study:
    """The runs of a comparison. `runs` is a table with one row for each.

    A `metric` is "igd_plus", "igd" or "hv", or as the tables print them.
    `compare` and `load` return a study.
    """

    def __init__(
        self,
        runs: list[Run],
        fronts: dict[str, FloatArray | None],
        baseline: str,
        goals: dict[str, front_plots.Goals] | None = None,
    ) -> None:
        self.baseline = baseline
        self._goals = goals or {}
        self._runs = {run.key: run for run in runs}
        self._styles = figures.styles(list(dict.fromkeys(run.algorithm for run in runs)))
        self._references = {
            name: Reference.of(fronts[name], [run.F for run in runs if run.problem == name])
            for name in dict.fromkeys(run.problem for run in runs)
        }
        self.runs = pd.DataFrame([self._row(run) for run in runs])

    def run(self, problem: str, algorithm: str, seed: int) -> Run:
        """Return the run of an `algorithm` on a `problem` with a `seed`, with its `X` and `F`."""
        if (problem, algorithm, seed) not in self._runs:
            with suppress(ValueError):
                problem = match("problem", problem, self._references)
                algorithm = match("algorithm", algorithm, self._styles)
        return self._runs[problem, algorithm, seed]

    def reference_front(self, problem: str) -> FloatArray:
        """Return the (points, objectives) that a problem's runs are scored against."""
        with suppress(ValueError):
            problem = match("problem", problem, self._references)
        return self._references[problem].front

    def summary(self, metric: str = "igd_plus", baseline: str | None = None) -> Summary:
        """Return the medians and quartiles of a `metric`, with tests against the `baseline`."""
        noisy = list(dict.fromkeys(run.problem for run in self._runs.values() if run.n_fresh))
        return Summary(self.runs, metric, self.baseline if baseline is None else baseline, noisy)

    def to_csv(self, path: export.Destination = None) -> str:
        """Return `runs` as CSV text, and write that to `path` if one is given."""
        return export.deliver(export.to_csv(self.runs), path)

    def plot_fronts(self, *problems: str) -> Figure:
        """Draw each algorithm's median run by IGD+, for these `problems` or for all."""
        medians = self._measured(problems, lambda runs: self._median_run(runs).F)
        panels = {name: (self._references[name], fronts) for name, fronts in medians.items()}
        return front_plots.fronts(panels, self._styles, self._goals)

    def plot_convergence(self, *problems: str, metric: str = "igd_plus") -> Figure:
        """Draw the median of a `metric` against evaluations, for these `problems` or for all."""
        metric = metric_name(metric)
        panels = self._measured(problems, lambda runs: self._curves(runs, metric))
        return plots.convergence(panels, METRICS[metric], self._styles)

    def plot_boxes(self, *problems: str, metric: str = "igd_plus") -> Figure:
        """Draw the seeds' last values of a `metric`, for these `problems` or for all."""
        metric = metric_name(metric)
        panels = self._measured(problems, lambda runs: self._scores(runs, metric))
        return plots.boxes(panels, METRICS[metric], self._styles)

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _row(self, run: Run) -> dict[str, Any]:
        """Return a run's row of the table `runs`."""
        scores = dict.fromkeys(METRICS, np.nan)
        if run.status != ERROR:
            scores = {metric: self._score(run, metric) for metric in METRICS}
        return {
            "problem": run.problem,
            "algorithm": run.algorithm,
            "seed": run.seed,
            "status": run.status,
            "n_eval": run.n_eval,
            "n_points": len(run.F),
            "seconds": run.seconds,
            **scores,
            "reference": self._references[run.problem].label,
            "error": run.error,
        }

    def _score(self, run: Run, metric: str) -> float:
        return self._references[run.problem].score(metric, run.F)

    def _scores(self, runs: list[Run], metric: str) -> FloatArray:
        return np.array([self._score(run, metric) for run in runs])

    def _measured(
        self, problems: Sequence[str], measure: Callable[[list[Run]], Any]
    ) -> dict[str, dict[str, Any]]:
        """Measure each algorithm's runs on each of these problems, or on all."""
        names = [match("problem", name, self._references) for name in problems] or self._references
        measured = {}
        for name in names:
            groups: dict[str, list[Run]] = {}
            for run in self._runs.values():
                if run.problem == name:
                    groups.setdefault(run.algorithm, []).append(run)
            measured[name] = {algorithm: measure(runs) for algorithm, runs in groups.items()}
        return measured

    def _median_run(self, runs: list[Run]) -> Run:
        best_first = sorted(runs, key=lambda run: self._score(run, "igd_plus"))
        return best_first[(len(runs) - 1) // 2]

    def _curves(self, runs: list[Run], metric: str) -> tuple[FloatArray, FloatArray]:
        """Return counts of evaluations, and the (runs, counts) of scores reached by each."""
        longest = max((run.snapshots for run in runs), key=len)
        counts = np.array([n_eval for n_eval, _ in longest])
        reference = self._references[runs[0].problem]

        curves = []
        for run in runs:
            own_counts = [n_eval for n_eval, _ in run.snapshots]
            scores = [reference.score(metric, F) for _, F in run.snapshots]
            from_start = np.array([METRICS[metric].worst, *scores])
            curves.append(from_start[np.searchsorted(own_counts, counts, side="right")])
        return counts, np.array(curves)
