"""Values on the scale on which a Gaussian process explains them best."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.models.gaussian import Process

_KNEES = np.geomspace(10, 0.003, 8)  # of the widest distance from zero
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
    def of(cls, values: FloatArray, zero: FloatArray, knees: FloatArray) -> Warp:
        """`knees` are shares of each column's widest distance from `zero`. NaN is passed over."""
        offsets, widest = _offsets(values, zero)
        knee = widest * knees
        tamed = np.arcsinh(offsets / knee)
        spread = np.nanstd(tamed, axis=0)
        return cls(zero, knee, np.nanmean(tamed, axis=0), np.where(spread > 1e-12, spread, 1.0))

    def __getitem__(self, columns: slice | IntArray) -> Warp:
        return Warp(*(each[columns] for each in vars(self).values()))

    def __call__(self, values: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            scaled = ((values / 4 - self.zero / 4) / self.knee).clip(-_FARTHEST, _FARTHEST)
        return np.asarray((np.arcsinh(scaled) - self.mean) / self.spread)

    def inverse(self, warped: FloatArray) -> FloatArray:
        in_knees = np.sinh((warped * self.spread + self.mean).clip(-20, 20))
        return np.asarray(self.zero + 4 * self.knee * in_knees)


def likeliest_knees(
    X: FloatArray, values: FloatArray, zero: FloatArray, settings: FloatArray
) -> FloatArray:
    """Return each column's likeliest knee under a kernel (Snelson et al. 2003)."""
    offsets, widest = _offsets(values, zero)
    scaled = (offsets / widest)[:, :, None]
    tamed = np.arcsinh(scaled / _KNEES).reshape(len(X), -1)
    tamed -= tamed.mean(axis=0)

    weights = Process(X, tamed, settings).weights
    misfits = (tamed * weights).sum(axis=0).reshape(-1, len(_KNEES))  # (columns, knees)
    stretches = -np.log(np.hypot(scaled, _KNEES)).sum(axis=0)  # the warp's Jacobian
    likelihoods = stretches - len(X) / 2 * np.log(abs(misfits) + 1e-300)
    return np.asarray(_KNEES[likelihoods.argmax(axis=1)])


def _offsets(values: FloatArray, zero: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the distances from `zero`, and each column's widest, which is never 0."""
    offsets = values / 4 - zero / 4  # quartered, so that no difference overflows
    widest = np.nanmax(abs(offsets), axis=0)
    widest = np.where(widest < 1e-290, abs(zero) / 1e4, widest)  # if all values are equal
    return offsets, np.where(widest < 1e-290, 1.0, widest.clip(max=1e306))
