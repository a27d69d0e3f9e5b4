"""A Gaussian process for one measured output, with error bars that are checked on its own data."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.models.gaussian import Process, prior_settings, tune

_TUNING_TRIALS = 40
_FITTED_SETTINGS = 6  # about this many results go to tuning, which flatters the bars on few


class OutputModel:
    """Works in the output's own units."""

    def __init__(self, X: FloatArray, y: FloatArray, is_noisy: bool = True) -> None:
        self.mean, self.spread = y.mean(), y.std() or abs(y.mean()) / 100 or 1.0
        prior, targets = prior_settings(X.shape[1], is_noisy), (y - self.mean) / self.spread
        self.settings = tune(X, targets, prior, prior, _TUNING_TRIALS)
        self.process = Process(X, targets, self.settings)
        surprise = np.sqrt(np.square(self.process.left_out_errors()).mean())
        self.widening = max(surprise, 1.0) * np.sqrt(1 + _FITTED_SETTINGS / len(y))

    def predict(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the expected value of the next measurement, and its standard deviation."""
        mean, deviation = self.process.predict(X)
        deviation = np.sqrt(deviation**2 + np.exp(self.settings[-1]))
        return self.mean + self.spread * mean, self.spread * self.widening * deviation
