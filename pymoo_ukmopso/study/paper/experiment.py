"""The paper's section 4: three algorithms on eight problems."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.igd import IGD
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from pymoo_ukmopso import UKMOPSO, UMOGA
from pymoo_ukmopso.indicators import Coverage, MaximumSpread
from pymoo_ukmopso.problems import get_problem
from pymoo_ukmopso.study.arguments import Plan
from pymoo_ukmopso.study.comparison import run_plan
from pymoo_ukmopso.study.paper.watching import Crossing, watch
from pymoo_ukmopso.study.results import Study

PROBLEMS = ("FON", "KUR", "ZDT1", "ZDT2", "ZDT3", "ZDT6", "DTLZ1", "DTLZ2")
OURS = "UKMOPSO.paper"

_EQUAL_BUDGET = 6_000  # about what the paper's settings really give UKMOPSO
_PUBLISHED_STOPS = {OURS: ("n_gen", 21), "UMOGA": ("n_eval", 4_000), "NSGA-II": ("n_gen", 40)}
_WATCHED = ("ZDT1", "DTLZ2")
_MAX_WATCHED_RUNS = 10


@dataclass(frozen=True)
class Condition:
    """One way of running the experiment, with its tables. Coverage is a mean, the rest medians."""

    study: Study
    crossings: list[Crossing]
    diversity_changes: list[float]

    def coverage(self, rival: str) -> pd.DataFrame:
        """Tables 2 and 3. Runs are paired by seed."""

        def mean(problem: str, first: str, second: str) -> float:
            pairs = zip(self._fronts(problem, first), self._fronts(problem, second), strict=True)
            return float(np.mean([Coverage(B)(A) for A, B in pairs]))

        rows = [(mean(name, OURS, rival), mean(name, rival, OURS)) for name in PROBLEMS]
        return pd.DataFrame(rows, PROBLEMS, [f"C(UKMOPSO, {rival})", f"C({rival}, UKMOPSO)"])

    def igd(self) -> pd.DataFrame:
        """Table 4, on unscaled objectives."""
        return self._medians(IGD)

    def spread(self) -> pd.DataFrame:
        """Table 5."""
        return self._medians(MaximumSpread)

    def _medians(self, indicator: Callable[[Any], Any]) -> pd.DataFrame:
        def median(problem: str, algorithm: str) -> float:
            measure = indicator(self.study.reference_front(problem))
            return float(np.median([measure(F) for F in self._fronts(problem, algorithm)]))

        columns = {
            name: [median(problem, name) for problem in PROBLEMS] for name in _PUBLISHED_STOPS
        }
        return pd.DataFrame(columns, PROBLEMS)

    def _fronts(self, problem: str, algorithm: str) -> list[Any]:
        return [
            self.study.run(problem, algorithm, seed).F for seed in self.study.runs.seed.unique()
        ]


def run_experiment(n_runs: int = 30, n_jobs: int = -1) -> dict[str, Condition]:
    """Run it with the paper's settings, with equal evaluations, and with shifted optima too."""
    algorithms = {
        "NSGA-II": NSGA2(100, crossover=SBX(prob=0.8), mutation=PM(prob=1.0)),
        OURS: UKMOPSO.paper(),
        "UMOGA": UMOGA(),
    }
    equal = Plan.of({name: name for name in PROBLEMS}, algorithms, _EQUAL_BUDGET, n_runs)
    # The optima of FON and KUR are inside the box already.
    moved = {name: get_problem(f"{name}-shifted") for name in PROBLEMS[2:]}
    plans = {
        "paper's settings": replace(equal, n_eval=2 * _EQUAL_BUDGET, stops=_PUBLISHED_STOPS),
        "equal evaluations": equal,
        "shifted optima": replace(equal, problems=equal.problems | moved),
    }
    return {name: _run(plan, n_jobs) for name, plan in plans.items()}


def _run(plan: Plan, n_jobs: int) -> Condition:
    stop = plan.stops.get(OURS, ("n_eval", plan.n_eval))
    watched = Parallel(n_jobs)(
        delayed(watch)(plan.problems[name], stop, seed)
        for name in _WATCHED
        for seed in plan.seeds[:_MAX_WATCHED_RUNS]
    )
    return Condition(
        run_plan(plan, baseline=None, n_jobs=n_jobs, folder=None, progress=False),
        [crossing for crossings, _ in watched for crossing in crossings],
        [change for _, changes in watched for change in changes],
    )
