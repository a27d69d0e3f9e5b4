"""How far a point is expected to advance a front."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtri

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.dominance import advance
from pymoo_ukmopso.models.composite import N_DRAWS, Composite
from pymoo_ukmopso.models.gaussian import Process, predict_side_by_side

_EXPLORATION = 0.5  # of the predicted deviations: on so few evaluations, less exploring is better
# Below this logarithm, gains keep their order but hardly count, or a design that is sure to fail
# would beat one that is sure to gain nothing.
_NO_GAIN = -10.0
_BEYOND = 0.12  # of the results' range, by which the front may reach past them


@dataclass(frozen=True)
class Acquisition:
    """The expected gain in the additive epsilon indicator, times the chance of being feasible.

    The `processes` of the objectives come first, and the others must lie from `lows` to `highs`.
    `front` is (points, objectives), and `draws` is a Latin sample of normal deviates for those.
    A `composite` model takes over some of the columns.
    """

    processes: list[Process]
    composite: Composite | None
    front: FloatArray
    reference: FloatArray
    lows: FloatArray
    highs: FloatArray
    draws: FloatArray

    @classmethod
    def of(
        cls,
        processes: list[Process],
        composite: Composite | None,
        front: FloatArray,
        reference: FloatArray,
        lows: FloatArray,
        highs: FloatArray,
        rng: np.random.Generator,
    ) -> Acquisition:
        """Draw the levels at which each objective is tried: normal quantiles, in random order."""
        quantiles = ndtri((np.arange(N_DRAWS) + 0.5) / N_DRAWS)
        draws = rng.permuted(np.outer(quantiles, np.ones(len(reference))), axis=0)
        return cls(processes, composite, front, reference, lows, highs, draws)

    def __call__(self, X: FloatArray, features: FloatArray) -> FloatArray:
        """Return its logarithm at each point."""
        n_obj = len(self.reference)
        mean, deviation = predict_side_by_side(self.processes, features)
        deviation *= _EXPLORATION
        F = mean[:, None, :n_obj] + deviation[:, None, :n_obj] * self.draws
        if self.composite:
            columns = self.composite.columns
            drawn = self.composite.draws(X, features, _EXPLORATION)
            F[:, :, columns[columns < n_obj]] = drawn[:, :, columns < n_obj]
            mean[:, columns] = drawn.mean(axis=1)
            deviation[:, columns] = drawn.std(axis=1) + 1e-9

        room = np.minimum(self.highs - mean[:, n_obj:], mean[:, n_obj:] - self.lows)
        log_feasibility = log_ndtr(room / deviation[:, n_obj:]).sum(axis=1)
        if not len(self.front):  # feasibility comes first
            return np.asarray(log_feasibility)
        return np.asarray(log_feasibility + self._log_gain(F))

    def _log_gain(self, F: FloatArray) -> FloatArray:
        """Return each point's log expected advance, from (points, draws, objectives)."""
        n_obj = F.shape[2]
        known = np.vstack([self.front, self.reference])
        span = np.ptp(known, axis=0) + 1e-12
        advances = advance(F.reshape(-1, n_obj) / span, known / span).reshape(len(F), -1)

        # A smooth stand-in for a normal's expected improvement, whose tail still shows the way.
        spread = advances.std(axis=1) + 1e-12
        z = 1.7 * advances.mean(axis=1) / spread
        log_softplus = np.where(z < -30, z, np.log(np.logaddexp(0, z.clip(-30))))
        log_gain = np.log(spread / 1.7) + log_softplus

        shortfall = np.maximum(_NO_GAIN - log_gain, 0)
        return np.asarray(np.maximum(log_gain, _NO_GAIN) - np.log1p(shortfall))

    def assuming(self, X: FloatArray, features: FloatArray) -> Acquisition:
        """Return the acquisition if these points came out as predicted."""
        mean = np.hstack([each.mean(features) for each in self.processes])
        composite = self.composite
        if composite:
            mean[:, composite.columns] = composite.mean(X, features)
            composite = composite.believing(features)
        F, others = np.hsplit(mean, [len(self.reference)])
        is_feasible = ((others <= self.highs) | np.isfinite(self.lows)).all(axis=1)
        processes = [each.believing(features) for each in self.processes]
        front = np.vstack([self.front, F[is_feasible]])
        return replace(self, processes=processes, composite=composite, front=front)


def reference_point(front: FloatArray, F: FloatArray) -> FloatArray:
    """Lie somewhat beyond the front: further out, its ends would get all the attention."""
    worst = np.nanmax(F, axis=0)
    span = worst - np.nanmin(F, axis=0) + 1e-3
    if len(front) > 1:
        worst = np.minimum(worst, front.max(axis=0) + np.ptp(front, axis=0) / 2)
    return np.asarray(worst + _BEYOND * span)
