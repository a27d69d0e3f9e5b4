"""How far each move's recent points advanced the front."""

from dataclasses import dataclass, field

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.dominance import advance
from pymoo_ukmopso.core.objectives import scale_objectives
from pymoo_ukmopso.state.archive import ArchiveUpdate
from pymoo_ukmopso.state.batch import NOBODY

_N_MOVES = 16  # places in the record, with room for later moves
UNCONSTRAINED = _N_MOVES - 1  # stands for any move that bred from the front without constraints
REFINED = _N_MOVES - 2  # stands for any move whose point was then refined on a model
_MEMORY = 0.7  # of a record after 100 more evaluations: more is steadier, but adapts late


@dataclass
class Success:
    """By each move's number: its gains, and the evaluations that they cost."""

    gains: FloatArray = field(default_factory=lambda: np.zeros(_N_MOVES))
    costs: FloatArray = field(default_factory=lambda: np.zeros(_N_MOVES))

    @property
    def rates(self) -> FloatArray:
        return np.asarray(self.gains / np.maximum(self.costs, 1e-9) + 1e-12)

    def share_of(self, number: int, untried: float) -> float:
        """Return the rate of the points with this number, beside that of all the others."""
        if not self.costs[number]:
            return untried
        gains, costs = self.gains.sum() - self.gains[number], self.costs.sum() - self.costs[number]
        return float(self.rates[number] / (self.rates[number] + gains / max(costs, 1e-9)))

    def credit(self, moves: IntArray, rows: IntArray, update: ArchiveUpdate) -> None:
        """For each design of a batch, `moves` has its move and `rows` its row of `update.new`."""
        moves, rows = moves[moves != NOBODY], rows[moves != NOBODY]
        gains = np.append(_gains(update), 0.0)[rows]  # a failure's row, NOBODY, reads the 0
        kept = _MEMORY ** (len(moves) / 100)
        self.gains = kept * self.gains + np.bincount(moves, gains, _N_MOVES)
        self.costs = kept * self.costs + np.bincount(moves, minlength=_N_MOVES)


def _gains(update: ArchiveUpdate) -> FloatArray:
    """Return how far each new point advanced the front, over the mean of those that did."""
    gains, old = np.zeros(len(update.new)), update.before.front
    if update.has_entered.any() and len(old):
        entered = update.new.F_or_worst[update.has_entered]
        scaled = scale_objectives(np.concatenate([entered, old.F_or_worst]))
        advances = np.maximum(advance(scaled[: len(entered)], scaled[len(entered) :]), 1e-12)
        gains[update.has_entered] = advances / advances.mean()
    return gains
