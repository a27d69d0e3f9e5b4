"""The ways in which particles move."""

import numpy as np
from pymoo.core.variable import Real, get

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.checks import check_number
from pymoo_ukmopso.operators.scene import Scene
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.tune import T


class PublishedFlight:
    """The paper's move (section 3.6, steps 6 and 7), with inertia falling over the run."""

    def __init__(
        self, c1: float = 2.0, c2: float = 2.0, w_start: float = 0.9, w_end: float = 0.4
    ) -> None:
        self.c1 = Real(check_number("c1", c1), bounds=(0.0, 4.0))
        self.c2 = Real(check_number("c2", c2), bounds=(0.0, 4.0))
        self.w_start = Real(check_number("w_start", w_start, high=1), bounds=(0.0, 1.0))
        self.w_end = Real(check_number("w_end", w_end, high=1), bounds=(0.0, 1.0))

    def inertia(self, progress: float) -> float:
        return float(get(self.w_start) * (1 - progress) + get(self.w_end) * progress)

    def propose(self, scene: Scene, n: int) -> Batch:
        swarm, particles = scene.swarm, _draw_particles(scene, n)
        X = swarm.positions.X[particles]
        r1, r2 = scene.rng.random((2, *X.shape))
        velocity = (
            self.inertia(scene.progress) * swarm.velocities[particles]
            + get(self.c1) * r1 * (swarm.bests.X[particles] - X)
            + get(self.c2) * r2 * (scene.pool.X[scene.leaders[particles]] - X)
        )
        return _fly(scene, particles, X, velocity)


class FlightFromBest:
    """A particle sets off from its personal best, so a bad move costs it nothing."""

    def __init__(self) -> None:
        self.inertia = Real(T("w", 0.5), bounds=(0.0, 1.0))
        self.pull = Real(T("pull", 1.5), bounds=(0.5, 3.0))

    def propose(self, scene: Scene, n: int) -> Batch:
        particles = _draw_particles(scene, n)
        X = scene.swarm.bests.X[particles]
        r1, r2 = scene.rng.random((2, *X.shape))
        velocity = get(self.inertia) * r1 * scene.swarm.velocities[particles]
        velocity += get(self.pull) * r2 * (scene.pool.X[scene.leaders[particles]] - X)
        return _fly(scene, particles, X, velocity)


class InformedFlight:
    """A particle flies to the centre of its leader's neighbours, give or take their scatter.

    Averaging cancels the neighbours' separate errors, which pays most with many variables. It is
    a bare-bones (Kennedy 2003), fully informed (Mendes et al. 2004) move.
    """

    def __init__(self) -> None:
        self.spread = Real(T("spread", 1.0), bounds=(0.3, 2.0))

    def propose(self, scene: Scene, n: int) -> Batch:
        particles, X = _draw_particles(scene, n), scene.pool.X
        centres = sum(X[column] for column in scene.neighbours.T) / scene.neighbours.shape[1]
        scatter = np.sqrt(np.square(X - centres).mean(axis=0))
        if T("localsigma", 0):
            scatter = np.sqrt(np.square(X - centres)[scene.neighbours[scene.leaders[particles]]].mean(axis=1))
        if T("top", 0):
            nb = scene.neighbours
            nb = np.take_along_axis(nb, (-scene.merit[nb]).argsort(1), 1)[:, : T("top", 0)]
            centres = X[nb].mean(1)
        stretch = get(self.spread) * scene.rng.lognormal(0.0, T("tau", 0.4), (n, 1))
        noise = stretch * scatter * scene.rng.standard_normal((n, X.shape[1]))
        start = scene.swarm.bests.X[particles]
        return _fly(scene, particles, start, centres[scene.leaders[particles]] + noise - start)


def _draw_particles(scene: Scene, n: int) -> IntArray:
    """Let every particle fly once before any flies twice."""
    return scene.rng.permutation(len(scene.swarm))[np.arange(n) % len(scene.swarm)]


def _fly(scene: Scene, particles: IntArray, start: FloatArray, velocity: FloatArray) -> Batch:
    """Step 7: a variable that passes a bound stops there, and its velocity turns round."""
    X = start + velocity
    inside = np.minimum(np.maximum(X, scene.space.low), scene.space.high)
    return Batch.flown(inside, particles, np.where(inside == X, velocity, -velocity))
