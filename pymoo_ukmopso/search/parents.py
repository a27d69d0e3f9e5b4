"""The points that may breed, and drawing parents and mates among them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, nearest_neighbours
from pymoo_ukmopso.core.chance import toss
from pymoo_ukmopso.core.clustering import Clusters
from pymoo_ukmopso.core.dominance import advance
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.state.points import Points

_NEIGHBOURS = 10  # more average out their errors better, but blur the front's trend


@dataclass(frozen=True)
class Parents:
    """The first `n_front` of the `points` are the front. `objectives` are theirs, as measured."""

    points: Points
    n_front: int
    objectives: FloatArray
    split: Callable[[FloatArray], Clusters]
    space: Space
    tournament: bool
    end_share: float
    rng: np.random.Generator
    ignore_constraints: bool  # they come from the archive that does

    @cached_property
    def clusters(self) -> Clusters:
        """PAM's split of the points, by their objectives."""
        return self.split(self.objectives)

    @cached_property
    def neighbours(self) -> IntArray:
        """(points, neighbours): the rows nearest in objective space, starting with its own."""
        return nearest_neighbours(self.objectives, _NEIGHBOURS)

    @cached_property
    def ends(self) -> IntArray:
        """The front's best point in each objective."""
        return np.asarray(self.objectives[: self.n_front].argmin(axis=0))

    @cached_property
    def units(self) -> FloatArray:
        """For each objective, half of what makes one unit of the measured `objectives`."""
        middle = [len(self.points) // 8, -1 - len(self.points) // 8]  # clear of any closed gap
        both = np.hstack([self.points.F_or_worst / 2, self.objectives])
        low, high = np.sort(both, axis=0)[middle]
        raw, scaled = np.where(high > low, high - low, 1.0).reshape(2, -1)
        return np.asarray(raw.clip(1e-290, 1e290) / scaled.clip(1e-6))

    @cached_property
    def warped(self) -> FloatArray:
        """(points, variables), on the scales on which moves do arithmetic."""
        return self.space.warp(self.points.X)

    @cached_property
    def features(self) -> FloatArray:
        """(points, features), as the models see them."""
        return self.space.features(self.points.X)

    def advance(self, F: FloatArray) -> FloatArray:
        """Return how far points with these objectives would advance the front."""
        with np.errstate(over="ignore", invalid="ignore"):
            return advance(F / self.units, self.points.F_or_worst[: self.n_front] / self.units)

    def draw(self, n: int) -> IntArray:
        """Return the rows of `n` parents, each from a cluster that is drawn first.

        So small clusters breed as much as large ones. Some turns go to the ends of the front, from
        where it can grow.
        """
        wanted = (self.rng.random(n) * len(self.clusters.sizes)).astype(int)
        members = self.challenge(self.clusters.draw(wanted, self.rng))
        is_end, end = self.rng.random((2, n))
        ends = self.ends[(end * len(self.ends)).astype(int)]
        return np.where(is_end < self.end_share, ends, members)

    def draw_mates(self, parents: IntArray, n_each: int) -> IntArray:
        """Return (parents, `n_each`) rows of mates, nearby or anywhere. The first two differ."""
        n_near = self.neighbours.shape[1] - 1
        # Neighbours refine a part of the front, and distant mates mix its parts.
        is_local = toss((len(parents), 1), self.rng)
        n_choices = np.maximum(np.where(is_local, n_near, len(self.points) - 1), 1)

        # Each mate lies some steps round a ring from the last, and never a whole turn.
        draws = self.rng.random((len(parents), n_each))
        steps = 1 + (draws * (n_choices - (np.arange(n_each) > 0))).astype(int)
        picks = 1 + steps.cumsum(axis=1) % n_choices

        near = self.neighbours[parents[:, None], np.minimum(picks, n_near)]
        anywhere = (parents[:, None] + picks) % len(self.points)
        return np.where(is_local, near, anywhere)

    def challenge(self, drawn: IntArray) -> IntArray:
        """Let another point of the same cluster take each one's place, if it has more merit."""
        if not self.tournament:
            return drawn
        rivals = self.clusters.draw(self.clusters.labels[drawn], self.rng)
        return np.where(self._merits[rivals] > self._merits[drawn], rivals, drawn)

    @cached_property
    def _merits(self) -> FloatArray:
        """How far each point of the front is ahead of its neighbours. Runners-up come after."""
        sums = self.objectives.sum(axis=1)
        n_front = self.n_front
        merits: FloatArray = sums[self.neighbours].mean(axis=1) - sums
        merits[n_front:] = -self.objectives.shape[1] - np.arange(len(sums) - n_front)
        return merits
