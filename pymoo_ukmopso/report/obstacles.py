"""What holds the front back: the limits that it presses against, and the failures."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import BoolArray
from pymoo_ukmopso.core.values import elements_of
from pymoo_ukmopso.report.run_data import RunData
from pymoo_ukmopso.report.words import counted, described, joined, shown
from pymoo_ukmopso.tables.records import OUTAGE

_NEAR = 0.02  # of a limit's size or a variable's range, within which a design presses against it
_NOTABLE = 0.15  # of the front: one design at an end of it shows little
_MOST_LISTED = 10
_CLEAR_RULE = 0.8  # of the designs in a region must fail, and of the failures lie in it


@dataclass(frozen=True)
class Failure:
    message: str
    rows: list[int]
    where: str


def pressed(run: RunData) -> list[str]:
    """Name the limits and bounds that a good part of the front lies on."""
    if not run.on_front.any():
        return []
    layout, shares = run.layout, dict[str, float]()
    G = run.values[:, layout.n_obj : layout.n_obj + layout.n_ieq_constr]
    for i, (text, column) in enumerate(zip(_limit_texts(run), G.T, strict=False)):
        is_scaled = layout.task and not layout.task.limits[i].has_no_size
        size = 1.0 if is_scaled else np.nanquantile(abs(column), 0.9)
        share = (column[run.on_front] >= -_NEAR * size).mean()
        shares[f"The limit {text}"] = max(share, shares.get(f"The limit {text}", 0))
    for name, variable in layout.variables.items():
        ends = variable.bounds or (sorted(variable.options) if variable.is_number else [])
        if ends and ends[0] < ends[-1]:
            x = pd.to_numeric(run.table[name][run.on_front]).to_numpy(float)
            scale = np.log if 0 < 100 * ends[0] <= ends[-1] else np.asarray
            places = (scale(x) - scale(ends[0])) / (scale(ends[-1]) - scale(ends[0]))
            shares[f"The lower bound of {name}, {shown(ends[0])}"] = (places <= _NEAR).mean()
            shares[f"The upper bound of {name}, {shown(ends[-1])}"] = (places >= 1 - _NEAR).mean()
    notable = sorted((x for x in shares if shares[x] >= _NOTABLE), key=lambda x: -shares[x])
    lines = [f"{text}: {shares[text]:.0%} of the front" for text in notable[:_MOST_LISTED]]
    return lines + [f"And {len(notable) - _MOST_LISTED} more"] * (len(notable) > _MOST_LISTED)


def why_infeasible(run: RunData) -> list[str]:
    """If no design is feasible, say which limit is in the way, and how near the best came."""
    layout, constraints = run.layout, run.values[:, run.layout.n_obj :]
    rows = np.flatnonzero(np.isfinite(constraints).all(axis=1))
    if run.on_front.any() or not constraints[rows].size:
        return []
    sizes = np.where(layout.limits.is_equality, abs(constraints[rows]), constraints[rows])
    excess, texts = (sizes - layout.limits.tolerances).clip(0), _limit_texts(run)
    if not excess.any(axis=1).all():
        return []
    worst, nearest = (excess > 0).sum(axis=0).argmax(), excess.sum(axis=1).argmin()
    broken, record = np.flatnonzero(excess[nearest]), run.records[rows[nearest]]
    names = [layout.scores[layout.n_obj + i] for i in broken]
    if layout.task:
        names = [name for i in broken for name in layout.task.limits[i].names]
    names = [x for name in dict.fromkeys(names) for x in elements_of(name, run.table)]
    values = run.table.iloc[rows[nearest]][names].dropna().to_dict()
    return [
        f"The limit most in the way is {texts[worst]}: "
        f"{(excess[:, worst] > 0).sum():,} of {counted(len(rows), 'design')} broke it.",
        f"Design {rows[nearest] + 1} came nearest ({described(record.design)}). It broke "
        f"{joined(list(dict.fromkeys(texts[i] for i in broken)))}"
        + f", with {described(values)}" * bool(values)
        + ".",
    ]


def failures(run: RunData) -> list[Failure]:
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
        if not is_outage and len(found) < _MOST_LISTED:
            where = _region(run, has_failed, has_failed | has_worked)
        found.append(Failure(run.records[rows[0]].error, rows, where))
    return found


def _limit_texts(run: RunData) -> list[str]:
    layout = run.layout
    if layout.task:
        return [limit.text for limit in layout.task.limits]
    return [f"{x} {'<=' if x[0] == 'g' else '=='} 0" for x in layout.scores[layout.n_obj :]]


def _region(run: RunData, has_failed: BoolArray, is_judged: BoolArray) -> str:
    """Describe where the failures lie, if a rule on one variable parts them from the rest."""
    has_failed, best, rule = has_failed[is_judged], (0.0, 0, 0), ""
    if min(n_failed := has_failed.sum(), (~has_failed).sum()) < 3:
        return ""
    for name, variable in run.layout.variables.items():
        column = run.table[name][is_judged]
        if variable.is_number:
            x = pd.to_numeric(column, errors="coerce").to_numpy(float)
            cuts = np.unique(np.quantile(x[has_failed], np.linspace(0, 1, 21), method="nearest"))
            regions = {f"{name} is at most {shown(cut)}": x <= cut for cut in cuts}
            regions |= {f"{name} is at least {shown(cut)}": x >= cut for cut in cuts}
        else:
            options = column[has_failed].unique()[:30]
            regions = {f"{name} is {x}": (column == x).to_numpy() for x in options}
        for text, inside in regions.items():
            n_caught, n_inside = (inside & has_failed).sum(), inside.sum()
            if (score := n_caught / max(n_inside, n_failed)) > best[0]:
                best, rule = (score, n_caught, n_inside), text
    is_chance = has_failed.mean() ** best[1] * len(run.layout.variables) > 0.01
    if best[0] < _CLEAR_RULE or is_chance or best[1] / best[2] < (1 + has_failed.mean()) / 2:
        return "No single variable explains them."
    return f"Where {rule}, {best[1]:,} of {counted(best[2], 'design')} failed this way."
