"""The particles: where they are, how they move, and the best that each has seen."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.dominance import dominates
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.points import Points


@dataclass
class Swarm:
    positions: Points
    bests: Points
    velocities: FloatArray

    @classmethod
    def at_rest(cls, positions: Points) -> Swarm:
        return cls(positions, positions, np.zeros(positions.X.shape))

    def __len__(self) -> int:
        return len(self.positions)

    def draw(self, n: int, rng: np.random.Generator) -> IntArray:
        """Draw `n` particles, so that each flies once before any flies twice."""
        return rng.permutation(len(self))[np.arange(n) % len(self)]

    def resize(self, size: int, newcomers: Points) -> None:
        """Keep the first `size` particles, and fill any places that are left with `newcomers`."""
        self.positions = (self.positions + newcomers)[:size]
        self.bests = (self.bests + newcomers)[:size]
        self.velocities = np.vstack([self.velocities, np.zeros(newcomers.X.shape)])[:size]

    def land(self, batch: Batch, told: Points, rows: IntArray) -> tuple[IntArray, Points]:
        """Move the particles of `batch` to their `rows` of `told`. One with no result halts.

        Return the particles that moved, and where to.
        """
        flew = (batch.particle != NOBODY) & (batch.particle < len(self))
        landed = flew & (rows != NOBODY)
        particles = batch.particle[landed]
        positions = told[rows[landed]]
        self.velocities[batch.particle[flew]] = 0.0
        self.velocities[particles] = batch.velocity[landed]
        self.positions = self.positions.replace(particles, positions)
        return particles, positions

    def update_bests(
        self, particles: IntArray, positions: Points, rng: np.random.Generator
    ) -> None:
        """Let dominance decide each of these particles' personal best, or else a coin."""
        if not len(particles):
            return
        bests = self.bests[particles]
        new_violation = positions.violation()
        old_violation = bests.violation()
        is_better = dominates(positions.F, new_violation, bests.F, old_violation)
        is_worse = dominates(bests.F, old_violation, positions.F, new_violation)

        coin = rng.random(len(particles)) < 0.5
        replaced = is_better | (coin & ~is_worse)
        self.bests = self.bests.replace(particles[replaced], positions[replaced])
