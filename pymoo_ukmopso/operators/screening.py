"""Choosing, by a cheap model, which candidates are worth a real evaluation."""

import copy
import warnings
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from scipy.interpolate import RBFInterpolator

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, first_occurrences
from pymoo_ukmopso.core.checks import check_integer
from pymoo_ukmopso.core.dominance import epsilon_margins
from pymoo_ukmopso.operators.scene import Scene
from pymoo_ukmopso.state.points import Points

_MAX_TRAINING = 5_000
_BLIND_SHARE = 0.2
_FARTHEST = 1e3  # times the typical distance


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

    def record(self, told: Points) -> None:
        self.latest = (told if self.latest is None else told + self.latest)[: self.n_training]

    def choose(self, X: FloatArray, n: int, scene: Scene) -> IntArray | None:
        """Return the `n` most promising rows of `X`, or None if no model can be fitted."""
        elite, space, n_eq, rng = scene.elite, scene.space, scene.n_equalities, scene.rng
        if self.latest is None or len(X) <= n or len(elite.points) == 0:
            return None
        known = elite.points[: self.n_training // 2] + self.latest
        known = known[np.flatnonzero(first_occurrences(known.X))[: self.n_training]]
        if len(known) <= np.count_nonzero(space.width) + 1:
            return None
        n_obj = known.F.shape[1]
        objectives, limits = (
            _Compression(known.F, known.F.min(axis=0)),
            _Compression(known.constraints),
        )
        targets = np.hstack([objectives(known.F), limits(known.constraints)])
        predicted = self._predict(space.to_unit(known.X), targets, space.to_unit(X), rng)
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
            predicted = _interpolate(X, targets, candidates)
        else:
            predicted = self._regress(X, targets, candidates, rng)
        return predicted if predicted is not None and np.isfinite(predicted).all() else None

    def _regress(
        self, X: FloatArray, targets: FloatArray, candidates: FloatArray, rng: np.random.Generator
    ) -> FloatArray | None:
        columns = []
        try:
            for target in targets.T:
                model = _seeded_copy(self.model, rng)
                model.fit(X, target)
                columns.append(np.reshape(model.predict(candidates), len(candidates)))
        except Exception as error:  # paid evaluations mustn't be lost to a model's failure
            if not self.has_warned:
                self.has_warned = True
                message = f"the model failed, so such generations go unscreened: {error!r}"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
            return None
        return np.column_stack(columns)


class _Compression:
    """Scales each column by its typical distance from `zero`, and far values by a logarithm.

    It keeps order and sign, and stops one huge value from bending the whole model.
    """

    def __init__(self, values: FloatArray, zero: FloatArray | float = 0.0) -> None:
        self.zero = zero / 4  # quartered, so that no difference overflows
        distances = abs(values / 4 - self.zero)
        typical = np.quantile(distances, 0.75, axis=0, method="lower")
        widest = distances.max(axis=0)
        self.scale = np.maximum(np.where(typical > 0, typical, widest), 1e-150 * (1 + widest))

    def __call__(self, values: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            scaled = np.clip((values / 4 - self.zero) / self.scale, -_FARTHEST, _FARTHEST)
        return np.where(
            abs(scaled) > 1, np.sign(scaled) * (1 + np.log(abs(scaled).clip(1))), scaled
        )


def _interpolate(X: FloatArray, targets: FloatArray, candidates: FloatArray) -> FloatArray | None:
    varies = np.ptp(X, axis=0) > 0
    if not varies.any():
        return None
    X, candidates = X[:, varies], candidates[:, varies]
    try:
        model = RBFInterpolator(X, targets, kernel="cubic", degree=1, smoothing=1e-9)
    except np.linalg.LinAlgError:
        return None
    return np.asarray(model(candidates))


def _seeded_copy(model: Any, rng: np.random.Generator) -> Any:
    """Copy a model, and seed whatever in it would draw on NumPy's global generator."""
    model = copy.deepcopy(model)
    settings = model.get_params() if hasattr(model, "get_params") else {}
    unseeded = [k for k, v in settings.items() if k.endswith("random_state") and v is None]
    if unseeded:
        model.set_params(**dict.fromkeys(unseeded, int(rng.integers(2**31))))
    return model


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
