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
        merged, before = self.points + new, Archive(self.points, self.n_front)
        has_entered, uncut = np.zeros(len(merged), dtype=bool), merged
        if len(merged):
            violation = np.zeros(len(merged)) if ignore_constraints else merged.violation()
            is_other = first_occurrences(merged.X)
            front = np.flatnonzero(is_other)[_best(merged.F[is_other], violation[is_other])]
            is_other[front], uncut = False, merged[front]
            if violation[front[0]] <= 0:
                front = front[truncate(uncut)]
            runners_up = _runners_up(merged.F, violation, is_other, min_size - len(front))
            has_entered[front] = True
            self.points, self.n_front = merged[np.concatenate([front, runners_up])], len(front)
        return ArchiveUpdate(new, has_entered[len(before.points) :], before, uncut)

    def optimum(self) -> Population:
        """Return the front as feasibility stands now, never a mix of feasible and infeasible."""
        if self.points.constraints.size and self.front.violation().any():
            return self.points.pop[_best(self.points.F, self.points.violation())]
        return self.points.pop[: self.n_front]


def _runners_up(F: FloatArray, violation: FloatArray, is_other: BoolArray, n: int) -> IntArray:
    if n <= 0:
        return np.empty(0, dtype=int)
    others = np.flatnonzero(is_other)[::-1]  # the newest of equals, to drift over plateaus
    return np.asarray(others[ranks(F[others], violation[others]).argsort(kind="stable")[:n]])


def _best(F: FloatArray, violation: FloatArray) -> IntArray:
    feasible = np.flatnonzero(violation <= 0)
    if len(feasible) == 0:
        return np.asarray(violation.argmin(keepdims=True))
    return feasible[non_dominated(F[feasible])]
