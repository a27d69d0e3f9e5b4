"""A quadratic model for each PAM cluster, fitted in turn."""

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, Saved
from pymoo_ukmopso.core.knobs import K
from pymoo_ukmopso.models.quadratic import Quadratic, fit_quadratic, work_of_a_fit

_MOST_FITS = int(K("fits", 2))  # in a generation
_WORK, _WORK_PER_VARIABLE = 3e7, 3e5  # multiplications that a generation may spend on fits
_MAX_VARIABLES = 700  # beyond this the history is too short for a fit


class ClusterModels:
    """The latest models, oldest first. The last `n_new` are from this generation."""

    def __init__(self) -> None:
        self.fitted: list[Quadratic] = []
        self.n_new = self.turn = 0
        self.credit = 1.0  # the fits that can be afforded

    def saved(self) -> Saved:
        models = [model.saved() for model in self.fitted]  # an exact resume needs their numbers
        return {"models": models, "turn": self.turn, "credit": self.credit}

    def restore(self, saved: Saved) -> None:
        self.fitted = [Quadratic.restored(each) for each in saved["models"]]
        self.turn, self.credit = saved["turn"], saved["credit"]

    def refit(self, X: FloatArray, values: FloatArray, centres: FloatArray) -> None:
        """Fit the clusters whose turn it is. `centres` has a point of each."""
        n_var, self.n_new = X.shape[1], 0
        if not 0 < n_var <= min(len(X) - 2, _MAX_VARIABLES):
            return
        earned = (_WORK + _WORK_PER_VARIABLE * n_var) / work_of_a_fit(n_var)
        self.credit = min(self.credit + earned, _MOST_FITS)
        self.n_new = min(int(self.credit), len(centres))
        self.credit -= self.n_new
        for _ in range(self.n_new):
            self.turn += 1
            self.fitted.append(fit_quadratic(X, values, centres[self.turn % len(centres)]))
        del self.fitted[: -len(centres)]

    def nearest(self, X: FloatArray) -> IntArray:
        """Return, for each point, the model whose centre is nearest. The newest wins a tie."""
        centres = np.array([model.centre for model in reversed(self.fitted)])
        return np.asarray(len(centres) - 1 - cdist(X, centres, "sqeuclidean").argmin(axis=1))

    def slopes(self, X: FloatArray, models: IntArray, columns: slice) -> FloatArray:
        """Return each point's gradients by its own model. `models` must be sorted."""
        ends = models.searchsorted(np.arange(len(self.fitted) + 1)).tolist()
        parts = zip(self.fitted, ends, ends[1:], strict=False)
        return np.concatenate([model.slopes(X[a:b], columns) for model, a, b in parts if a < b])
