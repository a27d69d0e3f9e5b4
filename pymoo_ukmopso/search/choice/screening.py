"""Choosing candidates by the surrogate's predictions, and refining them on it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pymoo_ukmopso.constraints.limits import Limits
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.dominance import advance, margins
from pymoo_ukmopso.models.regressor import Regressors
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.search.choice.batch import Places
from pymoo_ukmopso.search.choice.forecast import Forecast, Predict
from pymoo_ukmopso.search.climbing import Step, climb
from pymoo_ukmopso.search.moves.success import REFINED, Success
from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.space.space import Kind, Space
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.history import History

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

    surrogate: Surrogate
    parents: Parents
    history: History
    limits: Limits
    onto_equalities: Step
    success: Success
    model: Any
    refines: bool

    def __call__(self, places: Places) -> Batch:
        candidates, parents, surrogate = places.candidates, self.parents, self.surrogate
        if not 0 < (n := places.count(self._share)) < len(candidates):
            return candidates[:0]
        model: Predict = surrogate.mean
        if self.model is not None:
            model = Regressors(self.model, surrogate.X, surrogate.targets, places.rng)
        forecast = Forecast(surrogate, model, parents, self.history, self.limits)
        front = forecast.front
        if len(places.taken):
            F, violation = forecast(places.taken)
            front = np.vstack([front, F[violation == 0]])
        rows = places.rng.permutation(len(candidates))[: len(candidates) // n * n]
        winners = candidates[rows[_winners(*forecast(candidates.X[rows]), front, n)]]
        if not self.refines or Kind.OWN in parents.space.kinds:
            return winners
        if self._may_vary:
            vary = partial(
                _variants,
                donors=parents.space.warp(candidates.X),
                space=parents.space,
                rng=places.rng,
            )
            n_rounds = min(_N_ROUNDS, max(len(surrogate.X) // winners.X.shape[1], 1))
            X = climb(
                winners.X, vary, lambda X: X[_winners(*forecast(X), front, n)], n_rounds, _N_RIVALS
            )
            makers = winners.move if parents.ignore_constraints else np.full(n, REFINED)
            winners = replace(winners, X=X, move=makers)
        # The few candidates that went uncorrected look best to a model that ignores equalities.
        return places.admit(replace(winners, X=self.onto_equalities(winners.X)), places.taken)

    @property
    def _may_vary(self) -> bool:
        """A variant would leave an equality, and may break an encoding of the user's own."""
        is_bound = self.limits.is_equality.any() or Kind.OWN in self.parents.space.kinds
        return self.refines and not is_bound

    @property
    def _share(self) -> float:
        """Screening's share of the batch follows the success rate of its earlier picks."""
        if not self._may_vary:
            return _SHARES[1]
        share = self.success.share_of(REFINED, untried=0.5)
        return float(np.clip(share**2 / (share**2 + (1 - share) ** 2), *_SHARES))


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
