"""NSGA-II's `rank` and `crowding`, which scripts and selections read from individuals."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.dominance import ranks
from pymoo_ukmopso.state.points import Points


def mark_ranks(points: Points) -> None:
    """Set both on each individual. As in NSGA2, they are None for one that is infeasible."""
    is_feasible, marks = points.violation() == 0, np.full((len(points), 2), None)
    if is_feasible.any():
        F = points.F[is_feasible]
        marks[is_feasible, 0] = fronts = ranks(F, np.zeros(len(F)))
        marks[is_feasible, 1] = _crowding(F / 4, fronts)  # quartered, so that no gap overflows
    for individual, (rank, crowding) in zip(points.pop.tolist(), marks.tolist(), strict=True):
        individual.data["rank"], individual.data["crowding"] = rank, crowding


def _crowding(F: FloatArray, fronts: IntArray) -> FloatArray:
    """Return the mean gap between each point's neighbours in its front, over the front's range."""
    sizes, distances = np.bincount(fronts), np.zeros(len(F))
    lasts = sizes.cumsum() - 1
    firsts = lasts - sizes + 1
    for values in F.T:
        order = np.lexsort((values, fronts))
        ascending, gaps = values[order], np.empty(len(F))
        gaps[1:-1] = ascending[2:] - ascending[:-2]
        gaps[firsts] = gaps[lasts] = np.inf
        ranges = (ascending[lasts] - ascending[firsts]).repeat(sizes)
        distances[order] += np.divide(gaps, ranges, out=np.zeros(len(F)), where=ranges > 0)
    return np.where(sizes[fronts] <= 2, np.inf, distances / F.shape[1])
