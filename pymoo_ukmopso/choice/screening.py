"""Choosing, by a cheap model, which candidates are worth a real evaluation."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.choice.batch import Offer
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray, first_occurrences
from pymoo_ukmopso.core.dominance import advance
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.models.compression import Compression
from pymoo_ukmopso.models.regressor import interpolate, regress
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.limits import Limits

_RANDOM_SHARE = 0.2  # of the places, or a model that misjudges a region would shut it out for good
_OFF_BOUNDS_SHARE = 0.75  # of the generations: in the others, an optimum on a bound can be reached
_MOST_ADVISED = 300  # for n_training: a problem that needs more is too large to screen
_LEAST_SPANNED = 10  # of the best points, which set the objectives' scales while the front is small


@dataclass(frozen=True)
class Screening:
    """Fits a `model` to the best and the latest evaluations, and keeps only the model's picks.

    Without one it uses a cubic radial basis function with a linear tail.
    """

    model: Any
    n_training: int

    def __call__(self, offer: Offer, generation: Generation) -> Batch:
        history, elite, limits = generation.history, generation.run.elite, generation.limits
        X, is_usable = offer.candidates.X, history.is_whole & first_occurrences(history.X)
        rows = history.best_and_latest(elite.points.X, self.n_training, is_usable)
        known = generation.space.features(history.X[rows])
        if self.n_training <= (n_least := known.shape[1] + 1) < _MOST_ADVISED:
            _warn(f"n_training must be above {n_least} for this problem", generation)
        if len(X) <= offer.n or len(rows) <= n_least or not known.size or not elite.n_front:
            return offer.candidates[:0]
        F, constraints = np.hsplit(history.targets[rows], [history.n_obj])
        objectives, excesses = Compression(F, F.min(axis=0)), Compression(constraints)
        targets = np.hstack([objectives(F), excesses(constraints)])
        features = generation.space.features(np.vstack([X, offer.taken]))
        predicted = self._predict(known, targets, features, generation)
        if predicted is None or not np.isfinite(predicted).all():
            return offer.candidates[:0]
        F, excess = np.hsplit(predicted, [history.n_obj])
        violation = Limits(limits.is_equality, excesses(limits.tolerances)).violation(excess)
        violation += _is_among_failures(features, generation)
        best = objectives(elite.points.F_or_worst[: max(elite.n_front, _LEAST_SPANNED)])
        span = np.ptp(np.minimum(best, targets[:, : history.n_obj].max(axis=0)), axis=0)
        span[span < 1e-12] = 1.0
        front = np.vstack([best[: elite.n_front], F[len(X) :][violation[len(X) :] == 0]])
        F, violation = F[: len(X)], violation[: len(X)]
        if generation.rng.random() < _OFF_BOUNDS_SHARE:
            violation += 1e-9 * _is_on_new_bound(X, generation)
        return offer.candidates[_pick(F / span, violation, front / span, offer.n, generation.rng)]

    def _predict(
        self, X: FloatArray, targets: FloatArray, candidates: FloatArray, generation: Generation
    ) -> FloatArray | None:
        if self.model is None:
            return interpolate(X, targets, candidates)
        try:
            return regress(self.model, X, targets, candidates, generation.rng)
        except Exception as error:  # paid evaluations mustn't be lost to a model's failure
            _warn(f"the model failed with {error!r}", generation)
            return None


def _warn(cause: str, generation: Generation) -> None:
    if not generation.learnt.has_warned:
        generation.learnt.has_warned = True
        warnings.warn(f"generations go unscreened, since {cause}", RuntimeWarning, stacklevel=2)


def _is_among_failures(candidates: FloatArray, generation: Generation) -> BoolArray:
    """Mark the candidates whose two nearest evaluations both failed."""
    has_failed = generation.history.have_failed(generation.limits)
    if has_failed.sum() < 2:
        return np.zeros(len(candidates), dtype=bool)
    distances = cdist(candidates, generation.history_features, "sqeuclidean")
    return np.asarray(has_failed[distances.argpartition(1, axis=1)[:, :2]].all(axis=1))


def _is_on_new_bound(X: FloatArray, generation: Generation) -> BoolArray:
    """Mark the candidates with a real variable on a bound where most parents aren't.

    A model carries every trend on to the bounds, and would leave all variety behind there.
    """
    is_new = generation.space.is_on_bounds(generation.parents.points.X).mean(axis=0) < 0.5
    return np.asarray((generation.space.is_on_bounds(X) & is_new).any(axis=1))


def _pick(
    F: FloatArray, violation: FloatArray, front: FloatArray, n: int, rng: np.random.Generator
) -> IntArray:
    """Hold tournaments, each won by the least violation and then by the largest advance.

    A winner joins the front, so that the next ones fill other gaps.
    """
    advances = advance(F, front)
    order, n_random = rng.permutation(len(F)), int(_RANDOM_SHARE * n + rng.random())
    winners = list(order[:n_random])
    for group in np.array_split(order[n_random:], n - n_random) if n > n_random else ():
        winner = group[np.lexsort((-advances[group], violation[group]))[0]]
        if violation[winner] == 0:
            advances = np.minimum(advances, advance(F, F[[winner]]))
        winners.append(winner)
    return np.sort(winners)
