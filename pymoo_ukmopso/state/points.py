"""Evaluated points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.core.dominance import ranks

_WORST = 1e300  # finite, since distances and weighted sums can't do with infinity


@dataclass(frozen=True)
class Points:
    """Individuals whose evaluation didn't fail, with their values at hand as arrays.

    `constraints` holds the columns of G, then those of H. A value is NaN where the simulation of
    an infeasible point was skipped.
    """

    pop: Population
    X: FloatArray
    F: FloatArray
    constraints: FloatArray

    @classmethod
    def none(cls, n_var: int, n_obj: int, n_constraints: int) -> Points:
        return cls(Population.empty(), *(np.empty((0, n)) for n in (n_var, n_obj, n_constraints)))

    @property
    def values(self) -> FloatArray:
        return np.hstack([self.F, self.constraints])

    @property
    def has_objectives(self) -> BoolArray:
        return np.asarray(~np.isnan(self.F[:, 0]))

    @property
    def F_or_worst(self) -> FloatArray:
        """The objectives for measuring and sorting, where a point without any must come last."""
        return np.where(np.isnan(self.F), _WORST, self.F)

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Any) -> Points:
        return Points(self.pop[rows], self.X[rows], self.F[rows], self.constraints[rows])

    def __add__(self, other: Points) -> Points:
        return Points(
            np.concatenate([self.pop, other.pop]).view(Population),
            np.concatenate([self.X, other.X]),
            np.concatenate([self.F, other.F]),
            np.concatenate([self.constraints, other.constraints]),
        )

    def replace(self, rows: IntArray, other: Points) -> Points:
        """Return the points with `other` in the place of these `rows`."""
        if not len(rows):
            return self
        source = np.arange(len(self))
        source[rows] = len(self) + np.arange(len(other))
        return (self + other)[source]

    def violation(self) -> FloatArray:
        """Return 0 for each feasible point, and the constraint violation of the others.

        It is read afresh, because pymoo's adaptive constraint handling moves the threshold.
        """
        if self.constraints.shape[1] == 0:
            return np.zeros(len(self))
        individuals = self.pop.tolist()
        violation = np.array([individual.CV[0] for individual in individuals], dtype=float)
        allowed = np.array([individual.config.get("cv_eps", 0.0) for individual in individuals])
        is_feasible = (violation <= allowed) & self.has_objectives
        return np.where(is_feasible, 0.0, np.where(np.isnan(violation), np.inf, violation))


def mark_ranks(points: Points) -> None:
    """Set NSGA2's `rank` and `crowding`, which scripts read. They are None if it is infeasible."""
    feasible = np.flatnonzero(points.violation() == 0)
    marks = np.full((len(points), 2), None)
    if len(feasible):
        F = points.F[feasible] / 4  # quartered, so that no gap overflows
        fronts = ranks(points.F[feasible], np.zeros(len(F)))
        marks[feasible, 0] = fronts
        marks[feasible, 1] = np.inf
        for front in np.flatnonzero(np.bincount(fronts) > 2):
            marks[feasible[fronts == front], 1] = calc_crowding_distance(F[fronts == front])

    for individual, (rank, crowding) in zip(points.pop.tolist(), marks.tolist(), strict=True):
        individual.data["rank"] = rank
        individual.data["crowding"] = crowding
