"""Breeding, now and then, from the front that there would be without the constraints.

That front crosses infeasible regions which stop the feasible one.
"""

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, IntArray, Saved
from pymoo_ukmopso.core.pruning import prune
from pymoo_ukmopso.core.scaling import scale_objectives
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.points import UNKNOWN, Points

_MOST_POINTS, _LEAST_POINTS = 40, 30
_SURE_SHARES = (0.2, 0.05)  # of the generations, at the start and at the end of a run
_LARGEST_SHARE = 0.6
_MEMORY = 0.7


class UnconstrainedTurns:
    """Gives that front some generations, and more if its children enter the feasible front."""

    def __init__(self) -> None:
        self.due = 0.0
        self.entry_rates = [0.1, 0.02]  # from the feasible front, and from this one

    def saved(self) -> Saved:
        return {"due": self.due, "entry_rates": self.entry_rates}

    def restore(self, saved: Saved) -> None:
        self.due, self.entry_rates = saved["due"], saved["entry_rates"]

    def take_turn(self, archive: Archive, progress: float) -> bool:
        """Tell whether this generation is the front's. It gets none while it is all feasible."""
        if not archive.front.violation().any():
            return False
        earned = self.entry_rates[1] / (sum(self.entry_rates) + 1e-9)
        self.due += min(float(np.interp(progress, (0, 1), _SURE_SHARES)) + earned, _LARGEST_SHARE)
        is_due, self.due = divmod(self.due, 1)
        return bool(is_due)

    def reward(self, is_unconstrained: BoolArray, has_entered: BoolArray) -> None:
        for source in np.unique(is_unconstrained).astype(int):
            entries = has_entered[is_unconstrained == source]
            kept = _MEMORY ** min(len(entries) / 20, 1)
            rate = kept * self.entry_rates[source] + (1 - kept) * entries.mean()
            self.entry_rates[source] = float(rate)


def offer_unconstrained(archive: Archive, told: Points) -> None:
    archive.offer(told[told.F[:, 0] != UNKNOWN], _thin, _LEAST_POINTS, ignore_constraints=True)


def _thin(front: Points) -> IntArray:
    if len(front) <= _MOST_POINTS:
        return np.arange(len(front))
    labels = np.zeros(len(front), dtype=int)
    return prune(scale_objectives(front.F), _MOST_POINTS, labels, floors=labels[:1])
