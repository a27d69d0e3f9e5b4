"""Choosing candidates by the surrogate's predictions, and refining them on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.chance import step_lengths, toss
from pymoo_ukmopso.core.dominance import advance
from pymoo_ukmopso.models.composite import Composite
from pymoo_ukmopso.models.failures import FailureModel
from pymoo_ukmopso.models.regressor import Regressors
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.search.choice.batch import OpenSlots
from pymoo_ukmopso.search.choice.climbing import Step, climb
from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.space.space import Kind, Space
from pymoo_ukmopso.state.batch import NOBODY, Batch

_SHARE = 0.7  # of a batch: a model that misjudges a region mustn't shut it out for good
_N_ROUNDS = 4  # of refining: more would only find the model's errors
_N_RIVALS = 6  # in a round of refining: a winner and its variants

Forecast = Callable[[FloatArray], tuple[FloatArray, FloatArray]]  # objectives and violation


@dataclass(frozen=True)
class Screening:
    """Judges by the surrogate's mean, or by a `model` of the user's that is fitted to its data.

    Candidates meet in tournaments. If it `refines`, each winner then climbs on the model.
    """

    surrogate: Surrogate
    composite: Composite | None
    failures: FailureModel | None
    parents: Parents
    limits: Feasibility
    onto_equalities: Step
    model: Any
    refines: bool

    def __call__(self, slots: OpenSlots) -> Batch:
        candidates = slots.candidates
        space = self.parents.space
        n_winners = slots.count(_SHARE)
        if not 0 < n_winners < len(candidates):
            return candidates[:0]

        forecast, front = self._forecast()
        if len(slots.taken):
            F, violation = forecast(slots.taken)
            front = np.vstack([front, F[violation == 0]])

        def winners_among(X: FloatArray) -> IntArray:
            return _winners(*forecast(X), front, n_winners)

        n_entrants = len(candidates) // n_winners * n_winners
        entrants = slots.rng.permutation(len(candidates))[:n_entrants]
        winners = candidates[entrants[winners_among(candidates.X[entrants])]]
        if not self.refines or Kind.OWN in space.kinds:  # a variant may break an encoding
            return winners
        if self.limits.is_equality.any():  # a variant would leave it, as may an uncorrected winner
            corrected = replace(winners, X=self.onto_equalities(winners.X))
            return slots.candidate_filter(corrected, slots.taken)

        vary = partial(_variants, donors=space.warp(candidates.X), space=space, rng=slots.rng)
        X = climb(winners.X, vary, lambda X: X[winners_among(X)], _N_ROUNDS, _N_RIVALS)
        refined = replace(winners, X=X, move=np.full(n_winners, NOBODY))  # no move gets the credit
        return slots.candidate_filter(refined, slots.taken)

    def _forecast(self) -> tuple[Forecast, FloatArray]:
        """Return it and the front, both with warped objectives in units of the front's range."""
        surrogate = self.surrogate
        parents = self.parents
        n_obj = self.surrogate.n_obj
        model: Step = surrogate.mean
        if self.model is not None:
            model = Regressors(self.model, surrogate.X, surrogate.targets, parents.rng)

        # Corrections meet the equalities. A model would favour the points nearest to its results.
        ignored = np.flatnonzero(self.limits.is_equality | parents.ignore_constraints).tolist()
        tolerances = surrogate.warp[n_obj:](self.limits.tolerances)
        limits = Feasibility(self.limits.is_equality, tolerances).without(ignored)

        best = surrogate.warp[:n_obj](parents.points.F_or_worst)
        best = np.fmin(best, np.nanmax(surrogate.targets[:, :n_obj], axis=0))
        span = np.ptp(best, axis=0)
        span[span < 1e-12] = 1.0

        def forecast(X: FloatArray) -> tuple[FloatArray, FloatArray]:
            U = parents.space.features(X)
            predicted = model(U)
            if not np.isfinite(predicted).all():
                raise np.linalg.LinAlgError("a prediction wasn't finite")
            if self.composite:
                predicted[:, self.composite.columns] = self.composite.mean(X, U)
            violation = limits.violation(predicted[:, n_obj:])
            if self.failures:
                violation += self.failures.excess(U)
            return predicted[:, :n_obj] / span, violation

        return forecast, best[: parents.n_front] / span


def _variants(
    X: FloatArray, donors: FloatArray, space: Space, rng: np.random.Generator
) -> FloatArray:
    """Copy a few variables from a donor, or step along the difference of two.

    That keeps to values like those that the moves proposed, where the model has seen results.
    """
    Z = space.warp(X)
    n, n_var = X.shape
    first, second = donors[rng.integers(len(donors), size=(2, n))]

    lots = rng.random(Z.shape)
    n_copied = (n_var / 2) ** rng.random((n, 1))  # from one variable to half of them
    is_copied = lots < (n_copied - 1) / n_var
    is_copied[np.arange(n), rng.integers(n_var, size=n)] = True
    copied = np.where(is_copied, first, Z)

    stepped = space.with_numbers(Z, Z + (first - second) * step_lengths((n, 1), rng))
    variants = np.where(toss((n, 1), rng), stepped, copied)
    return space.confine(space.unwarp(variants))


def _winners(F: FloatArray, violation: FloatArray, front: FloatArray, n: int) -> IntArray:
    """Hold `n` tournaments of neighbouring rows, won by least violation and then by advance."""
    violation = violation.reshape(n, -1)
    is_least = violation == violation.min(axis=1, keepdims=True)
    advances = np.where(is_least, advance(F, front).reshape(n, -1), -np.inf)
    first_rows = np.arange(0, len(F), len(F) // n)
    return np.asarray(first_rows + advances.argmax(axis=1))
