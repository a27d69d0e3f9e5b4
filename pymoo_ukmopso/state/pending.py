"""Designs that were handed out, and whose results have yet to come."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.points import Points

PATIENCE = 100  # later asks, after which a design is given up
_MOST_WAITING = 5_000  # of the designs from earlier asks, the oldest of which are given up


@dataclass(frozen=True)
class Answers:
    """The usable results of one tell, and the `batch` of pending designs that it answered.

    `rows` has each design's row in `points`, or NOBODY if it failed.
    """

    points: Points
    batch: Batch
    rows: IntArray


@dataclass(frozen=True)
class Pending:
    """The designs, oldest first, as they were `asked`. Each waits for `patience` more asks."""

    batch: Batch
    asked: Population
    patience: IntArray

    @classmethod
    def of(cls, batch: Batch, asked: Population) -> Pending:
        return cls(batch, asked, np.full(len(batch), PATIENCE))

    def __len__(self) -> int:
        return len(self.batch)

    def __getitem__(self, rows: Any) -> Pending:
        return Pending(self.batch[rows], self.asked[rows], self.patience[rows])

    def __add__(self, later: Pending) -> Pending:
        if not len(self):
            return later
        return Pending(
            Batch.join([self.batch, later.batch]),
            np.concatenate([self.asked, later.asked]).view(Population),
            np.concatenate([self.patience, later.patience]),
        )

    def aged(self) -> Pending:
        """Return the designs that still wait after one more ask."""
        if not len(self):
            return self
        older = Pending(self.batch, self.asked, self.patience - 1)
        return older[self.patience > 0][-_MOST_WAITING:]

    def find_in(self, X: FloatArray, pop: Population) -> IntArray:
        """Return each design's row among these told individuals, or NOBODY.

        An ask/tell loop may reorder, drop, add or rebuild individuals, so a design is known by its
        values. One whose values were edited is known as the individual that was asked.
        """
        if np.array_equal(X, self.batch.X):
            return np.arange(len(self))
        by_values = {x.tobytes(): row for row, x in enumerate(X + 0.0)}
        by_identity = {id(individual): row for row, individual in enumerate(pop)}
        rows = [
            by_values.get(x.tobytes(), by_identity.get(id(individual), NOBODY))
            for x, individual in zip(self.batch.X, self.asked, strict=True)
        ]
        return np.array(rows, dtype=int)
