"""Choosing, by a cheap model, which candidates are worth a real evaluation."""

import warnings
from typing import Any

import numpy as np
from pymoo.core.individual import Individual

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, Saved, first_occurrences
from pymoo_ukmopso.core.checks import check_integer
from pymoo_ukmopso.core.dominance import epsilon_margins
from pymoo_ukmopso.models.compression import Compression
from pymoo_ukmopso.models.radial import interpolate
from pymoo_ukmopso.models.regressor import regress
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.space import Space

_MAX_TRAINING = 5_000
_BLIND_SHARE = 0.2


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
        self.latest: Points | None = None
        self.has_warned = False

    def saved(self) -> Saved:
        latest = None if self.latest is None else self.latest.saved()
        return {"latest": latest, "has_warned": self.has_warned}

    def restore(self, saved: Saved) -> None:
        self.latest = saved["latest"] and Points.restored(saved["latest"])
        self.has_warned = saved["has_warned"]

    def record(self, told: Points) -> None:
        self.latest = (told if self.latest is None else told + self.latest)[: self.n_training]

    def choose(
        self,
        X: FloatArray,
        n: int,
        elite: Archive,
        space: Space,
        n_eq: int,
        rng: np.random.Generator,
    ) -> IntArray | None:
        """Return the `n` most promising rows of `X`, or None if no model can be fitted."""
        if self.latest is None or len(X) <= n or len(elite.points) == 0:
            return None
        known = elite.points[: self.n_training // 2] + self.latest
        known = known[np.flatnonzero(first_occurrences(known.X))[: self.n_training]]
        if len(known) <= space.features(X[:1]).shape[1] + 1:
            return None
        n_obj = known.F.shape[1]
        objectives, limits = (
            Compression(known.F, known.F.min(axis=0)),
            Compression(known.constraints),
        )
        targets = np.hstack([objectives(known.F), limits(known.constraints)])
        predicted = self._predict(space.features(known.X), targets, space.features(X), rng)
        if predicted is None:
            return None
        F, excess = predicted[:, :n_obj], predicted[:, n_obj:]
        if n_eq:
            tolerance = limits(
                np.full(excess.shape[1], Individual.default_config()["cv_eq"]["eps"])
            )
            excess[:, -n_eq:] = abs(excess[:, -n_eq:]) - tolerance[-n_eq:]
        violation = np.maximum(excess, 0).sum(axis=1)
        front = objectives(elite.front.F)
        span = np.ptp(objectives(elite.points.F[: max(elite.n_front, 10)]), axis=0)
        span = np.where(span > 1e-12, span, 1.0)
        return _pick(F / span, violation, front / span, n, rng)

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
