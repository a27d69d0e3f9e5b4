"""The default's flight."""

import numpy as np
from pymoo.core.variable import Real, get

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.generation.parents import Parents
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind

_OWN_WEIGHT = 0.1  # of a personal best, as one beside ten other informants
_STRETCH_SIGMA = 0.4  # varies the scatter, since no one width suits every stage of a run


class InformedFlight(Move):
    """A particle lands among its informants: its personal best, its leader and the leader's
    neighbours. The move is bare-bones (Kennedy 2003), so it needs no inertia.

    Some variables land about the informants' centre, which cancels their separate errors. The
    others each copy one informant, which holds up where the landscape is skewed or rugged, and is
    all that an option can do.
    """

    kinds = Kind.NUMBERS | Kind.OPTIONS

    def __init__(self) -> None:
        self.spread = Real(1.0, bounds=(0.3, 2.0))

    def suits(self, generation: Generation) -> bool:
        return not generation.is_unconstrained  # the swarm stays with the feasible front

    def propose(self, generation: Generation, n: int) -> Batch:
        space, parents, rng = generation.space, generation.parents, generation.rng
        particles = generation.draw_particles(n)
        starts, leaders = generation.run.swarm.bests.X[particles], generation.leaders[particles]
        bests = space.warp(starts)
        averaged, copied = self._average(parents, bests, leaders), _copy(parents, bests, leaders)
        is_copied = rng.random(bests.shape) < rng.random((n, 1))
        X = space.unwarp(space.with_numbers(copied, np.where(is_copied, copied, averaged)))
        return Batch.flown(X, particles, X - starts)

    def _average(self, parents: Parents, bests: FloatArray, leaders: IntArray) -> FloatArray:
        centres, rng = _mean_of_rows(parents.warped, parents.neighbours), parents.rng
        # Each neighbour is measured from its own centre, which takes out the front's trend.
        variances = _mean_of_rows(np.square(parents.warped - centres), parents.neighbours[leaders])
        to_best = bests - centres[leaders]
        scatter = np.sqrt((1 - _OWN_WEIGHT) * variances + _OWN_WEIGHT * np.square(to_best))
        stretch = get(self.spread) * rng.lognormal(0.0, _STRETCH_SIGMA, (len(bests), 1))
        noise = stretch * scatter * rng.standard_normal(bests.shape)
        return np.asarray(centres[leaders] + _OWN_WEIGHT * to_best + noise)


def _copy(parents: Parents, bests: FloatArray, leaders: IntArray) -> FloatArray:
    (is_own, choices), neighbours = parents.rng.random((2, *bests.shape)), parents.neighbours
    donors = neighbours[leaders[:, None], (choices * neighbours.shape[1]).astype(int)]
    return np.where(is_own < _OWN_WEIGHT, bests, parents.warped[donors, np.arange(bests.shape[1])])


def _mean_of_rows(values: FloatArray, rows: IntArray) -> FloatArray:
    """Return `values[rows].mean(axis=1)` without that large an array in between."""
    return np.asarray(sum(values[column] for column in rows.T) / rows.shape[1])
