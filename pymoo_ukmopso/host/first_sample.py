"""Turning whatever the user gave as `sampling` into the first batch."""

import copy
from typing import Any

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, sample_rows
from pymoo_ukmopso.host.duplicates import DuplicateFilter
from pymoo_ukmopso.host.results import has_result
from pymoo_ukmopso.moves.adapter import OperatorAdapter
from pymoo_ukmopso.operators.sampling import UniformDesignSampling


def check_sampling(sampling: Any, pop_size: int) -> Any:
    if isinstance(sampling, UniformDesignSampling):
        sampling.check_size(pop_size)
    is_operator = callable(sampling) and not isinstance(sampling, type)
    if not (is_operator or isinstance(sampling, np.ndarray | list | tuple)):
        raise TypeError(
            f"sampling must be a pymoo Sampling, an array or a Population, not {sampling!r}"
        )
    return sampling


def first_sample(
    operators: OperatorAdapter,
    duplicates: DuplicateFilter,
    evaluator: Evaluator,
    size: int,
    n_left: int,
) -> tuple[Population, FloatArray]:
    """Return the individuals that came evaluated, and at most `n_left` points to evaluate.

    A sample of fewer than `size` points is topped up from the uniform design.
    """
    space, rng = operators.space, operators.rng
    known, X = _split(operators.sample(max(min(size, n_left), 1)), evaluator, operators)
    known_X = space.encode(individual.X for individual in known)

    def finish(X: FloatArray) -> FloatArray:
        return np.asarray(X[duplicates.new_rows(X, known, known_X, space)])

    X = finish(operators.repair(X))
    X = X[sample_rows(len(X), n_left, rng)]
    if (n_missing := min(size - len(known), n_left) - len(X)) > 0:
        X = finish(np.concatenate([X, operators.repair(space.explore(n_missing, rng))]))
    return known, X


def _split(
    given: Any, evaluator: Evaluator, operators: OperatorAdapter
) -> tuple[Population, FloatArray]:
    if len(given) and np.isscalar(given[0]):
        given = [given]
    needed = set(evaluator.evaluate_values_of)
    known, points = [], []
    for each in given:
        if not isinstance(each, Individual):
            points.append(each)
        elif evaluator.skip_already_evaluated and has_result(each, operators.problem):
            known.append(copy.deepcopy(each))  # the run writes on individuals
            known[-1].evaluated |= needed  # `Population.new(X=, F=)` leaves this empty
        else:
            points.append(each.X)
    try:
        X = operators.space.encode(points)
    except ValueError as error:
        raise ValueError(f"sampling doesn't fit the problem: {error}") from error
    if not np.isfinite(X).all():
        raise ValueError("sampling holds NaN or infinity: every variable needs a finite value")
    return Population(known), X
