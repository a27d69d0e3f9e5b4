"""What a model expects of candidates: their objectives, and how far they break limits."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.constraints.limits import Limits
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.state.history import History

_OFF_BOUNDS_SHARE = 0.75  # of the generations: in the others, an optimum on a bound can be reached
_LEAST_SPANNED = 10  # of the best points, which set the objectives' scales while the front is small

Predict = Callable[[FloatArray], FloatArray]  # from features to the surrogate's targets


class Forecast:
    """Objectives are in units of the `front`'s span."""

    def __init__(
        self,
        surrogate: Surrogate,
        model: Predict,
        parents: Parents,
        history: History,
        limits: Limits,
    ) -> None:
        self.model, space = model, parents.space
        self.space, self.n_obj = space, history.n_obj
        objectives, excesses = surrogate.warp[: self.n_obj], surrogate.warp[self.n_obj :]
        # Corrections meet the equalities. A model would favour the points nearest to its results.
        ignored = np.flatnonzero(limits.is_equality | parents.ignore_constraints).tolist()
        self.limits = Limits(limits.is_equality, excesses(limits.tolerances)).without(ignored)
        best = objectives(parents.points.F_or_worst[: max(parents.n_front, _LEAST_SPANNED)])
        best = np.fmin(best, np.nanmax(surrogate.targets[:, : self.n_obj], axis=0))
        self.span = np.ptp(best, axis=0)
        self.span[self.span < 1e-12] = 1.0
        self.front = best[: parents.n_front] / self.span
        self.has_failed = limits.failures(history)
        self.evaluated = space.features(history.X) if self.has_failed.sum() > 1 else None
        # A model carries every trend on to the bounds, and would leave all variety behind there.
        self.is_shunned = space.is_on_bounds(parents.points.X).mean(axis=0) < 0.5
        self.is_shunned &= parents.rng.random() < _OFF_BOUNDS_SHARE

    def __call__(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the objectives and the violation."""
        features = self.space.features(X)
        if not np.isfinite(predicted := self.model(features)).all():
            raise np.linalg.LinAlgError("a prediction wasn't finite")
        violation = self.limits.violation(predicted[:, self.n_obj :])
        violation += 1e-9 * (self.space.is_on_bounds(X) & self.is_shunned).any(axis=1)
        return predicted[:, : self.n_obj] / self.span, violation + self._is_among_failures(features)

    def _is_among_failures(self, features: FloatArray) -> BoolArray | bool:
        """Mark the candidates whose two nearest evaluations both failed."""
        if self.evaluated is None:
            return False
        distances = cdist(features, self.evaluated, "sqeuclidean")
        return np.asarray(self.has_failed[distances.argpartition(1, axis=1)[:, :2]].all(axis=1))
