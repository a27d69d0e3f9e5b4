"""Values on a scale that a model can fit."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray

_FARTHEST = 1e3  # times the typical distance, beyond which values count alike


class Compression:
    """Scales each column by its typical distance from `zero`, and far values by a logarithm.

    It keeps order and sign, and stops one huge value from bending the whole model.
    """

    def __init__(self, values: FloatArray, zero: FloatArray | float = 0.0) -> None:
        self.zero = zero / 4  # quartered, so that no difference overflows
        distances = np.sort(abs(values / 4 - self.zero), axis=0)
        typical, widest = distances[[3 * (len(values) - 1) // 4, -1]]
        self.scale = np.maximum(np.where(typical > 0, typical, widest), 1e-150 * (1 + widest))

    def __call__(self, values: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            scaled = np.clip((values / 4 - self.zero) / self.scale, -_FARTHEST, _FARTHEST)
        return np.where(
            abs(scaled) > 1, np.sign(scaled) * (1 + np.log(abs(scaled).clip(1))), scaled
        )
