"""What holds the front back: the limits that it presses against, or can't meet."""

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.decades import spans_decades
from pymoo_ukmopso.core.values import elements_of
from pymoo_ukmopso.report.conditions import limit_texts
from pymoo_ukmopso.report.words import counted, described, joined, shown
from pymoo_ukmopso.tables.ledger import Ledger

_NEAR = 0.02  # of a limit's size or a variable's range, within which a design presses against it
_NOTABLE = 0.15  # of the front: one design at an end of it shows little
_MOST_LISTED = 10


def pressed(run: Ledger) -> list[str]:
    """Name the limits and bounds that a good part of the front lies on."""
    if not run.on_front.any():
        return []
    layout = run.layout
    shares = dict[str, float]()
    G = run.values[:, layout.n_obj : layout.n_obj + layout.n_ieq_constr]
    for i, (text, column) in enumerate(zip(limit_texts(layout), G.T, strict=False)):
        is_scaled = layout.task and not layout.task.limits[i].has_no_size
        size = 1.0 if is_scaled else np.nanquantile(abs(column), 0.9)
        share = (column[run.on_front] >= -_NEAR * size).mean()
        shares[f"The limit {text}"] = max(share, shares.get(f"The limit {text}", 0))
    for name, variable in layout.variables.items():
        ends = variable.bounds or (sorted(variable.options) if variable.is_number else [])
        if ends and ends[0] < ends[-1]:
            x = pd.to_numeric(run.table[name][run.on_front]).to_numpy(float)
            scale = np.log if spans_decades(ends[0], ends[-1]) else np.asarray
            places = (scale(x) - scale(ends[0])) / (scale(ends[-1]) - scale(ends[0]))
            shares[f"The lower bound of {name}, {shown(ends[0])}"] = (places <= _NEAR).mean()
            shares[f"The upper bound of {name}, {shown(ends[-1])}"] = (places >= 1 - _NEAR).mean()
    notable = sorted((x for x in shares if shares[x] >= _NOTABLE), key=lambda x: -shares[x])
    lines = [f"{text}: {shares[text]:.0%} of the front" for text in notable[:_MOST_LISTED]]
    return lines + [f"And {len(notable) - _MOST_LISTED} more"] * (len(notable) > _MOST_LISTED)


def nearest_row(run: Ledger) -> int | None:
    """If every design breaks a limit, return the one that came nearest."""
    rows, excess = _excesses(run)
    if run.is_feasible.any() or not excess.size or not excess.any(axis=1).all():
        return None
    return int(rows[excess.sum(axis=1).argmin()])


def _excesses(run: Ledger) -> tuple[IntArray, FloatArray]:
    """Return the rows that have every limit's value, and how far those break each."""
    limits = run.layout.limits
    constraints = run.values[:, run.layout.n_obj :]
    rows = np.flatnonzero(np.isfinite(constraints).all(axis=1))
    sizes = np.where(limits.is_equality, abs(constraints[rows]), constraints[rows])
    return rows, (sizes - limits.tolerances).clip(0)


def why_infeasible(run: Ledger) -> list[str]:
    """If no design is feasible, say which limit is in the way, and how near the best came."""
    nearest = nearest_row(run)
    if nearest is None:
        return []
    layout = run.layout
    rows, excess = _excesses(run)
    texts = limit_texts(layout)
    worst = (excess > 0).sum(axis=0).argmax()
    broken = np.flatnonzero(excess[rows.searchsorted(nearest)])
    record = run.records[nearest]
    names = [layout.scores[layout.n_obj + i] for i in broken]
    if layout.task:
        names = [name for i in broken for name in layout.task.limits[i].names]
    names = [x for name in dict.fromkeys(names) for x in elements_of(name, run.table)]
    values = run.table.iloc[nearest][names].dropna().to_dict()
    return [
        f"The limit most in the way is {texts[worst]}: "
        f"{(excess[:, worst] > 0).sum():,} of {counted(len(rows), 'design')} broke it.",
        f"Design {run.table.index[nearest]} came nearest ({described(record.design)}). "
        f"It broke {joined(list(dict.fromkeys(texts[i] for i in broken)))}"
        + f", with {described(values)}" * bool(values)
        + ".",
    ]
