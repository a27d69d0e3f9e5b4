"""How a ledger's objectives and names are best shown."""

import re
from collections.abc import Container

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.decades import spans_decades
from pymoo_ukmopso.tables.ledger import Ledger

_NEGLIGIBLE = 1e-6  # of a front's largest value: anything smaller is a rounded 0


def are_logarithmic(run: Ledger) -> BoolArray:
    """Mark the objectives in which the front spans decades, and crowds at the small end."""
    values = (run.F * run.layout.signs)[run.on_front]
    if not len(values):
        return np.zeros(run.layout.n_obj, dtype=bool)
    low, middle, high = np.quantile(values, [0, 0.5, 1], axis=0)
    return np.asarray(spans_decades(low, high) & (low > _NEGLIGIBLE * high) & (middle < high / 5))


def shown_goals(run: Ledger) -> FloatArray:
    """Return the objectives in the user's signs, with 0 for what only rounding parts from it."""
    sizes = np.median(abs(run.F[run.on_front]), axis=0) if run.on_front.any() else 0.0
    return np.where(abs(run.F) < _NEGLIGIBLE**2 * sizes, 0.0, run.F * run.layout.signs)


def plain(text: str, names: Container[str]) -> str:
    """Take the backticks off these names in a formula."""
    return re.sub("`([^`]+)`", lambda match: match[1] if match[1] in names else match[0], text)
