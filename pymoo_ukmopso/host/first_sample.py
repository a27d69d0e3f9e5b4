"""Turning whatever the user gave as `sampling` into the first batch."""

import copy
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, sample_rows
from pymoo_ukmopso.host.duplicates import DuplicateFilter
from pymoo_ukmopso.host.results import has_result
from pymoo_ukmopso.moves.adapter import OperatorAdapter
from pymoo_ukmopso.moves.denoising import as_told
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.state.space import Space


class Given(NamedTuple):
    """The individuals of a sample that have results, their variables, and its other points."""

    known: Population
    known_X: FloatArray
    X: FloatArray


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
    given: Given,
    operators: OperatorAdapter,
    duplicates: DuplicateFilter,
    size: int,
    n_left: int,
) -> tuple[Population, FloatArray]:
    """Return the individuals that came evaluated, and at most `n_left` points to evaluate.

    A sample of fewer than `size` points is topped up from the uniform design.
    """
    space, rng = operators.space, operators.rng
    known, known_X, X = given

    def finish(X: FloatArray) -> FloatArray:
        return np.asarray(X[duplicates.new_rows(X, known, known_X, space)])

    X = finish(operators.repair(X))
    X = X[sample_rows(len(X), n_left, rng)]
    if (n_missing := min(size - len(known), n_left) - len(X)) > 0:
        X = finish(np.concatenate([X, operators.repair(space.explore(n_missing, rng))]))
    return known, X


def read_sample(operators: OperatorAdapter, evaluator: Evaluator, size: int) -> Given:
    """Draw about `size` points from the user's `sampling`, and sort out those with results."""
    given = _as_points(operators.sample(max(size, 1)))
    needed = set(evaluator.evaluate_values_of)
    known, points = [], []
    for each in given:
        if not isinstance(each, Individual):
            points.append(each)
        elif evaluator.skip_already_evaluated and has_result(each, operators.problem):
            known.append(_copy(as_told(each)))  # the run writes on individuals
            known[-1].evaluated |= needed  # `Population.new(X=, F=)` leaves this empty
        else:
            points.append(each.X)
    try:
        X = operators.space.encode(points)
        known_X = operators.space.encode(individual.X for individual in known)
    except ValueError as error:
        raise ValueError(f"sampling doesn't fit the problem: {error}") from error
    if not np.isfinite(X).all():
        raise ValueError("sampling holds NaN or infinity: every variable needs a finite value")
    return Given(Population(known), known_X, X)


def read_designs(sample: Any, space: Space) -> FloatArray:
    """Return the variables of every point in a sample that isn't an operator."""
    points = (each.X if isinstance(each, Individual) else each for each in _as_points(sample))
    return space.confine(space.encode(points))


def _as_points(sample: Any) -> Any:
    is_one_point = isinstance(sample, dict) or (len(sample) and np.isscalar(sample[0]))
    return [sample] if is_one_point else sample


def _copy(individual: Individual) -> Individual:
    options = individual.X.values() if isinstance(individual.X, dict) else ()
    return copy.deepcopy(individual, {id(option): option for option in options})
