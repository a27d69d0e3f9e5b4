"""A quadratic model for each PAM cluster, fitted in turn."""

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, Saved
from pymoo_ukmopso.models.quadratic import Quadratic, fit_quadratic, work_of_a_fit
from pymoo_ukmopso.state.space import Space

_MOST_CREDIT = 3
_WORK, _WORK_PER_VARIABLE = 3e7, 3e5  # multiplications that a generation may spend on fits
_MAX_VARIABLES = 700  # beyond this the history is too short for a fit


class ClusterModels:
    """The latest models, oldest first. The last `n_new` are from this generation."""

    def __init__(self) -> None:
        self.fitted: list[Quadratic] = []
        self.n_new = self.turn = 0
        self.is_log = np.empty(0, dtype=bool)
        self.credit = 1.0  # the fits that can be afforded

    def saved(self) -> Saved:
        models = [model.saved() for model in self.fitted]  # an exact resume needs their numbers
        return {"models": models, "turn": self.turn, "credit": self.credit, "is_log": self.is_log}

    def restore(self, saved: Saved) -> None:
        self.fitted = [Quadratic.restored(each) for each in saved["models"]]
        self.turn, self.credit = saved["turn"], saved["credit"]
        self.is_log = saved["is_log"]

    def refit(
        self, X: FloatArray, values: FloatArray, centres: FloatArray, space: Space, n_fits: int
    ) -> None:
        """Fit the clusters whose turn it is. `centres` has a point of each."""
        n_var, n_numbers, self.n_new = X.shape[1], int(space.is_free_number.sum()), 0
        if not np.array_equal(space.is_log, self.is_log):  # the old models are on other scales
            self.fitted, self.is_log, self.credit = [], space.is_log, _MOST_CREDIT
        if not 0 < n_var <= _MAX_VARIABLES or len(X) < n_numbers + 2:
            return
        earned = (_WORK + _WORK_PER_VARIABLE * n_var) / work_of_a_fit(
            n_var, n_numbers, values.shape[1]
        )
        self.credit = min(self.credit + earned, _MOST_CREDIT)
        self.n_new = min(int(self.credit), len(centres), n_fits)
        self.credit -= self.n_new
        for _ in range(self.n_new):
            self.turn += 1
            self.fitted.append(
                fit_quadratic(X, values, centres[self.turn % len(centres)], n_numbers)
            )
        del self.fitted[: -len(centres)]

    def nearest(self, X: FloatArray) -> IntArray:
        """Return, for each point, the model whose centre is nearest. The newest wins a tie."""
        centres = np.array([model.centre for model in reversed(self.fitted)])
        return np.asarray(len(centres) - 1 - cdist(X, centres, "sqeuclidean").argmin(axis=1))

    def predict(self, X: FloatArray, models: IntArray) -> FloatArray:
        """As a model's `predict`, with a model for each point. `models` must be sorted."""
        return np.concatenate([model.predict(X[rows]) for model, rows in self._runs(models)])

    def slopes(
        self, X: FloatArray, models: IntArray, columns: IntArray, n_numbers: int
    ) -> FloatArray:
        """As a model's `slopes`, likewise, but in the numbers alone: only some curve in options."""
        slopes = (model.slopes(X[rows], columns[rows]) for model, rows in self._runs(models))
        return np.concatenate([each[:, :, :n_numbers] for each in slopes])

    def _runs(self, models: IntArray) -> list[tuple[Quadratic, slice]]:
        ends = models.searchsorted(np.arange(len(self.fitted) + 1)).tolist()
        spans = zip(self.fitted, ends, ends[1:], strict=False)
        return [(model, slice(start, end)) for model, start, end in spans if start < end]
