"""Choosing candidates by the surrogate's predictions, and refining them on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.constraints.limits import Limits
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.core.dominance import advance, margins
from pymoo_ukmopso.models.composite import Composite
from pymoo_ukmopso.models.regressor import Regressors
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.search.choice.batch import Places
from pymoo_ukmopso.search.choice.climbing import Step, climb
from pymoo_ukmopso.search.moves.success import REFINED, Success
from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.space.space import Kind, Space
from pymoo_ukmopso.state.batch import NOBODY, Batch

_SHARES = (0.2, 0.8)  # of the places: a model that misjudges a region mustn't shut it out for good
_MOST_FAVOURITES = 100  # that later tournaments avoid: each takes memory for every candidate
_N_ROUNDS = 6  # of refining, at most
_N_RIVALS = 6  # in a round of refining: a winner and its variants
_STEP_SHARE, _STEP_WEIGHTS = 0.3, (0.05, 0.5)  # steps follow coupled variables, and copies don't
_LEAST_SPANNED = 10  # of the best points, which set the objectives' scales while the front is small

Forecast = Callable[[FloatArray], tuple[FloatArray, FloatArray]]  # objectives and violation


@dataclass(frozen=True)
class Screening:
    """Judges by the surrogate's mean, or by a `model` of the user's that is fitted to its data.

    Candidates meet in tournaments. If it `refines`, each winner then climbs on the model, and
    the share of the places follows the `success` of earlier ones. `has_failed` marks the failures
    among the `evaluated` points.
    """

    surrogate: Surrogate
    composite: Composite | None
    parents: Parents
    limits: Limits
    onto_equalities: Step
    evaluated: FloatArray
    has_failed: BoolArray
    model: Any
    refines: bool
    success: Success

    def __call__(self, places: Places) -> Batch:
        candidates, space, rng = places.candidates, self.parents.space, places.rng
        refines = self.refines and Kind.OWN not in space.kinds  # a variant may break an encoding
        has_equalities = self.limits.is_equality.any()  # which a variant would leave
        share = self.success.refined_share if refines and not has_equalities else 1
        if not 0 < (n := places.count(np.clip(share, *_SHARES))) < len(candidates):
            return candidates[:0]
        forecast, front = self._forecast()
        if len(places.taken):
            F, violation = forecast(places.taken)
            front = np.vstack([front, F[violation == 0]])

        def winners_among(X: FloatArray) -> IntArray:
            return _winners(*forecast(X), front, n)

        rows = rng.permutation(len(candidates))[: len(candidates) // n * n]
        winners = candidates[rows[winners_among(candidates.X[rows])]]
        if not refines:
            return winners
        if has_equalities:  # a winner may have gone uncorrected
            return places.admit(replace(winners, X=self.onto_equalities(winners.X)), places.taken)
        vary = partial(_variants, donors=space.warp(candidates.X), space=space, rng=rng)
        # With few results for each variable, further rounds would only find the model's errors.
        n_rounds = min(max(len(self.surrogate.X) // winners.X.shape[1], 1), _N_ROUNDS)
        X = climb(winners.X, vary, lambda X: X[winners_among(X)], n_rounds, _N_RIVALS)
        makers = np.full(n, NOBODY if self.parents.ignore_constraints else REFINED)
        return places.admit(replace(winners, X=X, move=makers), places.taken)

    def _forecast(self) -> tuple[Forecast, FloatArray]:
        """Return it and the front, both with warped objectives in units of the front's range."""
        surrogate, parents, n_obj = self.surrogate, self.parents, self.surrogate.n_obj
        model: Step = surrogate.mean
        if self.model is not None:
            model = Regressors(self.model, surrogate.X, surrogate.targets, parents.rng)
        # Corrections meet the equalities. A model would favour the points nearest to its results.
        ignored = np.flatnonzero(self.limits.is_equality | parents.ignore_constraints).tolist()
        tolerances = surrogate.warp[n_obj:](self.limits.tolerances)
        limits = Limits(self.limits.is_equality, tolerances).without(ignored)
        best = parents.points.F_or_worst[: max(parents.n_front, _LEAST_SPANNED)]
        best = surrogate.warp[:n_obj](best)
        best = np.fmin(best, np.nanmax(surrogate.targets[:, :n_obj], axis=0))
        span = np.where(np.ptp(best, axis=0) < 1e-12, 1.0, np.ptp(best, axis=0))
        has_failed = self.has_failed
        evaluated = parents.space.features(self.evaluated) if has_failed.sum() > 1 else None

        def forecast(X: FloatArray) -> tuple[FloatArray, FloatArray]:
            if not np.isfinite(predicted := model(U := parents.space.features(X))).all():
                raise np.linalg.LinAlgError("a prediction wasn't finite")
            if self.composite:
                predicted[:, self.composite.columns] = self.composite.mean(X, U)
            violation = limits.violation(predicted[:, n_obj:])
            if evaluated is not None:  # it is likely to fail if its two nearest results did
                violation += has_failed[cdist(U, evaluated).argpartition(1)[:, :2]].all(axis=1)
            return predicted[:, :n_obj] / span, violation

        return forecast, best[: parents.n_front] / span


def _variants(
    X: FloatArray, donors: FloatArray, space: Space, rng: np.random.Generator
) -> FloatArray:
    """Copy a few variables from a donor, or step along the difference of two.

    That keeps to values like those that the moves proposed, where the model has seen results.
    """
    Z, (n, n_var) = space.warp(X), X.shape
    first, second = donors[rng.integers(len(donors), size=(2, n))]
    is_copied = rng.random(Z.shape) < ((n_var / 2) ** rng.random((n, 1)) - 1) / n_var
    is_copied[np.arange(n), rng.integers(n_var, size=n)] = True
    stepped = space.with_numbers(Z, Z + (first - second) * rng.uniform(*_STEP_WEIGHTS, (n, 1)))
    Z = np.where(rng.random((n, 1)) < _STEP_SHARE, stepped, np.where(is_copied, first, Z))
    return space.confine(space.unwarp(Z))


def _winners(F: FloatArray, violation: FloatArray, front: FloatArray, n: int) -> IntArray:
    """Hold `n` tournaments of neighbouring rows, won by the least violation, then by the advance.

    The favourites of earlier tournaments join the front, so that later winners fill other gaps.
    """
    starts, violation = np.arange(0, len(F), len(F) // n), violation.reshape(n, -1)
    is_least = violation == violation.min(axis=1, keepdims=True)
    advances = np.where(is_least, advance(F, front).reshape(n, -1), -np.inf)
    favourites = (starts + advances.argmax(axis=1))[:_MOST_FAVOURITES]
    is_rival = (favourites < starts[:, None]) & (violation.flat[favourites] == 0)
    ahead = margins(F, F[favourites]).reshape(n, -1, len(favourites))
    ahead = ahead.min(axis=2, where=is_rival[:, None], initial=np.inf)
    return np.asarray(starts + np.minimum(advances, ahead).argmax(axis=1))
