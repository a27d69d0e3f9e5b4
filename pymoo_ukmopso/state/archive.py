"""The external archive (paper, section 3.1), and the runners-up kept behind it."""

from collections.abc import Callable

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, first_occurrences
from pymoo_ukmopso.core.dominance import non_dominated, ranks
from pymoo_ukmopso.state.points import Points

Truncation = Callable[[Points], IntArray]


class Archive:
    """The best points so far, best first.

    The first `n_front` are the archive proper: feasible, distinct and non-dominated, or else the
    one least violating point. Runners-up follow until there are `min_size` points in all.
    """

    def __init__(self, empty: Points, min_size: int = 0) -> None:
        self.points = empty
        self.n_front = 0
        self.min_size = min_size

    @property
    def front(self) -> Points:
        return self.points[: self.n_front]

    def offer(self, new: Points, truncate: Truncation) -> IntArray:
        """Take in `new`, and return each new point's place, or the number of points if it lost.

        `truncate` gets the feasible front, and returns the rows of it that survive.
        """
        merged = self.points + new
        if len(merged) == 0:
            return np.zeros(0, dtype=int)
        violation = merged.violation()
        distinct = np.flatnonzero(first_occurrences(merged.X))
        front = distinct[_best(merged.F[distinct], violation[distinct])]
        others = np.setdiff1d(distinct, front, assume_unique=True)
        if violation[front[0]] <= 0:
            front = front[truncate(merged[front])]
        kept = front
        if len(front) < self.min_size and len(others):
            newest_first = others[::-1]  # among equals, so that the runners-up keep changing
            order = np.argsort(ranks(merged.F[newest_first], violation[newest_first]), kind="stable")
            kept = np.concatenate([front, newest_first[order[: self.min_size - len(front)]]])
        places = np.full(len(merged), len(kept))
        places[kept] = np.arange(len(kept))
        self.points, self.n_front = merged[kept], len(front)
        return places[len(merged) - len(new) :]

    def optimum(self) -> Population:
        """Return the front as feasibility stands now, never a mix of feasible and infeasible."""
        front = self.front
        if front.violation().any():
            return self.points.pop[_best(self.points.F, self.points.violation())]
        return front.pop


def _best(F: FloatArray, violation: FloatArray) -> IntArray:
    feasible = np.flatnonzero(violation <= 0)
    if len(feasible) == 0:
        return violation.argmin(keepdims=True)
    return feasible[non_dominated(F[feasible])]
