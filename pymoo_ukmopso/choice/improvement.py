"""Choosing points by their expected improvement, while evaluations are few."""

from dataclasses import replace

import numpy as np

from pymoo_ukmopso.choice.batch import Offer
from pymoo_ukmopso.choice.maximising import maximise
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.learning.surrogate import Surrogate
from pymoo_ukmopso.models.acquisition import Acquisition, reference_point
from pymoo_ukmopso.models.gaussian import Process, prior_settings, tune
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind

# With plenty of results for each feature, screening does better where a landscape has kinks.
_PLENTY, _SHARE = 5, 0.7
# An objective's prior mean, in multiples of its worst result for each variable. A high mean keeps
# steps short, like a trust region. It is drawn afresh in each generation.
_PRIOR_MEAN_RANGE, _MOST_VARIABLES_COUNTED = (-0.2, 0.8), 24
_MOST_PICKS = 100  # in a batch: later ones would rest on more assumed results than real ones
_TOLERATED_RISK = 0.25  # of a failure: the best designs often lie next to a region that fails
_RISK_RESULTS, _RISK_TRIALS = 200, 10  # for the model of failures, which is tuned afresh each time


def choose_by_improvement(
    most: int, surrogate: Surrogate, offer: Offer, generation: Generation
) -> Batch:
    """Take up to `most` places, each for the point that is expected to improve the front most."""
    n_results, n_features = len(generation.run.history), surrogate.X.shape[1]
    share = _SHARE if n_results >= _PLENTY * n_features else 1.0
    n = min(int(offer.n * share + generation.rng.random()), most, _MOST_PICKS)
    if not (n and generation.space.kinds & (Kind.NUMBERS | Kind.OPTIONS)):
        return offer.candidates[:0]
    return Batch.of(maximise(_acquisition(surrogate, generation), replace(offer, n=n), generation))


def _acquisition(surrogate: Surrogate, generation: Generation) -> Acquisition:
    front, limits, n_obj = generation.run.elite.front, generation.limits, surrogate.n_obj
    objectives, excesses = surrogate.warp[:n_obj], surrogate.warp[n_obj:]
    highs = excesses(limits.tolerances)
    lows = np.where(limits.is_equality, excesses(-limits.tolerances), -np.inf)
    levels = np.nanmax(surrogate.targets, axis=0)
    levels[:n_obj] *= _prior_mean_factor(generation)
    pairs = zip(surrogate.processes, surrogate.groups, strict=True)
    processes = [process.about(levels[group]) for process, group in pairs]
    latest = generation.run.history[-_RISK_RESULTS:]
    if (has_failed := latest.have_failed(limits)).any():
        X, risk = generation.space.features(latest.X), has_failed.mean()
        processes.append(_failure_process(X, 2 * (has_failed - risk)))
        lows = np.append(lows, -np.inf)
        highs = np.append(highs, 2 * (max(_TOLERATED_RISK, risk / 2) - risk))
    feasible = objectives(front.F[front.violation() == 0])
    reference = reference_point(feasible, surrogate.targets[:, :n_obj])
    straighten, rng = objectives.straighten, generation.rng
    return Acquisition(processes, feasible, reference, lows, highs, straighten, rng)


def _failure_process(X: FloatArray, y: FloatArray) -> Process:
    prior = prior_settings(X.shape[1], is_noisy=True)
    return Process(X, y[:, None], tune(X, y, prior, prior, _RISK_TRIALS))


def _prior_mean_factor(generation: Generation) -> float:
    """Options take it away, since another option is far from the results however good it is."""
    n_numbers, n_features = len(generation.space.numbers), generation.parents.features.shape[1]
    weight = min(n_numbers, _MOST_VARIABLES_COUNTED) * (n_numbers / n_features) ** 4
    return weight * max(generation.rng.uniform(*_PRIOR_MEAN_RANGE), 0.0)
