"""Choosing, by a cheap model, which candidates are worth a real evaluation."""

import warnings
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray, Saved, first_occurrences
from pymoo_ukmopso.core.checks import check_integer
from pymoo_ukmopso.core.dominance import epsilon_margins
from pymoo_ukmopso.core.scaling import penalties
from pymoo_ukmopso.models.compression import Compression
from pymoo_ukmopso.models.radial import interpolate
from pymoo_ukmopso.models.regressor import regress
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.points import UNKNOWN

_MAX_TRAINING = 5_000
_BLIND_SHARE = 0.2
_WARY_SHARE = 0.75  # of the generations, in which a candidate on a new bound loses


class Screening:
    """Fits a model to the archive and the latest evaluations, and keeps only the model's picks.

    Args:
        model: A scikit-learn style regressor, of which a copy is fitted to each objective and
            each constraint. By default, a cubic radial basis function with a linear tail.
        n_candidates: The candidates bred for each evaluation.
        n_training: The most points in a fit, whose cost grows with their cube.
    """

    def __init__(self, model: Any, n_candidates: int, n_training: int) -> None:
        is_regressor = hasattr(model, "fit") and hasattr(model, "predict")
        if model is not None and (isinstance(model, type) or not is_regressor):
            raise TypeError(f"model must be a regressor with fit and predict, not {model!r}")
        self.model = model
        self.n_candidates = n_candidates
        self.n_training = check_integer("n_training", n_training, 10, _MAX_TRAINING)
        self.has_warned = False

    def saved(self) -> Saved:
        return {"has_warned": self.has_warned}

    def restore(self, saved: Saved) -> None:
        self.has_warned = saved["has_warned"]

    def choose(
        self, X: FloatArray, n: int, elite: Archive, pending: FloatArray, scene: Scene
    ) -> IntArray | None:
        """Return the `n` most promising rows of `X`, or None if no model can be fitted."""
        if len(X) <= n:
            return None
        known_X, known = self._training_set(elite, scene.history)
        features, candidates = (
            scene.space.features(known_X),
            scene.space.features(np.vstack([X, pending])),
        )
        if len(known) <= features.shape[1] + 1:
            return None
        F, constraints = np.hsplit(known, [scene.n_obj])
        objectives, limits = Compression(F, F.min(axis=0)), Compression(constraints)
        targets = np.hstack([objectives(F), limits(constraints)])
        predicted = self._predict(features, targets, candidates, scene.rng)
        if predicted is None:
            return None
        span = np.ptp(
            targets[: max(min(elite.n_front, self.n_training // 2), 10), : scene.n_obj], axis=0
        )
        span = np.where(span > 1e-12, span, 1.0)
        F, excess = np.hsplit(predicted, [scene.n_obj])
        violation = Limits(scene.limits.is_equality, limits(scene.limits.tolerances)).violation(
            excess
        )
        violation += _is_among_failures(candidates, scene)
        expected = F[len(X) :][violation[len(X) :] == 0]
        front = np.vstack([objectives(elite.front.F), expected])
        F, violation = F[: len(X)], violation[: len(X)]
        if scene.rng.random() < _WARY_SHARE:
            violation += 1e-9 * _is_on_new_bound(X, scene)
        return _pick(F / span, violation, front / span, n, scene.rng)

    def _training_set(self, elite: Archive, history: History) -> tuple[FloatArray, FloatArray]:
        """Return the best and the latest points that have every value, none of them a penalty."""
        best = elite.points[: self.n_training // 2]
        X = np.vstack([best.X, history.X[::-1][: 2 * self.n_training]])
        values = np.vstack(
            [np.hstack([best.F, best.constraints]), history.values[::-1][: 2 * self.n_training]]
        )
        rows = np.flatnonzero(
            ~(np.isnan(values) | penalties(values) | (values == UNKNOWN)).any(axis=1)
        )
        rows = rows[first_occurrences(X[rows])][: self.n_training]
        return X[rows], values[rows]

    def _predict(
        self, X: FloatArray, targets: FloatArray, candidates: FloatArray, rng: np.random.Generator
    ) -> FloatArray | None:
        if self.model is None:
            predicted = interpolate(X, targets, candidates)
        else:
            predicted = self._regress(X, targets, candidates, rng)
        return predicted if predicted is not None and np.isfinite(predicted).all() else None

    def _regress(
        self, X: FloatArray, targets: FloatArray, candidates: FloatArray, rng: np.random.Generator
    ) -> FloatArray | None:
        try:
            return regress(self.model, X, targets, candidates, rng)
        except Exception as error:  # paid evaluations mustn't be lost to a model's failure
            if not self.has_warned:
                self.has_warned = True
                message = f"the model failed, so such generations go unscreened: {error!r}"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
            return None


def _is_among_failures(candidates: FloatArray, scene: Scene) -> BoolArray:
    """Mark the candidates whose two nearest evaluations both failed."""
    has_failed = scene.history.failures(scene.limits)
    if has_failed.sum() < 2:
        return np.zeros(len(candidates), dtype=bool)
    nearest = cdist(candidates, scene.history_features, "sqeuclidean").argpartition(1, axis=1)[
        :, :2
    ]
    return np.asarray(has_failed[nearest].all(axis=1))


def _is_on_new_bound(X: FloatArray, scene: Scene) -> BoolArray:
    """Mark the candidates with a real variable on a bound where most parents aren't.

    A model carries every trend on to the bounds, and would leave all variety behind there.
    """
    space, bounds = scene.space, np.array([scene.space.low, scene.space.high])[:, None]
    is_new = (bounds == scene.pool.X).mean(axis=1, keepdims=True) < 0.5
    return np.asarray(((bounds == X) & is_new & ~space.is_integer).any(axis=(0, 2)))


def _pick(
    F: FloatArray, violation: FloatArray, front: FloatArray, n: int, rng: np.random.Generator
) -> IntArray:
    """Hold tournaments, each won by the least violation and then by the largest advance.

    A winner joins the front, so that the next ones fill other gaps. Some places are filled
    blindly, or a model that misjudges a region would keep the search out of it for good.
    """
    advance = epsilon_margins(F, front).min(axis=1)
    order, n_blind = rng.permutation(len(F)), int(_BLIND_SHARE * n + rng.random())
    winners = list(order[:n_blind])
    for group in np.array_split(order[n_blind:], n - n_blind) if n > n_blind else ():
        winner = group[np.lexsort((-advance[group], violation[group]))[0]]
        if violation[winner] == 0:
            advance = np.minimum(advance, (F[winner] - F).max(axis=1))
        winners.append(winner)
    return np.sort(winners)
