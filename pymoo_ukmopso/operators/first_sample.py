"""Turning whatever the user gave as `sampling` into the first batch."""

import copy
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, sample_rows
from pymoo_ukmopso.operators.sampling import UniformDesignSampling, explore
from pymoo_ukmopso.state.points import read_results


def check_sampling(sampling: Any, pop_size: int) -> Any:
    if isinstance(sampling, UniformDesignSampling):
        sampling.check_size(pop_size)
    is_operator = callable(sampling) and not isinstance(sampling, type)
    if not (is_operator or isinstance(sampling, np.ndarray | list | tuple)):
        raise TypeError(
            f"sampling must be a pymoo Sampling, an array or a Population, not {sampling!r}"
        )
    return sampling


def first_sample(algorithm: Any, size: int) -> tuple[Population, FloatArray]:
    """Return the individuals that came evaluated, and the points to evaluate within the budget.

    A sample of fewer than `size` points is topped up from the uniform design.
    """
    space, rng = algorithm.space, algorithm.random_state
    known, X = _read_sampling(algorithm, size)
    known_points = read_results(known, algorithm.problem, space)[0]

    def finish(X: FloatArray) -> FloatArray:
        return np.asarray(X[algorithm.duplicates.new_rows(X, known_points, space)])

    X = finish(algorithm.variation.repair(X))
    X = X[sample_rows(len(X), algorithm.n_left, rng)]
    n_wanted = min(size - len(known), algorithm.n_left)
    if len(X) < n_wanted:
        more = explore(space, n_wanted - len(X), rng)
        X = finish(np.concatenate([X, algorithm.variation.repair(more)]))
    return known, X


def _read_sampling(algorithm: Any, size: int) -> tuple[Population, FloatArray]:
    given = algorithm.sampling
    if callable(given):
        size = max(min(size, algorithm.n_left), 1)
        rng = algorithm.random_state
        given = given(algorithm.problem, size, algorithm=algorithm, random_state=rng)
    if len(given) and np.isscalar(given[0]):
        given = [given]
    needed = set(algorithm.evaluator.evaluate_values_of)
    known, points = [], []
    for each in given:
        if not isinstance(each, Individual):
            points.append(each)
        elif algorithm.evaluator.skip_already_evaluated and needed <= each.evaluated:
            known.append(copy.deepcopy(each))  # the run writes on individuals
        else:
            points.append(each.X)
    try:
        X = algorithm.space.encode(points)
    except ValueError as error:
        raise ValueError(f"sampling doesn't fit the problem: {error}") from error
    if not np.isfinite(X).all():
        raise ValueError("sampling holds NaN or infinity: every variable needs a finite value")
    return Population(known), X
