"""Leaving local fronts, one variable at a time."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, Saved, rank_in_group
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.points import Points

_GOLDEN_RATIO = (1 + 5**0.5) / 2  # its multiples fill the unit interval evenly, however many
_N_TRIALS = 16  # remembered for each variable
_DIP = 0.3  # a longer step that does this part of a shorter one's harm has found another basin
_RUGGED = 0.15  # the share of dips at which a variable counts as fully rugged
_LARGEST_CLAIM = 0.5
_THOROUGH = 400  # values of one variable, after which few basins can be left to find


class Sweep(Move):
    """Give one variable of a parent the next value of a sequence that covers its range evenly.

    That is wasted where harm grows with the length of the step. So the move watches for
    variables where it doesn't, and claims evaluations for those.
    """

    least_share = 0.3
    burst = 0.12
    correction_rate = 0.0

    def __init__(self) -> None:
        self.phases, self.ruggedness = np.empty((2, 0))
        self.n_drawn, self.n_seen = np.empty((2, 0), dtype=int)
        self.trials = np.empty((0, _N_TRIALS, 0))  # a step, then its harm to each objective

    def saved(self) -> Saved:
        counts = {"n_drawn": self.n_drawn, "n_seen": self.n_seen}
        return {
            "phases": self.phases,
            "ruggedness": self.ruggedness,
            "trials": self.trials,
            **counts,
        }

    def restore(self, saved: Saved) -> None:
        self.phases, self.ruggedness = saved["phases"], saved["ruggedness"]
        self.n_drawn, self.n_seen, self.trials = saved["n_drawn"], saved["n_seen"], saved["trials"]

    def claim(self) -> float:
        return _LARGEST_CLAIM * float(self._promise().sum()) / max(len(self.phases), 1)

    def propose(self, scene: Scene, n: int) -> Batch:
        X, rng = scene.pool.X[scene.draw_parents(n)], scene.rng
        if not len(self.phases):
            n_var = X.shape[1]
            self.phases, self.ruggedness = rng.random(n_var), np.zeros(n_var)
            self.n_drawn, self.n_seen = np.zeros((2, n_var), dtype=int)
            self.trials = np.full((n_var, _N_TRIALS, 1 + scene.n_obj), np.nan)
        ends = np.cumsum((self._promise() + 0.2) * scene.space.is_free_number)
        variables = ends.searchsorted((np.arange(n) + rng.random()) / n * ends[-1])
        turns = _take_turns(self.n_drawn, variables)
        places = (self.phases[variables] + turns * _GOLDEN_RATIO) % 1
        values = scene.space.from_unit(places[:, None], tries_log=turns % 2 == 1)
        X[np.arange(n), variables] = values[np.arange(n), variables]
        return Batch.of(X)

    def observe(self, parents: Points, X: FloatArray, F: FloatArray) -> None:
        if not len(self.phases) or not len(parents):
            return
        rows, sources, variables = _single_changes(X, parents.X)
        is_swept = self.n_drawn[variables] > 0
        rows, sources, variables = rows[is_swept], sources[is_swept], variables[is_swept]
        slots = _take_turns(self.n_seen, variables) % _N_TRIALS
        self.trials[variables, slots, 0] = X[rows, variables] - parents.X[sources, variables]
        self.trials[variables, slots, 1:] = F[rows] / 2 - parents.F[sources] / 2
        variables = np.unique(variables)
        steps, harms = self.trials[variables, :, 0], self.trials[variables, :, 1:]
        is_longer = (steps[:, :, None] > steps[:, None]) & (steps[:, None] > 0)
        is_longer |= (steps[:, :, None] < steps[:, None]) & (steps[:, None] < 0)
        dips = is_longer & (harms > 0).any(axis=2)[:, None]
        for harm in harms.transpose(2, 0, 1):
            dips &= harm[:, :, None] <= _DIP * np.maximum(harm[:, None], 0)
        self.ruggedness[variables] = dips.sum(axis=(1, 2)) / (is_longer.sum(axis=(1, 2)) + 3)

    def _promise(self) -> FloatArray:
        unswept = 1 / (1 + np.square(self.n_drawn / _THOROUGH))
        return np.asarray(np.minimum(self.ruggedness / _RUGGED, 1) * unswept)


def _take_turns(counts: IntArray, variables: IntArray) -> IntArray:
    """Number each entry among all so far of its variable, and raise the `counts`."""
    turns = counts[variables] + rank_in_group(variables)
    np.add.at(counts, variables, 1)
    return turns


def _single_changes(X: FloatArray, parents: FloatArray) -> tuple[IntArray, IntArray, IntArray]:
    """Find the rows of `X` that differ from a parent in one variable. Return both rows, and it."""
    is_alike = np.zeros((len(X), len(parents)), dtype=bool)
    for half in (slice(0, None, 2), slice(1, None, 2)):  # one half is equal, and so is its sum
        weights = np.sqrt(np.arange(2, X.shape[1] + 2))[half]
        is_alike |= (X[:, half] * weights).sum(axis=1)[:, None] == (parents[:, half] * weights).sum(
            axis=1
        )
    sources = is_alike.argmax(axis=1)
    differs = parents[sources] != X
    rows = np.flatnonzero(differs.sum(axis=1) == 1)
    return rows, sources[rows], differs[rows].argmax(axis=1)
