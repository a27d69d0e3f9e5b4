"""Values on a scale that a model can fit."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray

_FARTHEST = 1e3  # times the typical distance, beyond which values count alike
_N_EARLY = 10  # results, which come from the first sample


class Compression:
    """Scales each column by its typical distance from `zero`, and far values by a logarithm.

    It keeps order and sign, and stops one huge value from bending the whole model.
    """

    def __init__(self, values: FloatArray, zero: FloatArray | float = 0.0) -> None:
        self.zero = zero / 4  # quartered, so that no difference overflows
        distances = abs(values / 4 - self.zero)
        typical = np.quantile(distances, 0.75, axis=0, method="lower")
        widest = distances.max(axis=0)
        self.scale = np.maximum(np.where(typical > 0, typical, widest), 1e-150 * (1 + widest))

    def __call__(self, values: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            scaled = np.clip((values / 4 - self.zero) / self.scale, -_FARTHEST, _FARTHEST)
        return np.where(
            abs(scaled) > 1, np.sign(scaled) * (1 + np.log(abs(scaled).clip(1))), scaled
        )


class Standardisation:
    """Gives each column a mean of 0 and a spread of 1. NaN is allowed, and rows are oldest first.

    A column whose largest distance from `zero` is over ten times the typical one is first put
    through `arcsinh`, which tames its tail.
    """

    def __init__(self, values: FloatArray, zero: FloatArray) -> None:
        self.zero = zero / 4
        offsets = values / 4 - self.zero
        typical = np.array([_typical(each[~np.isnan(each)]) for each in offsets.T])
        widest = np.nanmax(abs(offsets), axis=0)
        self.has_tail = (widest / 10 > typical) & (typical > widest * 1e-100)
        self.scale = np.where(self.has_tail, typical, np.where(widest > 0, widest, 1.0))
        self.mean, self.spread = np.zeros(values.shape[1]), np.ones(values.shape[1])
        tamed = self(values)
        spread = np.nanstd(tamed, axis=0)
        self.mean, self.spread = np.nanmean(tamed, axis=0), np.where(spread > 1e-12, spread, 1.0)

    def __call__(self, values: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            scaled = ((values / 4 - self.zero) / self.scale).clip(-1e100, 1e100)
        return np.asarray(
            (np.where(self.has_tail, np.arcsinh(scaled), scaled) - self.mean) / self.spread
        )


def _typical(offsets: FloatArray) -> float:
    """Return the median distance from zero, or more if the search has crowded around zero.

    Otherwise an active limit would turn into a step, which no smooth model can follow.
    """
    overall, early = np.median(abs(offsets)), np.median(abs(offsets[:_N_EARLY]))
    is_crowded = offsets.min() < 0 and overall < early
    return float(np.sqrt(overall) * np.sqrt(early) if is_crowded else overall)
