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
    shares = _shares_on_limits(run) | _shares_on_bounds(run)
    notable = [text for text, share in shares.items() if share >= _NOTABLE]
    notable.sort(key=lambda text: -shares[text])

    lines = [f"{text}: {shares[text]:.0%} of the front" for text in notable[:_MOST_LISTED]]
    if len(notable) > _MOST_LISTED:
        lines.append(f"And {len(notable) - _MOST_LISTED} more")
    return lines


def _shares_on_limits(run: Ledger) -> dict[str, float]:
    """Return, by each inequality's description, the share of the front that presses against it."""
    layout = run.layout
    G = run.values[:, layout.n_obj : layout.n_obj + layout.n_ieq_constr]
    shares: dict[str, float] = {}
    for index, (text, column) in enumerate(zip(limit_texts(layout), G.T, strict=False)):
        is_scaled = layout.task and not layout.task.limits[index].has_no_size
        size = 1.0 if is_scaled else np.nanquantile(abs(column), 0.9)
        share = (column[run.on_front] >= -_NEAR * size).mean()
        label = f"The limit {text}"
        shares[label] = max(share, shares.get(label, 0))
    return shares


def _shares_on_bounds(run: Ledger) -> dict[str, float]:
    """Likewise for the bounds of each variable that is a number."""
    shares = {}
    for name, variable in run.layout.variables.items():
        ends = variable.bounds or variable.options
        if not (variable.is_number and ends and min(ends) < max(ends)):
            continue
        low = min(ends)
        high = max(ends)
        values = pd.to_numeric(run.table[name][run.on_front]).to_numpy(float)
        scale = np.log if spans_decades(low, high) else np.asarray
        places = (scale(values) - scale(low)) / (scale(high) - scale(low))
        shares[f"The lower bound of {name}, {shown(low)}"] = (places <= _NEAR).mean()
        shares[f"The upper bound of {name}, {shown(high)}"] = (places >= 1 - _NEAR).mean()
    return shares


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
    rows, excess = _excesses(run)
    texts = limit_texts(run.layout)

    n_broken = (excess > 0).sum(axis=0)
    in_the_way = (
        f"The limit most in the way is {texts[n_broken.argmax()]}: "
        f"{n_broken.max():,} of {counted(len(rows), 'design')} broke it."
    )

    broken = np.flatnonzero(excess[rows.searchsorted(nearest)])
    broken_texts = list(dict.fromkeys(texts[limit] for limit in broken))
    design = described(run.records[nearest].design)
    came_nearest = f"Design {run.table.index[nearest]} came nearest ({design}). "
    came_nearest += f"It broke {joined(broken_texts)}"
    values = run.table.iloc[nearest][_columns_of(broken, run)].dropna().to_dict()
    if values:
        came_nearest += f", with {described(values)}"
    return [in_the_way, f"{came_nearest}."]


def _columns_of(limits: IntArray, run: Ledger) -> list[str]:
    """Return the table's columns that these limits depend on."""
    layout = run.layout
    if layout.task:
        names = [name for limit in limits for name in layout.task.limits[limit].names]
    else:
        names = [layout.scores[layout.n_obj + limit] for limit in limits]
    return [column for name in dict.fromkeys(names) for column in elements_of(name, run.table)]
