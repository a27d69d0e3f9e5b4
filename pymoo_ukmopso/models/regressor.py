"""Predictions for screening: by radial basis functions, or by a user's regressor."""

import copy
from typing import Any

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


def regress(
    model: Any, X: FloatArray, targets: FloatArray, candidates: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Fit a copy of `model` to each column of `targets`, and predict it at the `candidates`."""
    columns = []
    for target in targets.T:
        fitted = _seeded_copy(model, rng)
        fitted.fit(X, target)
        columns.append(np.reshape(fitted.predict(candidates), len(candidates)))
    return np.column_stack(columns)


def _seeded_copy(model: Any, rng: np.random.Generator) -> Any:
    """Copy a model, and seed whatever in it would draw on NumPy's global generator."""
    model = copy.deepcopy(model)
    settings = model.get_params() if hasattr(model, "get_params") else {}
    unseeded = [k for k, v in settings.items() if k.endswith("random_state") and v is None]
    if unseeded:
        model.set_params(**dict.fromkeys(unseeded, int(rng.integers(2**31))))
    return model
