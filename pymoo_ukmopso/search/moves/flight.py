"""How particles fly: in the default, and in the paper."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.search.moves.move import Move, coefficient
from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.space.space import Kind
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.swarm import Swarm

_STRETCH_SIGMA = 0.4  # varies the scatter, since no one width suits every stage of a run


@dataclass(frozen=True)
class InformedFlight(Move):
    """A particle lands among its informants: its personal best, its leader and the leader's
    neighbours. The move is bare-bones (Kennedy 2003), so it needs no inertia.

    Some variables land about the informants' centre, which cancels their separate errors. The
    others each copy one informant, which holds up where the landscape is skewed or rugged, and is
    all that an option can do.
    """

    kinds = Kind.NUMBERS | Kind.OPTIONS

    swarm: Swarm
    leaders: Callable[[], IntArray]
    spread: float = coefficient(1.0, 0.3, 2.0)

    @property
    def is_usable(self) -> bool:
        return not self.parents.ignore_constraints  # the swarm stays with the feasible front

    def propose(self, n: int) -> Batch:
        parents = self.parents
        space = self.parents.space
        rng = self.parents.rng
        particles = self.swarm.draw(n, rng)
        starts = self.swarm.bests.X[particles]
        leaders = self.leaders()[particles]

        bests = space.warp(starts)
        averaged = self._average(parents, bests, leaders)
        copied = _copy(parents, bests, leaders)
        is_copied = rng.random(bests.shape) < rng.random((n, 1))
        mixed = np.where(is_copied, copied, averaged)
        X = space.unwarp(space.with_numbers(copied, mixed))
        return Batch.flown(X, particles, X - starts)

    def _average(self, parents: Parents, bests: FloatArray, leaders: IntArray) -> FloatArray:
        """Draw about the informants' weighted centre, as widely as they scatter."""
        centres = _mean_of_rows(parents.warped, parents.neighbours)
        rng = parents.rng
        # Each neighbour is measured from its own centre, which takes out the front's trend.
        variances = _mean_of_rows(np.square(parents.warped - centres), parents.neighbours[leaders])
        own_weight = 1 / parents.neighbours.shape[1]  # as much as any other informant
        to_best = bests - centres[leaders]
        scatter = np.sqrt((1 - own_weight) * variances + own_weight * np.square(to_best))
        stretch = self.spread * rng.lognormal(0.0, _STRETCH_SIGMA, (len(bests), 1))
        noise = stretch * scatter * rng.standard_normal(bests.shape)
        return np.asarray(centres[leaders] + own_weight * to_best + noise)


@dataclass(frozen=True)
class PublishedFlight(Move):
    """The paper's move (section 3.6, steps 6 and 7), with inertia falling over the run."""

    swarm: Swarm
    leaders: Callable[[], IntArray]
    progress: float
    c1: float = coefficient(2.0, 0.0, 4.0)
    c2: float = coefficient(2.0, 0.0, 4.0)
    w_start: float = coefficient(0.9, 0.0, 1.0)
    w_end: float = coefficient(0.4, 0.0, 1.0)
    r_per_variable: bool = False  # or else r1 and r2 are drawn once for a particle's whole move

    @property
    def inertia(self) -> float:
        return self.w_start * (1 - self.progress) + self.w_end * self.progress

    def propose(self, n: int) -> Batch:
        swarm = self.swarm
        space = self.parents.space
        rng = self.parents.rng
        particles = swarm.draw(n, rng)
        X = swarm.positions.X[particles]
        n_draws = X.shape[1] if self.r_per_variable else 1
        r1, r2 = rng.random((2, len(X), n_draws))
        bests = swarm.bests.X[particles]
        leaders = self.parents.points.X[self.leaders()[particles]]

        # Step 6: each particle keeps some of its speed, and is pulled towards both.
        velocity = (
            self.inertia * swarm.velocities[particles]
            + self.c1 * r1 * (bests - X)
            + self.c2 * r2 * (leaders - X)
        )

        # Step 7: a variable that passes a bound stops there, and its velocity turns round.
        inside = np.clip(X + velocity, space.low, space.high)
        has_stopped = inside != X + velocity
        return Batch.flown(inside, particles, np.where(has_stopped, -velocity, velocity))


def _copy(parents: Parents, bests: FloatArray, leaders: IntArray) -> FloatArray:
    """Take each variable from the personal best, or from any of the leader's neighbours."""
    own_draws, donor_draws = parents.rng.random((2, *bests.shape))
    n_neighbours = parents.neighbours.shape[1]
    donors = parents.neighbours[leaders[:, None], (donor_draws * n_neighbours).astype(int)]
    donated = parents.warped[donors, np.arange(bests.shape[1])]
    return np.where(own_draws < 1 / n_neighbours, bests, donated)


def _mean_of_rows(values: FloatArray, rows: IntArray) -> FloatArray:
    """Return `values[rows].mean(axis=1)` without that large an array in between."""
    return np.asarray(sum(values[column] for column in rows.T) / rows.shape[1])
