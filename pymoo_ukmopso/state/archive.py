"""The external archive (paper, section 3.1), and the runners-up kept behind it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray, first_occurrences
from pymoo_ukmopso.core.dominance import non_dominated, ranks
from pymoo_ukmopso.state.points import Points

Truncation = Callable[[Points], IntArray]


@dataclass(frozen=True)
class ArchiveUpdate:
    """What became of the `new` points that were offered to an archive."""

    new: Points
    has_entered: BoolArray  # for each new point, whether it is now on the front
    before: Archive
    uncut: Points  # the new front, before it was truncated


@dataclass
class Archive:
    """The best points so far, best first.

    The first `n_front` are the archive proper: feasible, distinct and non-dominated, or else the
    one least violating point. Runners-up follow until there are enough points to breed from.
    """

    points: Points
    n_front: int = 0

    @property
    def front(self) -> Points:
        return self.points[: self.n_front]

    def offer(
        self, new: Points, truncate: Truncation, min_size: int = 0, ignore_constraints: bool = False
    ) -> ArchiveUpdate:
        """Take in `new`, and keep `min_size` points if there are that many.

        `truncate` gets the feasible front, and returns the rows that survive.
        """
        before = Archive(self.points, self.n_front)
        candidates = self.points + new
        if not len(candidates):
            return ArchiveUpdate(new, np.zeros(0, dtype=bool), before, candidates)

        violation = np.zeros(len(candidates)) if ignore_constraints else candidates.violation()
        distinct = np.flatnonzero(first_occurrences(candidates.X))
        is_best = np.zeros(len(distinct), dtype=bool)
        is_best[_best(candidates.F[distinct], violation[distinct])] = True
        front = distinct[is_best]
        dominated = distinct[~is_best]

        uncut = candidates[front]
        is_feasible = violation[front[0]] <= 0
        survivors = front[truncate(uncut)] if is_feasible else front
        runners_up = _best_ranked(candidates.F, violation, dominated, min_size - len(survivors))
        self.points = candidates[np.concatenate([survivors, runners_up])]
        self.n_front = len(survivors)

        has_survived = np.zeros(len(candidates), dtype=bool)
        has_survived[survivors] = True
        return ArchiveUpdate(new, has_survived[len(before.points) :], before, uncut)

    def optimum(self) -> Population:
        """Return the front as feasibility stands now, never a mix of feasible and infeasible."""
        if self.points.constraints.size and self.front.violation().any():
            return self.points.pop[_best(self.points.F, self.points.violation())]
        return self.points.pop[: self.n_front]


def _best_ranked(F: FloatArray, violation: FloatArray, rows: IntArray, n: int) -> IntArray:
    """Return the `n` of these rows that come first in a non-dominated sort."""
    if n <= 0:
        return rows[:0]
    newest_first = rows[::-1]  # of equals, so that the search drifts over plateaus
    order = ranks(F[newest_first], violation[newest_first]).argsort(kind="stable")
    return np.asarray(newest_first[order[:n]])


def _best(F: FloatArray, violation: FloatArray) -> IntArray:
    """Return the rows of the feasible front, or else the one least violating row."""
    feasible = np.flatnonzero(violation <= 0)
    if len(feasible) == 0:
        return np.asarray(violation.argmin(keepdims=True))
    return feasible[non_dominated(F[feasible])]
