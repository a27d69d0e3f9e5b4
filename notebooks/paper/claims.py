"""The paper's claims, each tested as it is worded and on the problems that it names."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from paper.tables import OURS, THINNED, Condition

_ZDT = ["ZDT1", "ZDT2", "ZDT3", "ZDT6"]
# The thresholds are ours: the paper gives values, but no tolerance for them.
_TOLERANCE, _LEVEL, _CLOSE_TO_ONE = 0.05, 0.2, 0.9
_OVER_NSGA2 = dict.fromkeys(_ZDT, (1.0, 0.0))
_OVER_UMOGA = {"FON": (0.768, 0.01), "KUR": (0.929, 0.01), "DTLZ1": (1.0, 0.0), "DTLZ2": (1.0, 0.0)}


def check_claims(conditions: Mapping[str, Condition]) -> pd.DataFrame:
    """Return each claim that doesn't involve UMOGA, with its verdict under each condition."""
    return pd.DataFrame({name: _verdicts(condition) for name, condition in conditions.items()})


def check_umoga_claims(conditions: Mapping[str, Condition]) -> pd.DataFrame:
    """Return the other claims, for UMOGA's whole list and for that list thinned to 100."""

    def column(condition: Condition) -> pd.Series:
        lists = {"whole": "UMOGA", "thinned": THINNED}
        verdicts = {name: _umoga_verdicts(condition, umoga) for name, umoga in lists.items()}
        return pd.DataFrame(verdicts).stack()

    return pd.DataFrame({name: column(condition) for name, condition in conditions.items()})


def _verdicts(condition: Condition) -> dict[str, str]:
    spread = condition.spread()
    lead = (spread[OURS] - spread["NSGA-II"]).round(3)  # where both span the front, neither leads
    verdict = f"fails: lower on {(lead > 0).sum()} of 8, and no lower on average"
    if lead.mean() > 0:
        verdict = (
            f"{'holds' if lead.idxmax() == 'ZDT2' else 'in part'}: lower on {(lead > 0).sum()} "
            f"of 8, by {lead.mean():.2f} on average, most on {lead.idxmax()}"
        )
    return {
        "It covers NSGA-II on ZDT, and is level elsewhere (Table 3)": _on_problems(
            _is_as_published(condition.coverage("NSGA-II"), _OVER_NSGA2)
        ),
        "Its spread is close to 1 (Table 5)": _on_problems(spread[OURS] >= _CLOSE_TO_ONE),
        "NSGA-II's spread is much lower, most of all on ZDT2 (Table 5)": verdict,
        "On ZDT1, crossover narrows the gap between the crossed clusters (Figure 7)": _on_steps(
            [crossing.narrowing for crossing in condition.crossings]
        ),
        "On ZDT1, truncation raises diversity (section 4.5)": _on_steps(
            condition.diversity_changes
        ),
    }


def _umoga_verdicts(condition: Condition, umoga: str) -> dict[str, str]:
    three = [OURS, "NSGA-II", umoga]
    igd, spacing = condition.igd()[three], condition.spacing()[three]
    return {
        "It covers UMOGA on FON, KUR and DTLZ, and is level on ZDT (Table 2)": _on_problems(
            _is_as_published(condition.coverage(umoga), _OVER_UMOGA)
        ),
        "It has the smallest IGD (Table 4)": _on_problems(igd.idxmin(axis=1) == OURS),
        "UMOGA's IGD against NSGA-II's (Table 4; not judged)": (
            f"UMOGA's is smaller on {(igd[umoga] < igd['NSGA-II']).sum()} of 8"
        ),
        "UMOGA's spread is close to 1 too (Table 5)": _on_problems(
            condition.spread()[umoga] >= _CLOSE_TO_ONE
        ),
        "Its front is the most even (Figures 1 to 6)": _on_problems(spacing.idxmin(axis=1) == OURS),
    }


def _is_as_published(coverage: pd.DataFrame, published: Mapping[str, tuple[float, float]]) -> Any:
    """Where the paper gives values, a lead as large is enough. Elsewhere it says level."""

    def agrees(row: pd.Series) -> bool:
        ours, theirs = row
        if row.name not in published:
            return bool(abs(ours - theirs) <= _LEVEL)
        least, most = published[row.name]
        return bool(ours >= least - _TOLERANCE and theirs <= most + _TOLERANCE)

    return coverage.apply(agrees, axis=1)


def _on_problems(passed: pd.Series) -> str:
    """
    >>> _on_problems(pd.Series({"FON": True, "KUR": False, "ZDT1": True}))
    'in part: on 2 of 3, but not KUR'
    """
    if passed.all() or not passed.any():
        return f"{'holds' if passed.all() else 'fails'} on all {len(passed)}"
    missed = ", ".join(passed.index[~passed])
    return f"in part: on {passed.sum()} of {len(passed)}, but not {missed}"


def _on_steps(gains: Sequence[float]) -> str:
    """
    >>> _on_steps([2, 0, -1, 1, 3])
    'holds: better 3 times, the same 1, worse 1'
    """
    better, same, worse = (int((np.sign(gains) == sign).sum()) for sign in (1, 0, -1))
    verdict = "holds" if better > same + worse else "in part" if better else "fails"
    counts = f"better {better} times, the same {same}, worse {worse}"
    return f"{verdict}: {counts}" if len(gains) else "the step never ran"
