"""Models of a task's outputs, which its formulas then score (Astudillo and Frazier 2019).

`max(abs(gain - 1))` has kinks and narrow valleys where `gain` is smooth. But outputs can also be
rougher than their formula, so each formula gets whichever model predicts its good results better.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.models.gaussian import Process, predict_side_by_side
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.models.warp import Warp

# From points and their outputs side by side, to the direct surrogate's targets in some columns.
Formulas = Callable[[FloatArray, FloatArray, IntArray], FloatArray]

N_DRAWS = 12  # for each point: more is smoother, and slower


@dataclass(frozen=True)
class Composite:
    """Predicts these `columns` of the direct surrogate. With no outputs, it computes them.

    The `processes` model the outputs on the scales of the `warp`, and `errors` is (draws, outputs).
    Methods take points `X` and their `features`.
    """

    formulas: Formulas
    columns: IntArray
    processes: Sequence[Process] = ()
    warp: Warp | None = None
    errors: FloatArray | None = None

    @classmethod
    def of(
        cls, formulas: Formulas, columns: IntArray, outputs: Surrogate, rng: np.random.Generator
    ) -> Composite:
        """Draw whole rows of past errors, which keeps the way in which the outputs err together."""
        past = np.hstack([np.divide(*each.left_out()) for each in outputs.processes])
        errors = past[rng.integers(len(past), size=N_DRAWS // 2)]
        errors = errors / (np.sqrt(np.square(errors).mean(axis=0)) + 1e-300)
        return cls(formulas, columns, outputs.processes, outputs.warp, np.vstack([errors, -errors]))

    def mean(self, X: FloatArray, features: FloatArray) -> FloatArray:
        """Return (points, columns) at the expected outputs."""
        if self.warp is None:
            return self.formulas(X, X[:, :0], self.columns)
        warped = np.hstack([each.mean(features) for each in self.processes])
        return self.formulas(X, self.warp.inverse(warped), self.columns)

    def draws(self, X: FloatArray, features: FloatArray, reach: float) -> FloatArray:
        """Return (points, draws, columns), with this share of the outputs' deviations."""
        if self.warp is None or self.errors is None:
            return self.mean(X, features)[:, None]
        mean, deviation = predict_side_by_side(self.processes, features)
        warped = mean[:, None] + reach * deviation[:, None] * self.errors
        outputs = self.warp.inverse(warped.reshape(len(X) * len(self.errors), -1))
        found = self.formulas(X.repeat(len(self.errors), axis=0), outputs, self.columns)
        return found.reshape(len(X), len(self.errors), -1)

    def believing(self, features: FloatArray) -> Composite:
        return replace(self, processes=[each.believing(features) for each in self.processes])


def kernel_groups(lengths: Sequence[int], n_kernels: int) -> list[IntArray]:
    """Share out about `n_kernels` kernels among outputs of these lengths.

    >>> [group.tolist() for group in kernel_groups([1, 5], n_kernels=3)]
    [[0], [1, 2, 3], [4, 5]]
    """
    outputs = np.split(np.arange(sum(lengths)), np.cumsum(lengths)[:-1])
    if len(outputs) >= n_kernels:
        shared = np.array_split(np.arange(len(outputs)), n_kernels)
        return [np.concatenate([outputs[i] for i in each]) for each in shared]
    n_arrays = sum(length > 1 for length in lengths)
    n_each = 1 + (n_kernels - len(outputs)) // max(n_arrays, 1)
    return [part for each in outputs for part in np.array_split(each, min(n_each, len(each)))]
