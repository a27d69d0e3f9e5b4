"""Points that are proposed but not yet evaluated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, Saved
from pymoo_ukmopso.state.points import Points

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
        return cls(X, np.full(len(X), NOBODY), np.full(len(X), NOBODY), np.zeros(X.shape))

    @classmethod
    def flown(cls, X: FloatArray, particle: IntArray, velocity: FloatArray) -> Batch:
        return cls(X, np.full(len(X), NOBODY), particle, velocity)

    @classmethod
    def join(cls, batches: Sequence[Batch]) -> Batch:
        return cls(
            np.concatenate([batch.X for batch in batches]),
            np.concatenate([batch.move for batch in batches]),
            np.concatenate([batch.particle for batch in batches]),
            np.concatenate([batch.velocity for batch in batches]),
        )

    @classmethod
    def restored(cls, saved: Saved) -> Batch:
        return cls(saved["X"], saved["move"], saved["particle"], saved["velocity"])

    def saved(self) -> Saved:
        return {
            "X": self.X,
            "move": self.move,
            "particle": self.particle,
            "velocity": self.velocity,
        }

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Any) -> Batch:
        return Batch(self.X[rows], self.move[rows], self.particle[rows], self.velocity[rows])

    def find_in(self, told: Points, asked: Population) -> IntArray:
        """Return each point's row in `told`, or NOBODY.

        An ask/tell loop may reorder, drop, add or rebuild individuals, so a point is known by its
        values. One whose values were edited is known as the individual that was `asked`.
        """
        if np.array_equal(told.X, self.X):
            return np.arange(len(self))
        by_values = {x.tobytes(): row for row, x in enumerate(told.X + 0.0)}
        by_identity = {id(individual): row for row, individual in enumerate(told.pop)}
        rows = [
            by_values.get(x.tobytes(), by_identity.get(id(individual), NOBODY))
            for x, individual in zip(self.X, asked, strict=True)
        ]
        return np.array(rows, dtype=int)
