"""A user's regressor as screening's model."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray


class Regressors:
    """A copy of `model` for each column of `targets`. Any failure of it is a `LinAlgError`."""

    def __init__(
        self, model: Any, X: FloatArray, targets: FloatArray, rng: np.random.Generator
    ) -> None:
        with _failing_as_ours_do():
            self.fitted = [_seeded_copy(model, rng) for _ in targets.T]
            for each, target in zip(self.fitted, targets.T, strict=True):
                each.fit(X[~np.isnan(target)], target[~np.isnan(target)])

    def __call__(self, X: FloatArray) -> FloatArray:
        with _failing_as_ours_do():
            return np.column_stack([np.reshape(each.predict(X), len(X)) for each in self.fitted])


@contextmanager
def _failing_as_ours_do() -> Iterator[None]:
    """Turn any error of a user's model into the one that our own models raise."""
    try:
        yield
    except Exception as error:
        raise np.linalg.LinAlgError(f"the model failed with {error!r}") from error


def _seeded_copy(model: Any, rng: np.random.Generator) -> Any:
    """Copy a model, and seed whatever in it would draw on NumPy's global generator."""
    model = copy.deepcopy(model)
    settings = model.get_params() if hasattr(model, "get_params") else {}
    unseeded = [k for k, v in settings.items() if k.endswith("random_state") and v is None]
    if unseeded:
        model.set_params(**dict.fromkeys(unseeded, int(rng.integers(2**31))))
    return model
