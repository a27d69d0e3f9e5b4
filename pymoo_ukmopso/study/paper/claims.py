"""The paper's claims, each as a test that the experiment passes or fails."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.study.paper.experiment import OURS, Condition

_ZDT = ["ZDT1", "ZDT2", "ZDT3", "ZDT6"]


def check_claims(conditions: Mapping[str, Condition]) -> pd.DataFrame:
    """Return a row for each claim, with its verdict under each condition.

    A claim about problems must hold on every one that it names. A claim about a step must hold
    more than half of the times that the step ran.
    """
    return pd.DataFrame({name: _verdicts(condition) for name, condition in conditions.items()})


def _verdicts(condition: Condition) -> dict[str, str]:
    nsga2, umoga = condition.coverage("NSGA-II"), condition.coverage("UMOGA")
    igd, spread = condition.igd(), condition.spread()
    lead = spread[OURS] - spread["NSGA-II"]
    on_problems = {
        "Covers NSGA-II on ZDT (C ≥ 0.95, reverse ≤ 0.05)": _covers(nsga2.loc[_ZDT], 0.95),
        "Level with NSGA-II elsewhere (C within 0.2)": _is_level(nsga2.drop(_ZDT)),
        "Mostly covers UMOGA on FON, KUR (C ≥ 0.7, reverse ≤ 0.05)": _covers(umoga[:2], 0.7),
        "Covers UMOGA on DTLZ (C ≥ 0.95, reverse ≤ 0.05)": _covers(umoga[-2:], 0.95),
        "Level with UMOGA on ZDT (C within 0.2)": _is_level(umoga.loc[_ZDT]),
        "Has the smallest IGD": igd.idxmin(axis=1) == OURS,
        "Its spread is close to 1 (≥ 0.9)": spread[OURS] >= 0.9,
        "NSGA-II's spread is much lower (by 0.1)": lead >= 0.1,
        "...most of all on ZDT2": [lead.idxmax() == "ZDT2" and lead.max() >= 0.1],
    }
    on_steps = {
        "Crossover evens out cluster sizes": [each.evening > 0 for each in condition.crossings],
        "Truncation raises diversity": [change > 0 for change in condition.diversity_changes],
    }
    return {claim: _verdict(all(passed), passed) for claim, passed in on_problems.items()} | {
        claim: _verdict(2 * sum(passed) > len(passed), passed) for claim, passed in on_steps.items()
    }


def _covers(coverage: pd.DataFrame, least: float) -> Any:
    return (coverage.iloc[:, 0] >= least) & (coverage.iloc[:, 1] <= 0.05)


def _is_level(coverage: pd.DataFrame) -> Any:
    return (coverage.iloc[:, 0] - coverage.iloc[:, 1]).abs() <= 0.2


def _verdict(holds: bool, passed: Any) -> str:
    return f"{'holds' if holds else 'fails'} ({np.count_nonzero(passed)} of {len(passed)})"
