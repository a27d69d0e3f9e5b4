"""Interpolation by radial basis functions."""

import numpy as np
from scipy.interpolate import RBFInterpolator

from pymoo_ukmopso.core.arrays import FloatArray


def interpolate(X: FloatArray, targets: FloatArray, candidates: FloatArray) -> FloatArray | None:
    """Predict by a cubic basis with a linear tail, or return None if that has no fit."""
    varies = np.ptp(X, axis=0) > 0
    if not varies.any():
        return None
    X, candidates = X[:, varies], candidates[:, varies]
    try:
        model = RBFInterpolator(X, targets, kernel="cubic", degree=1, smoothing=1e-9)
    except np.linalg.LinAlgError:
        return None
    return np.asarray(model(candidates))
