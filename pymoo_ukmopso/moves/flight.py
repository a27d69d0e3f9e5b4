"""The default's flight."""

import numpy as np
from pymoo.core.variable import Real, get

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind

_OWN_WEIGHT = 0.1  # of a personal best, beside ten other informants
_STRETCH_SIGMA = 0.4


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

    def suits(self, scene: Scene) -> bool:
        return not scene.is_unconstrained  # the swarm stays with the feasible front

    def propose(self, scene: Scene, n: int) -> Batch:
        particles = scene.draw_particles(n)
        bests, leaders = scene.space.warp(scene.swarm.bests.X[particles]), scene.leaders[particles]
        averaged, copied = self._average(scene, bests, leaders), _copy(scene, bests, leaders)
        is_copied = scene.rng.random(bests.shape) < scene.rng.random((n, 1))
        X = scene.space.unwarp(np.where(is_copied | scene.space.is_option, copied, averaged))
        return Batch.flown(X, particles, X - scene.swarm.bests.X[particles])

    def _average(self, scene: Scene, bests: FloatArray, leaders: IntArray) -> FloatArray:
        local_centres = _mean_of_rows(scene.warped_pool, scene.neighbours)
        # Each neighbour is measured from its own centre, which takes out the front's trend.
        variances = _mean_of_rows(
            np.square(scene.warped_pool - local_centres), scene.neighbours[leaders]
        )
        to_best = bests - local_centres[leaders]
        scatter = np.sqrt((1 - _OWN_WEIGHT) * variances + _OWN_WEIGHT * np.square(to_best))
        stretch = get(self.spread) * scene.rng.lognormal(0.0, _STRETCH_SIGMA, (len(bests), 1))
        noise = stretch * scatter * scene.rng.standard_normal(bests.shape)
        return np.asarray(local_centres[leaders] + _OWN_WEIGHT * to_best + noise)


def _copy(scene: Scene, bests: FloatArray, leaders: IntArray) -> FloatArray:
    is_own, choices = scene.rng.random((2, *bests.shape))
    donors = scene.neighbours[leaders[:, None], (choices * scene.neighbours.shape[1]).astype(int)]
    return np.where(
        is_own < _OWN_WEIGHT, bests, scene.warped_pool[donors, np.arange(bests.shape[1])]
    )


def _mean_of_rows(values: FloatArray, rows: IntArray) -> FloatArray:
    """Return `values[rows].mean(axis=1)` without that large an array in between."""
    return np.asarray(sum(values[column] for column in rows.T) / rows.shape[1])
