"""Turning whatever the user gave as `sampling` into the first batch."""

import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, sample_rows
from pymoo_ukmopso.host.results import has_result
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.search.adapter import OperatorAdapter
from pymoo_ukmopso.search.choice.filter import CandidateFilter
from pymoo_ukmopso.search.noise import as_told
from pymoo_ukmopso.state.batch import Batch


class Given(NamedTuple):
    """The individuals of a sample that have results, their variables, and its other points."""

    known: Population
    known_X: FloatArray
    X: FloatArray


def first_sample(given: Given, candidate_filter: CandidateFilter, size: int, n_left: int) -> Batch:
    """Return at most `n_left` points to evaluate, beside those that came with their results.

    A sample of fewer than `size` points is topped up, where new points can be drawn.
    """
    operators = candidate_filter.operators
    run = candidate_filter.run
    run.seen = run.seen.add(given.known_X)
    candidate_filter = replace(candidate_filter, given=given.known)

    X = given.X
    if type(operators.sampling) is UniformDesignSampling and candidate_filter.design_limits:
        X = X[:0]  # moved onto the limits, a uniform design would crowd on their edges
    batch = candidate_filter(Batch.of(X))
    batch = batch[sample_rows(len(batch), n_left, operators.rng)]

    if operators.problem.n_eq_constr and len(given.known) >= X.shape[1]:
        return batch  # more points would miss the equalities, which the results can teach
    n_missing = min(size - len(given.known), n_left) - len(batch)
    if n_missing > 0:
        batch = Batch.join([batch, candidate_filter.spread(n_missing, batch.X)])
    return batch


def read_sample(given: Any, operators: OperatorAdapter, evaluator: Evaluator) -> Given:
    """Sort out the points of a sample that have results."""
    needed = set(evaluator.evaluate_values_of)
    known = []
    points = []
    for each in _as_points(given):
        if not isinstance(each, Individual):
            points.append(each)
        elif evaluator.skip_already_evaluated and has_result(each, operators.problem):
            known.append(_copy(as_told(each)))  # the run writes on individuals
            known[-1].evaluated |= needed  # `Population.new(X=, F=)` leaves this empty
        else:
            points.append(each.X)
    try:
        X = operators.space.encode(points)
        known_X = operators.space.encode([each.X for each in known], may_be_old=True)
    except ValueError as error:
        raise ValueError(f"sampling doesn't fit the problem: {error}") from error
    if not np.isfinite(X).all():
        raise ValueError("sampling holds NaN or infinity: every variable needs a finite value")
    return Given(Population(known), known_X, X)


def designs_of(sample: Any) -> list[Any]:
    """Return the variables of every point in a sample that isn't an operator."""
    return [each.X if isinstance(each, Individual) else each for each in _as_points(sample)]


def _as_points(sample: Any) -> Any:
    is_one_point = isinstance(sample, dict) or (len(sample) and np.isscalar(sample[0]))
    return [sample] if is_one_point else sample


def _copy(individual: Individual) -> Individual:
    options = individual.X.values() if isinstance(individual.X, dict) else ()
    return copy.deepcopy(individual, {id(option): option for option in options})
