"""The particles: where they are, how they move, and the best that each has seen."""

from __future__ import annotations

import numpy as np

from pymoo_ukmopso.core.arrays import IntArray, Saved
from pymoo_ukmopso.core.dominance import dominates
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.points import Points


class Swarm:
    def __init__(self, positions: Points) -> None:
        self.positions = self.bests = positions
        self.velocities = np.zeros(positions.X.shape)

    @classmethod
    def restored(cls, saved: Saved) -> Swarm:
        swarm = cls(Points.restored(saved["positions"]))
        swarm.bests, swarm.velocities = Points.restored(saved["bests"]), saved["velocities"]
        return swarm

    def saved(self) -> Saved:
        points = {"positions": self.positions.saved(), "bests": self.bests.saved()}
        return {**points, "velocities": self.velocities}

    def __len__(self) -> int:
        return len(self.positions)

    def recruit(self, newcomers: Points) -> None:
        self.positions += newcomers
        self.bests += newcomers
        self.velocities = np.vstack([self.velocities, np.zeros(newcomers.X.shape)])

    def land(self, batch: Batch, told: Points, rows: IntArray) -> tuple[IntArray, Points]:
        """Move the particles of `batch` to their `rows` of `told`. One with no result halts.

        Return the particles that moved, and where to.
        """
        flew = batch.particle != NOBODY
        landed = flew & (rows != NOBODY)
        particles, positions = batch.particle[landed], told[rows[landed]]
        self.velocities[batch.particle[flew]] = 0.0
        self.velocities[particles] = batch.velocity[landed]
        self.positions = self.positions.replace(particles, positions)
        return particles, positions

    def update_bests(
        self, particles: IntArray, positions: Points, rng: np.random.Generator
    ) -> None:
        """Let dominance decide each of these particles' personal best, or else a coin."""
        bests = self.bests[particles]
        new, old = (positions.F, positions.violation()), (bests.F, bests.violation())
        coin = rng.random(len(particles)) < 0.5
        replaced = dominates(*new, *old) | (coin & ~dominates(*old, *new))
        self.bests = self.bests.replace(particles[replaced], positions[replaced])
