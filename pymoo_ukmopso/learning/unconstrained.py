"""Breeding, now and then, from the front that there would be without the constraints.

That front crosses infeasible regions which stop the feasible one.
"""

from dataclasses import dataclass, field

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, IntArray
from pymoo_ukmopso.core.objectives import scale_objectives
from pymoo_ukmopso.core.pruning import prune
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.points import Points

_MOST_POINTS, _LEAST_POINTS = 40, 30  # it is never returned, so it needs only enough parents
_SURE_SHARES = (0.2, 0.05)  # of the generations, at the start and the end: late finds can't ripen
_LARGEST_SHARE = 0.6  # the feasible front must still be refined
_MEMORY = 0.7  # of a rate after 20 more evaluations: more is steadier, but adapts late


@dataclass
class UnconstrainedTurns:
    """Gives that front some generations, and more if its children enter the feasible front."""

    due: float = 0.0
    # Of the children of the feasible front, and of this one.
    entry_rates: list[float] = field(default_factory=lambda: [0.1, 0.02])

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


def offer_unconstrained(archive: Archive, told: Points, limits: Limits) -> None:
    if not limits.is_equality.all():  # equalities alone are no barrier: corrections reach them
        archive.offer(told[told.has_objectives], _thin, _LEAST_POINTS, ignore_constraints=True)


def _thin(front: Points) -> IntArray:
    if len(front) <= _MOST_POINTS:
        return np.arange(len(front))
    labels = np.zeros(len(front), dtype=int)
    return prune(scale_objectives(front.F), _MOST_POINTS, labels, floors=labels[:1])
