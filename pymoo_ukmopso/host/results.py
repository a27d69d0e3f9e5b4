"""The one place where results come in."""

from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.space import Space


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
