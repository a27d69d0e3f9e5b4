"""Evaluated points, and the one place where results come in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.state.space import Space


@dataclass(frozen=True)
class Points:
    """Individuals whose evaluation succeeded, with their values at hand as arrays.

    `constraints` holds the columns of G, then those of H.
    """

    pop: Population
    X: FloatArray
    F: FloatArray
    constraints: FloatArray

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
        return np.where(violation <= allowed, 0.0, violation)


def read_results(pop: Population, problem: Problem, space: Space) -> tuple[Points, int]:
    """Return the usable points of `pop`, and how many of the others came with a bad result.

    A result is bad if it holds NaN or infinity, or lies outside the bounds. An individual that
    was never evaluated is merely left out.
    """
    pop = pop[np.array([_has_result(individual.F) for individual in pop.tolist()], dtype=bool)]
    X = space.encode(individual.X for individual in pop.tolist())
    F = _read(pop, "F", problem.n_obj)
    G, H = _read(pop, "G", problem.n_ieq_constr), _read(pop, "H", problem.n_eq_constr)
    points = Points(pop, X, F, np.hstack([G, H]))
    usable = np.isfinite(np.hstack([F, G, H])).all(axis=1) & space.contains(X)
    if problem.has_constraints():
        _cache_violation(pop, G, H)
    return (points if usable.all() else points[usable]), int((~usable).sum())


def _has_result(F: Any) -> bool:
    return F is not None and getattr(F, "size", 1) > 0


def _read(pop: Population, name: str, n_columns: int) -> FloatArray:
    if n_columns == 0:
        return np.empty((len(pop), 0))
    values = [getattr(individual, name) for individual in pop.tolist()]
    try:
        return np.array(values, dtype=float).reshape(len(pop), n_columns)
    except ValueError as error:
        raise ValueError(f"each evaluated point needs {n_columns} values in {name}") from error


def _cache_violation(pop: Population, G: FloatArray, H: FloatArray) -> None:
    """Work out CV for the whole batch: pymoo would do it point by point, which is slow."""
    standard = Individual.default_config()
    excess = np.hstack([G, abs(H) - standard["cv_eq"]["eps"]])
    with np.errstate(over="ignore"):
        violation = np.maximum(excess, 0.0).sum(axis=1, keepdims=True)
    for individual, value in zip(pop.tolist(), violation, strict=True):
        if individual._CV is None and individual.config == standard:
            individual.CV = value
