"""Values on the scale on which a Gaussian process explains them best."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.models.gaussian import Process

_KNEES = np.array([30, 1, 0.3, 0.1, 0.03, 0.01, 0.003])  # of the widest distance from zero
_FARTHEST = 1e100  # in knees: its square doesn't overflow


@dataclass(frozen=True)
class Warp:
    """Each column is linear within a `knee` of its `zero`, and logarithmic beyond (`arcsinh`).

    It then has a mean of 0 and a spread of 1.
    """

    zero: FloatArray
    knee: FloatArray
    mean: FloatArray
    spread: FloatArray

    @classmethod
    def fit(
        cls, X: FloatArray, values: FloatArray, zero: FloatArray, kernels: Sequence[FloatArray]
    ) -> Warp:
        """Take each column's likeliest knee under its kernel (Snelson et al. 2003). NaN is fine."""
        offsets = values / 4 - zero / 4  # quartered, so that no difference overflows
        knee = np.array([_knee(X, *each) for each in zip(offsets.T, kernels, strict=True)])
        tamed = np.arcsinh(offsets / knee)
        spread = np.nanstd(tamed, axis=0)
        return cls(zero, knee, np.nanmean(tamed, axis=0), np.where(spread > 1e-12, spread, 1.0))

    def __call__(self, values: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            scaled = ((values / 4 - self.zero / 4) / self.knee).clip(-_FARTHEST, _FARTHEST)
        return np.asarray((np.arcsinh(scaled) - self.mean) / self.spread)

    def straighten(self, warped: FloatArray) -> FloatArray:
        """Undo the bend, which gives each value's distance from `zero` in knees."""
        return np.asarray(np.sinh((warped * self.spread + self.mean).clip(-20, 20)))


def _knee(X: FloatArray, offsets: FloatArray, settings: FloatArray) -> float:
    X, offsets = X[~np.isnan(offsets)], offsets[~np.isnan(offsets), None]
    if (widest := abs(offsets).max()) < 1e-290:
        return 1.0
    tamed = np.arcsinh(offsets / widest / _KNEES)
    misfits = np.square(Process(X, tamed - tamed.mean(axis=0), settings).whitened).sum(axis=0)
    stretches = -np.log(np.hypot(offsets / widest, _KNEES)).sum(axis=0)  # the warp's Jacobian
    likeliest = (stretches - len(X) / 2 * np.log(misfits + 1e-300)).argmax()
    return float(min(widest, 1e306) * _KNEES[likeliest])
