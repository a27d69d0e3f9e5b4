"""A sparse Gaussian process for each noisy column, whose cost doesn't grow with its data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, first_occurrences, sample_rows
from pymoo_ukmopso.models.gaussian import kernel, prior_settings, sparse_weights, tune

LARGEST = 1e100  # value, whose square doesn't overflow

_N_INDUCING = 300  # points, also for tuning: more resolve finer detail, at the cube of the time


def noise_ceiling(differences: FloatArray) -> FloatArray:
    """Return the most noise that each column can have, from (repeats, columns) of differences."""
    measured = np.sqrt(np.square(differences).mean(axis=0) / 2)
    # Few repeats give a rough figure, so a fit may find several times as much.
    return np.asarray(measured * np.sqrt(2 + 24 / len(differences)))


@dataclass
class Smoother:
    """The noisy `columns` are modelled in units of `spread` about `mean`. The rest are exact.

    `trust` is the part of a residual that counts as noise, and not as the model's own error.
    """

    columns: IntArray
    inducing: FloatArray
    mean: FloatArray
    spread: FloatArray
    settings: FloatArray
    grams: FloatArray
    moments: FloatArray
    trust: FloatArray
    noise: FloatArray

    @classmethod
    def fit(
        cls,
        X: FloatArray,
        values: FloatArray,
        ceiling: FloatArray,
        last: Smoother | None,
        rng: np.random.Generator,
    ) -> Smoother:
        """Fit to points in the order of their evaluation. No noise can be above its `ceiling`."""
        columns = np.flatnonzero(ceiling > 0)
        chosen = sample_rows(len(X), _N_INDUCING, rng)
        inducing = X[chosen][first_occurrences(X[chosen])]
        seen = values[chosen][:, columns]
        mean = seen.mean(axis=0)
        spread = seen.std(axis=0) + 1e-150

        prior = prior_settings(X.shape[1], is_noisy=True)
        starts = dict(zip(last.columns, last.settings, strict=True)) if last else {}
        targets = (seen - mean) / spread
        settings = [
            tune(X[chosen], y, starts.get(column, prior), prior)
            for column, y in zip(columns, targets.T, strict=True)
        ]

        smoother = cls(
            columns,
            inducing,
            mean,
            spread,
            np.array(settings),
            grams=np.zeros((len(columns), len(inducing), len(inducing))),
            moments=np.zeros((len(columns), len(inducing))),
            trust=np.ones(len(columns)),
            noise=np.zeros(len(ceiling)),
        )
        smoother.add(X, values)
        late = slice(-max(_N_INDUCING, len(X) // 4), None)
        smoother._measure_noise(X[late], values[late], ceiling)
        return smoother

    def _measure_noise(self, X: FloatArray, values: FloatArray, ceiling: FloatArray) -> None:
        """Residuals above the `ceiling` can't be noise, and lower the trust in the model."""
        residuals = (values - self.smooth(X, values)).std(axis=0)[self.columns]
        noise = np.minimum(residuals, ceiling[self.columns])
        self.noise[self.columns] = noise
        self.trust = np.square(noise / (residuals + 1e-150))

    def add(self, X: FloatArray, values: FloatArray) -> None:
        """Take in more results, with the kernels as they are."""
        targets = (values[:, self.columns] - self.mean) / self.spread
        for index, settings in enumerate(self.settings):
            cross = kernel(X, self.inducing, settings)
            self.grams[index] += cross.T @ cross
            self.moments[index] += targets[:, index] @ cross

    def smooth(self, X: FloatArray, values: FloatArray) -> FloatArray:
        """Return the estimates of these results, which have been added."""
        estimates = values.copy()
        for index, (column, settings) in enumerate(zip(self.columns, self.settings, strict=True)):
            weights = sparse_weights(
                self.grams[index], self.moments[index], self.inducing, settings
            )
            targets = kernel(X, self.inducing, settings) @ weights
            fitted = self.mean[index] + self.spread[index] * targets
            estimates[:, column] += self.trust[index] * (fitted - values[:, column])
        return estimates
