"""Finding the variables along which a longer step can do less harm than a shorter one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, rank_in_group
from pymoo_ukmopso.state.points import Points

_N_TRIALS = 16  # for each variable: older ones were made from parents that are long gone
_DIP = 0.3  # a longer step whose loss is this share of a shorter one's is in another basin
_RUGGED = 0.15  # the share of dips that smooth landscapes seldom reach by chance


@dataclass
class Ruggedness:
    """For each variable: where its sweep began, how far it has got, and what it has shown.

    A dip is a pair of steps in one direction, of which the longer did much less harm.
    """

    phases: FloatArray
    n_drawn: IntArray
    n_seen: IntArray
    trials: FloatArray  # (variables, steps, 1 + objectives): each step, and its changes in F
    dips: FloatArray  # the share of its pairs of steps in which the longer one lost less

    @classmethod
    def unknown(cls, phases: FloatArray, n_obj: int) -> Ruggedness:
        n_drawn, n_seen = np.zeros((2, len(phases)), dtype=int)
        trials = np.full((len(phases), _N_TRIALS, 1 + n_obj), np.nan)
        return cls(phases, n_drawn, n_seen, trials, np.zeros(len(phases)))

    @property
    def evidence(self) -> FloatArray:
        """From 0 to 1 for each variable: how sure it is that there are several basins."""
        return np.asarray(np.minimum(self.dips / _RUGGED, 1))

    def observe(self, parents: Points, told: Points) -> None:
        """Learn from the told points that differ from a parent in one variable."""
        if not len(parents):
            return
        rows, sources, variables = _single_changes(told.X, parents.X)
        is_swept = self.n_drawn[variables] > 0
        rows = rows[is_swept]
        sources = sources[is_swept]
        variables = variables[is_swept]

        slots = take_turns(self.n_seen, variables) % _N_TRIALS
        self.trials[variables, slots, 0] = told.X[rows, variables] - parents.X[sources, variables]
        self.trials[variables, slots, 1:] = told.F[rows] / 2 - parents.F[sources] / 2
        changed = np.unique(variables)
        self.dips[changed] = _share_of_dips(self.trials[changed])


def _share_of_dips(trials: FloatArray) -> FloatArray:
    """Compare each variable's steps in pairs, as (variables, longer steps, shorter steps)."""
    longer = trials[:, :, None, 0]
    shorter = trials[:, None, :, 0]
    is_pair = ((longer > shorter) & (shorter > 0)) | ((longer < shorter) & (shorter < 0))

    harms = trials[:, :, 1:]
    is_dip = is_pair & (harms > 0).any(axis=2)[:, None]  # the shorter step must have done harm
    for harm in harms.transpose(2, 0, 1):
        is_dip &= harm[:, :, None] <= _DIP * np.maximum(harm[:, None], 0)
    return np.asarray(is_dip.sum(axis=(1, 2)) / (is_pair.sum(axis=(1, 2)) + 3))  # few show little


def take_turns(counts: IntArray, variables: IntArray) -> IntArray:
    """Number each entry among all so far of its variable, and raise the `counts`."""
    turns = counts[variables] + rank_in_group(variables)
    np.add.at(counts, variables, 1)
    return turns


def _single_changes(X: FloatArray, parents: FloatArray) -> tuple[IntArray, IntArray, IntArray]:
    """Find the rows of `X` that differ from a parent in one variable. Return both rows, and it."""
    is_alike = np.zeros((len(X), len(parents)), dtype=bool)
    for half in (slice(0, None, 2), slice(1, None, 2)):  # one half is equal, and so is its sum
        weights = np.sqrt(np.arange(2, X.shape[1] + 2))[half]
        sums = [(each[:, half] * weights).sum(axis=1) for each in (X, parents)]
        is_alike |= np.equal.outer(*sums)
    sources = is_alike.argmax(axis=1)
    differs = parents[sources] != X
    rows = np.flatnonzero(differs.sum(axis=1) == 1)
    return rows, sources[rows], differs[rows].argmax(axis=1)
