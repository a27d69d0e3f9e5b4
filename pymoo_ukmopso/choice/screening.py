"""Choosing candidates by the surrogate's predictions, and refining them on it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pymoo_ukmopso.choice.batch import Offer
from pymoo_ukmopso.choice.forecast import Forecast, Predict
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.dominance import advance, margins
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.learning.success import REFINED
from pymoo_ukmopso.learning.surrogate import Surrogate
from pymoo_ukmopso.models.regressor import Regressors
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind, Space

_SHARES = (0.2, 0.8)  # of the places: a model that misjudges a region mustn't shut it out for good
_MOST_FAVOURITES = 100  # that later tournaments avoid: each takes memory for every candidate
_N_ROUNDS = 6  # of refining: more find the model's errors, and not better designs
_N_RIVALS = 6  # in a round of refining: a winner and its variants
_STEP_SHARE, _STEP_WEIGHTS = 0.3, (0.05, 0.5)  # steps follow coupled variables, and copies don't


@dataclass(frozen=True)
class Screening:
    """Judges by the surrogate's mean, or by a `model` of the user's that is fitted to its data.

    Candidates meet in tournaments. If it `refines`, each winner then meets its own variants, in
    fewer rounds where the model has few results for each variable.
    """

    model: Any
    refines: bool

    def __call__(self, surrogate: Surrogate, offer: Offer, generation: Generation) -> Batch:
        n = int(self._share(generation) * offer.n + generation.rng.random())
        if not 0 < n < len(offer.candidates):
            return offer.candidates[:0]
        model: Predict = surrogate.mean
        if self.model is not None:
            model = Regressors(self.model, surrogate.X, surrogate.targets, generation.rng)
        winners = self._search(Forecast(surrogate, model, generation), n, offer, generation)
        if not self.refines or Kind.OWN in generation.space.kinds:
            return winners
        # The few candidates that went uncorrected look best to a model that ignores equalities.
        winners = replace(winners, X=generation.onto_equalities(winners.X))
        return offer.vetted(winners)

    def _refines(self, generation: Generation) -> bool:
        """A variant would leave an equality, and may break an encoding of the user's own."""
        is_bound = generation.limits.is_equality.any() or Kind.OWN in generation.space.kinds
        return self.refines and not is_bound

    def _share(self, generation: Generation) -> float:
        """Refined points earn their places. The odds are squared, so that a small lead counts."""
        if not self._refines(generation):
            return _SHARES[1]
        share = generation.learnt.success.share_of(REFINED, untried=0.5)
        return float(np.clip(share**2 / (share**2 + (1 - share) ** 2), *_SHARES))

    def _search(self, forecast: Forecast, n: int, offer: Offer, generation: Generation) -> Batch:
        candidates, front, space = offer.candidates, forecast.front, generation.space
        if len(offer.taken):
            F, violation = forecast(offer.taken)
            front = np.vstack([front, F[violation == 0]])
        rows = generation.rng.permutation(len(candidates))[: len(candidates) // n * n]
        winners = candidates[rows[_winners(*forecast(candidates.X[rows]), front, n)]]
        if not self._refines(generation):
            return winners
        X, donors = winners.X, space.warp(candidates.X)
        for _ in range(min(_N_ROUNDS, max(forecast.n_results // X.shape[1], 1))):
            rivals = _variants(X.repeat(_N_RIVALS, axis=0), donors, space, generation.rng)
            rivals[::_N_RIVALS] = X
            X = rivals[_winners(*forecast(rivals), front, n)]
        makers = winners.move if generation.is_unconstrained else np.full(n, REFINED)
        return replace(winners, X=X, move=makers)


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
