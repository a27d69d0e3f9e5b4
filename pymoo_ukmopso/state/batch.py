"""Points that are proposed but not yet evaluated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray

NOBODY = -1


@dataclass(frozen=True)
class Batch:
    """For each point: the move that made it, and the particle and velocity that it belongs to."""

    X: FloatArray
    move: IntArray
    particle: IntArray
    velocity: FloatArray

    @classmethod
    def of(cls, X: FloatArray) -> Batch:
        """Return a batch of points that belong to no move and no particle."""
        return cls.flown(X, np.full(len(X), NOBODY), np.zeros(X.shape))

    @classmethod
    def flown(cls, X: FloatArray, particle: IntArray, velocity: FloatArray) -> Batch:
        return cls(X, np.full(len(X), NOBODY), particle, velocity)

    @classmethod
    def join(cls, batches: Sequence[Batch]) -> Batch:
        """Return the batches' candidates in one, in their order."""
        filled = list(filter(len, batches))
        if len(filled) <= 1:
            return (filled or batches)[0]
        columns = zip(*(vars(batch).values() for batch in batches), strict=True)
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Any) -> Batch:
        return Batch(*(column[rows] for column in vars(self).values()))
