"""What failed, and where? Failures by their message, each with a rule on up to two variables."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import hypergeom

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.report.words import counted
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import OUTAGE

_MOST_EXPLAINED = 10  # kinds of failure
_MOST_OPTIONS = 30  # of one variable, each of which is tried as a rule
_MOST_PAIRED = 300  # simple rules, of which every pair is tried
_CLEAR = 0.8  # of the designs in a region must fail, and of the failures lie in it
_SIMPLER = 0.03  # of the overlap may be lost to a rule with one variable less
_BY_CHANCE = 0.05  # the accepted risk of a false rule
_N_RULES = 6  # about so many distinct rules are tried for a variable


@dataclass(frozen=True)
class Failure:
    message: str
    rows: list[int]
    where: str


class _Rule(NamedTuple):
    """`region` marks the designs that meet it. `merit` is its overlap with the failures."""

    merit: float
    text: str
    region: BoolArray
    n_parts: int


def failures(run: Ledger) -> list[Failure]:
    """Group the failures by their message, in which numbers may differ. The largest comes first."""
    groups = defaultdict(list)
    for row, record in enumerate(run.records):
        if record.error:
            message = re.sub(r"[\d.]*\d", "", record.error)
            groups[record.status == OUTAGE, message].append(row)

    found = []
    for place, rows in enumerate(sorted(groups.values(), key=len, reverse=True)):
        first = run.records[rows[0]]
        where = ""
        if first.status == OUTAGE:
            where = "During an outage, so they don't count."
        elif place < _MOST_EXPLAINED:
            where = _explain(rows, run)
        found.append(Failure(first.error, rows, where))
    return found


def _explain(rows: list[int], run: Ledger) -> str:
    """Give the best rule that parts these failures from the designs that worked, if it is sure."""
    has_worked = np.isfinite(run.F).all(axis=1)
    if min(len(rows), has_worked.sum()) <= 2:
        return ""
    is_listed = np.isin(np.arange(len(has_worked)), rows)
    is_judged = is_listed | has_worked
    has_failed = is_listed[is_judged]
    n_failed = len(rows)

    rules = _rules(_conditions(run, has_failed, is_judged), has_failed)
    for rule in sorted(rules, key=lambda rule: -rule.merit):
        n_inside = rule.region.sum()
        n_caught = (rule.region & has_failed).sum()
        chance = hypergeom.sf(n_caught - 1, len(has_failed), n_failed, n_inside)
        n_tried = (_N_RULES * len(run.layout.variables)) ** rule.n_parts
        if chance * n_tried < _BY_CHANCE and n_caught >= _CLEAR * max(n_inside, n_failed):
            text = f"Where {rule.text}, {n_caught:,} of {counted(n_inside, 'design')} failed"
            if n_failed > n_caught:
                return f"{text} this way, and {n_failed - n_caught:,} did elsewhere."
            return f"{text} this way."
    return "No rule on one or two variables explains them."


def _conditions(run: Ledger, has_failed: BoolArray, is_judged: BoolArray) -> dict[str, BoolArray]:
    """Return conditions on one variable, and the judged designs that meet each."""
    found = {}
    for name, variable in run.layout.variables.items():
        column = run.table[name][is_judged]
        if not variable.is_number:
            for option in column[has_failed].dropna().unique()[:_MOST_OPTIONS]:
                found[f"{name} is {option}"] = (column == option).to_numpy(bool)
            continue
        x = pd.to_numeric(column, errors="coerce").to_numpy(float)
        for sign, words in ((1, "at least"), (-1, "at most")):
            for cut in _cuts(sign * x, has_failed):
                found[f"{name} is {words} {sign * cut + 0.0:,.15g}"] = sign * x >= cut
    return found


def _cuts(x: FloatArray, has_failed: BoolArray) -> list[float]:
    """Return round lower limits that let in all failures, most of them, or failures alone."""
    failed = np.sort(x[has_failed & ~np.isnan(x)])
    if not len(failed):
        return []
    quantiles = failed[(np.linspace(0, 0.9, 19) * len(failed)).astype(int)]
    highest_working = x[~has_failed & ~np.isnan(x)].max(initial=-np.inf)
    firsts = dict.fromkeys([*quantiles, *failed[failed > highest_working][:1]])
    return [_roundest(x[x < first].max(), first) for first in firsts if (x < first).any()]


def _roundest(low: float, high: float) -> float:
    """Return a number with few digits that is above `low`, and at most `high`.

    >>> _roundest(2.71, 3.14)
    3.0
    """
    for n_digits in range(1, 17):
        for value in (high, (high + low) / 2):
            rounded = float(f"{value:.{n_digits}g}")
            if low < rounded <= high:
                return rounded
    return float(high)


def _rules(conditions: dict[str, BoolArray], has_failed: BoolArray) -> list[_Rule]:
    """Return the condition, the "and" of two and the "or" of two that overlap the failures most."""
    if not conditions:
        return []
    texts = list(conditions)
    regions = np.array([*conditions.values()])  # (conditions, designs)
    n_failed = has_failed.sum()
    sizes = regions.sum(axis=1)
    caught = regions[:, has_failed].sum(axis=1)
    overlaps = caught / (sizes + n_failed - caught)

    best = (-overlaps).argsort()[0]
    rules = [_Rule(overlaps[best] + _SIMPLER, texts[best], regions[best], 1)]
    for word, could_serve in ("and", caught >= _CLEAR * n_failed), ("or", caught >= _CLEAR * sizes):
        rows = np.flatnonzero(could_serve)
        rows = np.sort(rows[(-overlaps[rows]).argsort()[:_MOST_PAIRED]])
        if len(rows):
            rules.append(_best_pair([texts[row] for row in rows], regions[rows], word, has_failed))
    return rules


def _best_pair(texts: list[str], regions: BoolArray, word: str, has_failed: BoolArray) -> _Rule:
    """Join two of the (conditions, designs) by this `word`, which is "and" or "or"."""
    n_failed = has_failed.sum()
    members = (regions if word == "and" else ~regions).astype(float)
    inside = members @ members.T
    hits = members[:, has_failed] @ members[:, has_failed].T
    if word == "or":  # by De Morgan's law
        inside = len(has_failed) - inside
        hits = n_failed - hits

    overlaps = hits / (inside + n_failed - hits)
    i, j = np.unravel_index(overlaps.argmax(), overlaps.shape)
    region = regions[i] & regions[j] if word == "and" else regions[i] | regions[j]
    return _Rule(overlaps[i, j], f"{texts[i]} {word} {texts[j]}", region, 2)
