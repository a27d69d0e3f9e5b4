"""The paper's tables, from the runs of one condition."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.indicators.igd import IGD
from scipy.spatial import KDTree

from paper.watching import Crossing
from pymoo_ukmopso import PAMArchiveSurvival
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.indicators import Coverage, MaximumSpread
from pymoo_ukmopso.study.results import Study

PROBLEMS = ("FON", "KUR", "ZDT1", "ZDT2", "ZDT3", "ZDT6", "DTLZ1", "DTLZ2")
OURS, THINNED = "UKMOPSO.paper", "UMOGA, thinned"


@dataclass(frozen=True)
class Condition:
    """One way of running the experiment. Coverage is a mean, and the other tables hold medians."""

    study: Study
    crossings: list[Crossing]
    diversity_changes: list[float]

    def coverage(self, rival: str) -> pd.DataFrame:
        """Tables 2 and 3. Runs are paired by seed."""

        def mean(problem: str, first: str, second: str) -> float:
            pairs = zip(self._fronts[problem][first], self._fronts[problem][second], strict=True)
            return float(np.mean([Coverage(B)(A) for A, B in pairs]))

        rows = [(mean(name, OURS, rival), mean(name, rival, OURS)) for name in PROBLEMS]
        return pd.DataFrame(rows, PROBLEMS, ["C(UKMOPSO, rival)", "C(rival, UKMOPSO)"])

    def igd(self) -> pd.DataFrame:
        """Table 4, on unscaled objectives."""
        return self._medians(IGD)

    def spread(self) -> pd.DataFrame:
        """Table 5."""
        return self._medians(MaximumSpread)

    def spacing(self) -> pd.DataFrame:
        """Our measure for Figures 1 to 6, which show the problems with two objectives."""
        return self._medians(lambda front: lambda F: spacing(F / np.ptp(front, axis=0)))[:6]

    def _medians(self, indicator: Callable[[Any], Any]) -> pd.DataFrame:
        def row(problem: str) -> dict[str, float]:
            measure = indicator(self.study.reference_front(self._names[problem]))
            fronts = self._fronts[problem].items()
            return {name: float(np.median([measure(F) for F in runs])) for name, runs in fronts}

        return pd.DataFrame([row(problem) for problem in PROBLEMS], PROBLEMS)

    @property
    def _names(self) -> dict[str, str]:
        """What the study calls each problem, which may be shifted."""
        return dict(zip(PROBLEMS, self.study.runs.problem.unique(), strict=True))

    @cached_property
    def _fronts(self) -> dict[str, dict[str, list[FloatArray]]]:
        fronts, seeds = {}, self.study.runs.seed.unique()
        for problem, name in self._names.items():
            runs = {
                algorithm: [self.study.run(name, algorithm, seed).F for seed in seeds]
                for algorithm in (OURS, "NSGA-II", "UMOGA")
            }
            fronts[problem] = runs | {THINNED: list(map(_thinned, runs["UMOGA"], seeds))}
        return fronts


def spacing(F: FloatArray) -> float:
    """Return the deviation of the distances to nearest neighbours over their mean. 0 is even.

    >>> spacing(np.array([[0, 0], [0, 1], [0, 5], [0, 8]]))
    0.5
    """
    if len(F) < 3:
        return np.inf
    distances = KDTree(F).query(F, 2)[0][:, 1]
    return float(distances.std() / distances.mean())


def _thinned(F: FloatArray, seed: int) -> FloatArray:
    """Cut a front to 100 points, as UKMOPSO's archive is cut."""
    survival, pop = PAMArchiveSurvival.paper(pam="numpy"), Population.new(F=F)
    kept = survival.do(Problem(n_obj=F.shape[1]), pop, n_survive=100, seed=int(seed))
    return np.asarray(kept.get("F"))
