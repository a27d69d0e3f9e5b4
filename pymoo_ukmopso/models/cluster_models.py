"""A quadratic model for each PAM cluster, fitted in turn."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.models.quadratic import Quadratic, fit_quadratic, work_of_a_fit

_WORK = 5e7  # multiplications a generation: about NSGA-II's time
_MAX_VARIABLES = 700  # beyond this the history is too short for a fit


@dataclass
class ClusterModels:
    """The latest models, oldest first."""

    fitted: list[Quadratic] = field(default_factory=list)
    turn: int = 0
    credit: float = 1.0  # the part of a fit that can be afforded

    def refit(self, X: FloatArray, values: FloatArray, centres: FloatArray, n_numbers: int) -> None:
        """Fit the next cluster in turn, if that is affordable. `centres` has a point of each."""
        n_var = X.shape[1]
        if not 0 < n_var <= _MAX_VARIABLES or len(X) < n_numbers + 2:
            return
        work = work_of_a_fit(n_var, n_numbers, values.shape[1])
        self.credit += _WORK / work
        if self.credit >= 1:
            self.turn += 1
            self.credit = 0.0
            centre = centres[self.turn % len(centres)]
            self.fitted.append(fit_quadratic(X, values, centre, n_numbers))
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
        """Return each model that is used, with its rows among the sorted `models`."""
        ends = models.searchsorted(np.arange(len(self.fitted) + 1)).tolist()
        spans = zip(self.fitted, ends, ends[1:], strict=False)
        return [(model, slice(start, end)) for model, start, end in spans if start < end]
