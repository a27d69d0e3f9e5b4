"""Choosing points by their expected improvement, while evaluations are few."""

from dataclasses import dataclass, replace

import numpy as np

from pymoo_ukmopso.choice.batch import Offer
from pymoo_ukmopso.choice.maximising import maximise
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.models.acquisition import Acquisition, reference_point
from pymoo_ukmopso.models.gaussian import Process, prior_settings, tune
from pymoo_ukmopso.models.warp import Warp
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind

SMALL_BUDGET = 300  # evaluations, for which a fit after each one is affordable
_HANDOVER = 150  # results, after which screening does as well in less time, on a larger budget
# With plenty of results for each feature, screening does better where a landscape has kinks.
_PLENTY, _SHARE = 5, 0.7
_MOST_FEATURES, _MOST_COLUMNS = 250, 30  # beyond which tuning takes too long
_GROWTH = 1.12  # of the results before a kernel is tuned again: less would change little
_TUNING_WORK = 8e6  # pairs of points times trials in one choice, which is about a second
_TUNING_TRIALS = 25  # few will do, since each tuning starts from the last
# How many times its worst result an objective is expected to be far from all results, for each
# variable. It is drawn for each choice, like the radius of a trust region, and keeps steps short.
_PESSIMISM, _MOST_FEARED = (-0.2, 0.8), 24
_TOLERATED_RISK = 0.25  # of a failure: the best designs often lie next to a region that fails


@dataclass(frozen=True)
class ImprovementChoice:
    """A Gaussian process for each objective and constraint, and one for where simulations fail."""

    n_training: int
    is_noisy: bool

    def __call__(self, offer: Offer, generation: Generation) -> Batch:
        n_results, n_features = len(generation.run.history), generation.parents.features.shape[1]
        share = _SHARE if n_results >= _PLENTY * n_features else 1.0
        n = int(offer.n * share + generation.rng.random()) if _suits(generation) else 0
        try:
            if n:
                return Batch.of(maximise(self._fit(generation), replace(offer, n=n), generation))
        except np.linalg.LinAlgError:  # screening takes the places
            pass
        return offer.candidates[:0]

    def _fit(self, generation: Generation) -> Acquisition:
        history, elite, limits = generation.run.history, generation.run.elite, generation.limits
        rows = history.best_and_latest(elite.points.X, self.n_training, np.ones(len(history), bool))
        X, values = generation.space.features(history.X[rows]), history.targets[rows]
        if np.isnan(values).all(axis=0).any():
            raise np.linalg.LinAlgError
        F, constraints = np.hsplit(values, [history.n_obj])
        constraints = limits.with_slack(constraints)
        kernels = [self._kernel(X, column, generation)[1] for column in range(values.shape[1])]
        objectives = Warp.fit(X, F, np.nanmin(F, axis=0), kernels[: history.n_obj])
        excesses = Warp.fit(X, constraints, np.zeros(len(limits)), kernels[history.n_obj :])
        targets = np.hstack([objectives(F), excesses(constraints)])
        highs = excesses(limits.tolerances)
        lows = np.where(limits.is_equality, excesses(-limits.tolerances), -np.inf)
        levels = np.nanmax(targets, axis=0)
        levels[: history.n_obj] *= _pessimism(generation)
        processes = [
            self._process(X, y, column, levels[column], generation)
            for column, y in enumerate(targets.T)
        ]
        if (has_failed := history.have_failed(limits)[rows]).any():
            risk = has_failed.mean()
            failures = 2 * (has_failed - risk)
            processes.append(self._process(X, failures, len(processes), 0.0, generation))
            lows = np.append(lows, -np.inf)
            highs = np.append(highs, 2 * (max(_TOLERATED_RISK, risk / 2) - risk))
        front = objectives(elite.front.F[elite.front.violation() == 0])
        reference = reference_point(front, objectives(F))
        straighten, rng = objectives.straighten, generation.rng
        return Acquisition(processes, front, reference, lows, highs, straighten, rng)

    def _prior(self, X: FloatArray, column: int, generation: Generation) -> FloatArray:
        is_of_failures = column == generation.run.history.values.shape[1]
        return prior_settings(X.shape[1], self.is_noisy or is_of_failures)

    def _kernel(self, X: FloatArray, column: int, generation: Generation) -> tuple[int, FloatArray]:
        return generation.learnt.kernels.get(column, (0, self._prior(X, column, generation)))

    def _process(
        self, X: FloatArray, y: FloatArray, column: int, level: float, generation: Generation
    ) -> Process:
        history, kernels = generation.run.history, generation.learnt.kernels
        X, y = X[~np.isnan(y)], y[~np.isnan(y)]
        n_seen, settings = self._kernel(X, column, generation)
        n_tuned = sum(count == len(history) for count, _ in kernels.values())
        is_affordable = n_tuned * _TUNING_TRIALS * len(X) ** 2 < _TUNING_WORK
        if len(history) >= _GROWTH * n_seen and is_affordable:
            settings = tune(X, y, settings, self._prior(X, column, generation), _TUNING_TRIALS)
            kernels[column] = (len(history), settings)
        return Process(X, y, settings, level)


def _pessimism(generation: Generation) -> float:
    """Options take it away, since another option is far from the results however good it is."""
    n_numbers, n_features = len(generation.space.numbers), generation.parents.features.shape[1]
    weight = min(n_numbers, _MOST_FEARED) * (n_numbers / n_features) ** 4
    return weight * max(generation.rng.uniform(*_PESSIMISM), 0.0)


def _suits(generation: Generation) -> bool:
    history = generation.run.history
    return bool(
        len(history) < (SMALL_BUDGET if generation.n_planned <= SMALL_BUDGET else _HANDOVER)
        and generation.space.kinds & (Kind.NUMBERS | Kind.OPTIONS)
        and generation.parents.features.shape[1] <= _MOST_FEATURES
        and history.values.shape[1] <= _MOST_COLUMNS
        and (~np.isnan(history.targets)).sum(axis=0).min() >= 3
    )
