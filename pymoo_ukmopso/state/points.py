"""Evaluated points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, Saved

UNKNOWN = 1e300  # the objectives of an infeasible point whose simulation was skipped


@dataclass(frozen=True)
class Points:
    """Individuals whose evaluation didn't fail, with their values at hand as arrays.

    `constraints` holds the columns of G, then those of H.
    """

    pop: Population
    X: FloatArray
    F: FloatArray
    constraints: FloatArray

    @classmethod
    def none(cls, n_var: int, n_obj: int, n_constraints: int) -> Points:
        return cls(Population.empty(), *(np.empty((0, n)) for n in (n_var, n_obj, n_constraints)))

    @classmethod
    def restored(cls, saved: Saved) -> Points:
        return cls(saved["individuals"], saved["X"], saved["F"], saved["constraints"])

    def saved(self) -> Saved:
        return {"individuals": self.pop, "X": self.X, "F": self.F, "constraints": self.constraints}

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
        is_feasible = (violation <= allowed) & (self.F[:, 0] != UNKNOWN)
        return np.where(is_feasible, 0.0, np.where(np.isnan(violation), UNKNOWN, violation))
