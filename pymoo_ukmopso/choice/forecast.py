"""What a cheap model expects of candidates: their objectives, and how far they break limits."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.models.compression import Compression
from pymoo_ukmopso.state.limits import Limits

_OFF_BOUNDS_SHARE = 0.75  # of the generations: in the others, an optimum on a bound can be reached
_LEAST_SPANNED = 10  # of the best points, which set the objectives' scales while the front is small

Fit = Callable[[FloatArray, FloatArray], Callable[[FloatArray], FloatArray]]


class Forecast:
    """Fitted to these `rows` of the history. Objectives are in units of the `front`'s span."""

    def __init__(self, fit: Fit, rows: IntArray, generation: Generation) -> None:
        history, limits, space = generation.history, generation.limits, generation.space
        parents = generation.parents
        self.space, self.n_obj, self.n_results = space, history.n_obj, len(rows)
        F, constraints = np.hsplit(history.targets[rows], [self.n_obj])
        constraints = limits.with_slack(constraints)
        objectives, excesses = Compression(F, F.min(axis=0)), Compression(constraints)
        targets = np.hstack([objectives(F), excesses(constraints)])
        self.model = fit(space.features(history.X[rows]), targets)
        # Corrections meet the equalities. A model would favour the points nearest to its results.
        ignored = np.flatnonzero(limits.is_equality | generation.is_unconstrained).tolist()
        self.limits = Limits(limits.is_equality, excesses(limits.tolerances)).without(ignored)
        best = objectives(parents.points.F_or_worst[: max(parents.n_front, _LEAST_SPANNED)])
        self.span = np.ptp(np.minimum(best, targets[:, : self.n_obj].max(axis=0)), axis=0)
        self.span[self.span < 1e-12] = 1.0
        self.front = best[: parents.n_front] / self.span
        self.has_failed = history.have_failed(limits)
        self.evaluated = generation.history_features if self.has_failed.sum() > 1 else None
        # A model carries every trend on to the bounds, and would leave all variety behind there.
        self.is_shunned = space.is_on_bounds(parents.points.X).mean(axis=0) < 0.5
        self.is_shunned &= generation.rng.random() < _OFF_BOUNDS_SHARE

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
