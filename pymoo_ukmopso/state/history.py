"""The latest evaluations, from which the models learn."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import MAX_VALUES, BoolArray, FloatArray, IntArray
from pymoo_ukmopso.state.status import are_penalties

_CAPACITY = 1_500  # points: enough for each cluster's fit, and quick to search


@dataclass(frozen=True)
class History:
    """Points, oldest first, with their `values` (F, G and H) as they came, and their `status`."""

    X: FloatArray
    values: FloatArray
    status: IntArray
    n_obj: int
    n_new: int = 0  # the last rows, which were told together
    outputs: Any = None  # for each point, those that a task's formulas need, if it has any such

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Any) -> History:
        outputs = None if self.outputs is None else self.outputs[rows]
        return History(self.X[rows], self.values[rows], self.status[rows], self.n_obj, 0, outputs)

    def add(self, new: History) -> History:
        """Return the history with `new` at its end, less the oldest results if it is full."""
        n_that_fit = max(MAX_VALUES // new.X.shape[1], 10)
        kept = slice(-min(_CAPACITY, n_that_fit), None)
        X = np.vstack([self.X, new.X])[kept]
        values = np.vstack([self.values, new.values])[kept]
        status = np.append(self.status, new.status)[kept]
        outputs = None
        if new.outputs is not None:
            earlier = np.full(len(self), {}) if self.outputs is None else self.outputs
            outputs = np.concatenate([earlier, new.outputs])[kept]
        return History(X, values, status, self.n_obj, len(new), outputs)

    @cached_property
    def targets(self) -> FloatArray:
        """What a model should see: the values, less the penalties that would bend it."""
        return np.where(are_penalties(self.values, self.n_obj), np.nan, self.values)

    @cached_property
    def is_whole(self) -> BoolArray:
        """Mark the points that have every target."""
        return np.asarray(~np.isnan(self.targets).any(axis=1))

    def latest(self, n_least: int) -> slice:
        """Return the rows that were told last, and earlier ones up to `n_least`."""
        return slice(max(len(self) - max(self.n_new, n_least), 0), None)
