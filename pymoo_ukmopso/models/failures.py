"""How likely a design is to fail."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, sample_rows
from pymoo_ukmopso.models.gaussian import N_TUNING, Process, prior_settings, tune

_TOLERATED_RISK = 0.25  # the best designs often lie next to a region that fails


@dataclass(frozen=True)
class FailureModel:
    """A design is too risky where the `process` is above `most`."""

    process: Process
    most: float

    @classmethod
    def of(
        cls, features: FloatArray, has_failed: BoolArray, rng: np.random.Generator
    ) -> FailureModel:
        """Fit a Gaussian process to which of the (designs, features) failed."""
        usual_risk = has_failed.mean()
        targets = 2 * (has_failed - usual_risk)  # with a spread of about 1
        prior = prior_settings(features.shape[1], is_noisy=True)
        rows = sample_rows(len(features), N_TUNING, rng)
        settings = tune(features[rows], targets[rows], prior, prior)
        tolerated = max(_TOLERATED_RISK, usual_risk / 2)
        return cls(Process(features, targets[:, None], settings), 2 * (tolerated - usual_risk))

    def excess(self, features: FloatArray) -> FloatArray:
        """Return how far each design is too risky, or 0."""
        return (self.process.mean(features)[:, 0] - self.most).clip(0)
