"""The latest evaluations, from which the models learn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, Saved
from pymoo_ukmopso.core.scaling import penalties
from pymoo_ukmopso.state.limits import Limits

_CAPACITY, _MAX_VALUES = 1_500, 2_000_000
_CONTEXT = 200  # earlier values, beside which a new one may stand out as a penalty


@dataclass(frozen=True)
class History:
    """Points and their `values` (the columns of F, G and H), oldest first.

    A value is NaN where the evaluation failed, was skipped, or gave a huge penalty.
    """

    X: FloatArray
    values: FloatArray
    n_new: int = 0  # the last rows, which were told together

    @classmethod
    def restored(cls, saved: Saved) -> History:
        return cls(saved["X"], saved["values"], saved["n_new"])

    def saved(self) -> Saved:
        return {"X": self.X, "values": self.values, "n_new": self.n_new}

    def __len__(self) -> int:
        return len(self.X)

    def emptied(self) -> History:
        return History(self.X[:0].copy(), self.values[:0].copy())

    def failures(self, limits: Limits) -> BoolArray:
        """Mark the points that lack a value, though they broke no constraint."""
        constraints = self.values[:, self.values.shape[1] - len(limits) :]
        return np.asarray(np.isnan(self.values).any(axis=1) & (limits.violation(constraints) == 0))

    def add(self, X: FloatArray, values: FloatArray) -> History:
        values = np.concatenate([self.values, values])
        latest = values[-len(X) - _CONTEXT :]
        latest[penalties(latest)] = np.nan
        kept = slice(-min(_CAPACITY, max(_MAX_VALUES // X.shape[1], 10)), None)
        return History(np.concatenate([self.X, X])[kept], values[kept], len(X))
