"""Predictions by a user's scikit-learn style regressor."""

import copy
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray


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
