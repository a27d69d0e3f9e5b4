"""How far each move's recent points advanced the front."""

from dataclasses import dataclass, field

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.dominance import advance
from pymoo_ukmopso.core.objectives import scale_objectives
from pymoo_ukmopso.state.archive import ArchiveUpdate
from pymoo_ukmopso.state.batch import NOBODY

_N_MOVES = 16  # places in the record, with room for later moves
_MEMORY = 0.7  # of a record after 100 more evaluations: more is steadier, but adapts late


@dataclass
class Success:
    """By each move's number: its gains, and the evaluations that they cost."""

    gains: FloatArray = field(default_factory=lambda: np.zeros(_N_MOVES))
    costs: FloatArray = field(default_factory=lambda: np.zeros(_N_MOVES))

    @property
    def rates(self) -> FloatArray:
        return np.asarray(self.gains / np.maximum(self.costs, 1e-9) + 1e-12)

    def credit(self, moves: IntArray, rows: IntArray, update: ArchiveUpdate) -> None:
        """For each design of a batch, `moves` has its move and `rows` its row of `update.new`."""
        has_maker = moves != NOBODY
        if not has_maker.any():
            return
        makers = moves[has_maker]
        gains = np.append(_gains(update), 0.0)[rows[has_maker]]  # a failure reads the last

        kept = _MEMORY ** (len(makers) / 100)
        self.gains = kept * self.gains + np.bincount(makers, gains, _N_MOVES)
        self.costs = kept * self.costs + np.bincount(makers, minlength=_N_MOVES)


def _gains(update: ArchiveUpdate) -> FloatArray:
    """Return how far each new point advanced the front, over the mean of those that entered."""
    gains = np.zeros(len(update.new))
    entered = np.flatnonzero(update.has_entered)
    old = update.before.front
    if len(old) and len(entered):
        scaled = scale_objectives(np.vstack([update.new.F_or_worst[entered], old.F_or_worst]))
        advances = advance(scaled[: len(entered)], scaled[len(entered) :]).clip(1e-12)
        gains[entered] = advances / advances.mean()
    return gains
