"""Medians, spreads and tests against a baseline."""

import html
import textwrap
from collections.abc import Sequence
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.study import export
from pymoo_ukmopso.study.export import Destination
from pymoo_ukmopso.study.names import match
from pymoo_ukmopso.study.scoring import METRICS, metric_name
from pymoo_ukmopso.study.single_run import ERROR, OK
from pymoo_ukmopso.study.statistics import holm, quartiles, rank_sum

_ALPHA = 0.05


class Summary:
    """One row for each problem and algorithm. `table` holds the numbers.

    Args:
        runs: A study's table of runs.
        metric: "igd_plus", "igd" or "hv".
        baseline: The algorithm that the others are tested against.
        noisy: The problems whose runs were scored on fresh evaluations.
    """

    def __init__(
        self, runs: pd.DataFrame, metric: str, baseline: str, noisy: Sequence[str] = ()
    ) -> None:
        self.noisy = noisy
        metric = metric_name(metric)
        baseline = match("baseline", baseline, runs.algorithm.unique())
        self.metric = METRICS[metric]
        self.baseline = baseline
        if runs[metric][runs.status == OK].isna().any():
            raise ValueError(f"{metric} isn't computed for so many objectives: use igd_plus")

        runs = runs.assign(score=runs[metric].fillna(self.metric.worst))
        groups = runs.groupby(["problem", "algorithm"], sort=False)
        table = pd.DataFrame([self._row(group, runs) for _, group in groups])

        tested = table.p.notna()
        table.loc[tested, "p_holm"] = holm(table.p[tested].to_numpy())
        table["verdict"] = np.select(
            [table.algorithm == baseline, ~tested, table.p_holm >= _ALPHA, table.a12 > 0.5],
            ["baseline", "untested", "unclear", "better"],
            "worse",
        )
        self.table = table

    def to_csv(self, path: Destination = None) -> str:
        """Return the numbers as CSV, and write that to any `path`."""
        return export.deliver(export.to_csv(self.table), path)

    def to_markdown(self, path: Destination = None) -> str:
        """Return the table and its note in Markdown, and write that to any `path`."""
        return export.deliver(export.to_markdown(self._cells(), self._note()), path)

    def to_latex(self, path: Destination = None) -> str:
        """Return a LaTeX `tabular`, with its note as a comment, and write that to any `path`."""
        return export.deliver(export.to_latex(self._cells(), self._note()), path)

    def __repr__(self) -> str:
        return f"{self._cells().to_string(index=False)}\n\n{textwrap.fill(self._note(), 100)}"

    def _repr_html_(self) -> str:
        return f"{self._cells().to_html(index=False, border=0)}<p>{html.escape(self._note())}</p>"

    def _row(self, group: pd.DataFrame, runs: pd.DataFrame) -> dict[str, Any]:
        """Sum up the `group` of one algorithm's runs on one problem, and test it."""
        first = group.iloc[0]
        scores = group.score.to_numpy()
        q1, median, q3 = quartiles(scores)

        rival = runs[(runs.problem == first.problem) & (runs.algorithm == self.baseline)]
        have_run = (group.status != ERROR).any() and (rival.status != ERROR).any()
        p = a12 = np.nan
        if first.algorithm != self.baseline and have_run:
            sign = self.metric.sign
            p, a12 = rank_sum(sign * scores, sign * rival.score.to_numpy())

        return {
            **first[["problem", "algorithm", "reference"]],
            "runs": len(group),
            "failed": int((group.status != OK).sum()),
            **group[["n_eval", "n_points", "seconds"]].median(),
            "median": median,
            "q1": q1,
            "q3": q3,
            "p": p,
            "p_holm": np.nan,  # until all tests have been made
            "a12": a12,
        }

    def _cells(self) -> pd.DataFrame:
        """Return the table as texts, less the columns that would say nothing."""
        table = self.table

        def shown(column: str, style: str) -> list[str]:
            return ["" if pd.isna(value) else format(value, style) for value in table[column]]

        ranges = zip(table.q1, table.q3, strict=True)
        cells = {
            "problem": table.problem,
            "algorithm": table.algorithm,
            "runs": shown("runs", "d"),
            self.metric.label: shown("median", "#.3g"),
            "quartiles": [f"{low:#.3g} to {high:#.3g}" for low, high in ranges],
            "verdict": table.verdict,
            "p": shown("p_holm", ".2g"),
            "A12": shown("a12", ".2f"),
            "evaluations": shown("n_eval", ",.0f"),
            "points": shown("n_points", ".0f"),
            "seconds": shown("seconds", ".2f"),
            "failed": shown("failed", "d"),
        }
        if table.runs.nunique() == 1:
            del cells["runs"]
        if not table.failed.any():
            del cells["failed"]
        return pd.DataFrame(cells)

    def _note(self) -> str:
        """How to read the table, and whatever weakens its verdicts."""
        direction = "lowest" if self.metric.sign > 0 else "highest"
        least = self.table.runs.min()
        most = self.table.runs.max()
        runs = f"{most} runs" if least == most else f"{least} to {most} runs, as each row shows"
        note = (
            f"Medians of {runs}; the {direction} {self.metric.label} is best. "
            f"p: rank-sum test against {self.baseline}, with Holm's correction over this table. "
            f"A12: the chance that a run beats one of {self.baseline}."
        )

        needed = _fewest_seeds(n_tests=self.table.p.notna().sum())
        if most < needed:
            note += f" Too few seeds for any test to be significant: this table needs {needed}."
        if self.table.failed.any():
            note += " Runs that raised an error or found nothing feasible count as the worst."
        if (self.table.verdict == "untested").any():
            note += " Untested: it or the baseline has no run without an error."
        if self.noisy:
            note += f" Noisy, and scored on fresh evaluations: {', '.join(self.noisy)}."
        pooled = [*self.table.problem[self.table.reference != "true front"].unique()]
        if pooled:
            note += f" No known front for {', '.join(pooled)}: scored on the pooled best points."
        return note


def _fewest_seeds(n_tests: int) -> int:
    """Return the seeds with which a clean sweep is significant, after Holm's correction.

    >>> _fewest_seeds(1), _fewest_seeds(10)
    (4, 6)
    """
    n_seeds = 1
    while n_tests * 2 / comb(2 * n_seeds, n_seeds) >= _ALPHA:
        n_seeds += 1
    return n_seeds
