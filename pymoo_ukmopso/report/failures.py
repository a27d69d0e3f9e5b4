"""What failed, and where? Failures by their message, each with a rule on up to two variables."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import hypergeom

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.report.words import counted
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import OUTAGE

_MOST_EXPLAINED, _MOST_OPTIONS, _MOST_PAIRED = 10, 30, 300
_CLEAR = 0.8  # of the designs in a region must fail, and of the failures lie in it
_SIMPLER = 0.03  # of the overlap may be lost to a rule with one variable less
_BY_CHANCE, _N_RULES = 0.05, 6  # of a false rule, with about so many distinct ones for a variable


@dataclass(frozen=True)
class Failure:
    message: str
    rows: list[int]
    where: str


def failures(run: Ledger) -> list[Failure]:
    """Group the failures by their message, in which numbers may differ."""
    groups = defaultdict(list)
    for row, record in enumerate(run.records):
        if record.error:
            groups[record.status == OUTAGE, re.sub(r"[\d.]*\d", "", record.error)].append(row)
    has_worked = np.isfinite(run.F).all(axis=1)
    found: list[Failure] = []
    for (is_outage, _), rows in sorted(groups.items(), key=lambda item: -len(item[1])):
        has_failed = np.isin(np.arange(len(has_worked)), rows)
        where = "During an outage, so they don't count." if is_outage else ""
        is_judged = has_failed | has_worked
        if not is_outage and len(found) < _MOST_EXPLAINED and min(len(rows), has_worked.sum()) > 2:
            where = _explain(_conditions(run, has_failed, is_judged), has_failed[is_judged], run)
        found.append(Failure(run.records[rows[0]].error, rows, where))
    return found


def _conditions(run: Ledger, has_failed: BoolArray, is_judged: BoolArray) -> dict[str, BoolArray]:
    """Return conditions on one variable, and the judged designs that meet each."""
    found = {}
    has_failed = has_failed[is_judged]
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
    failed, worked = (np.sort(x[rows & ~np.isnan(x)]) for rows in (has_failed, ~has_failed))
    firsts = [*failed[(np.linspace(0, 0.9, 19) * len(failed)).astype(int)]] if len(failed) else []
    firsts += [*failed[failed > worked.max(initial=-np.inf)][:1]]
    cuts = []
    for first in dict.fromkeys(firsts):
        below = x[x < first]
        if below.size:
            last = below.max()
            roundings = (
                float(f"{y:.{n}g}") for n in range(1, 18) for y in (first, (first + last) / 2)
            )
            cuts.append(next(cut for cut in roundings if last < cut <= first))
    return cuts


def _explain(conditions: dict[str, BoolArray], has_failed: BoolArray, run: Ledger) -> str:
    """Find the condition, or the "and" or "or" of two, whose region overlaps the failures most."""
    texts = list(conditions)
    n_failed = has_failed.sum()
    C = np.reshape([*conditions.values()], (len(texts), len(has_failed)))
    sizes = C.sum(axis=1)
    caught = C[:, has_failed].sum(axis=1)
    overlaps = caught / (sizes + n_failed - caught)
    rules = [(overlaps[i] + _SIMPLER, texts[i], C[i], 1) for i in (-overlaps).argsort()[:1]]
    parts = {"and": caught >= _CLEAR * n_failed, "or": caught >= _CLEAR * sizes}
    for word, could_serve in parts.items():
        rows = np.flatnonzero(could_serve)
        if len(rows):
            rows = np.sort(rows[(-overlaps[rows]).argsort()[:_MOST_PAIRED]])
            A = (C[rows] if word == "and" else ~C[rows]).astype(float)  # by De Morgan's law
            inside = A @ A.T
            hits = A[:, has_failed] @ A[:, has_failed].T
            if word == "or":
                inside = len(has_failed) - inside
                hits = n_failed - hits
            overlap = hits / (inside + n_failed - hits)
            i, j = rows[[*np.unravel_index(overlap.argmax(), overlap.shape)]]
            region = C[i] & C[j] if word == "and" else C[i] | C[j]
            rules.append((overlap.max(), f"{texts[i]} {word} {texts[j]}", region, 2))
    for _, text, region, n_parts in sorted(rules, key=lambda rule: -rule[0]):
        n_inside = region.sum()
        n_caught = (region & has_failed).sum()
        chance = hypergeom.sf(n_caught - 1, len(region), n_failed, n_inside)
        is_real = chance * (_N_RULES * len(run.layout.variables)) ** n_parts < _BY_CHANCE
        if is_real and n_caught >= _CLEAR * max(n_inside, n_failed):
            others = f", and {n_failed - n_caught:,} did elsewhere" * bool(n_failed > n_caught)
            inside = f"{n_caught:,} of {counted(n_inside, 'design')}"
            return f"Where {text}, {inside} failed this way{others}."
    return "No rule on one or two variables explains them."
