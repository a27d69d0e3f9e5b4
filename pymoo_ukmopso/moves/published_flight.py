"""The paper's flight."""

import numpy as np
from pymoo.core.variable import Real, get

from pymoo_ukmopso.core.checks import check_kind, check_number
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.state.batch import Batch


class PublishedFlight(Move):
    """The paper's move (section 3.6, steps 6 and 7), with inertia falling over the run.

    `r_per_variable` draws r1 and r2 for each variable, as the default's move of this name does.
    The paper draws them once for a particle's move.
    """

    is_default = False

    def __init__(
        self,
        c1: float = 2.0,
        c2: float = 2.0,
        w_start: float = 0.9,
        w_end: float = 0.4,
        r_per_variable: bool = True,
    ) -> None:
        self.c1 = Real(check_number("c1", c1), bounds=(0.0, 4.0))
        self.c2 = Real(check_number("c2", c2), bounds=(0.0, 4.0))
        self.w_start = Real(check_number("w_start", w_start, high=1), bounds=(0.0, 1.0))
        self.w_end = Real(check_number("w_end", w_end, high=1), bounds=(0.0, 1.0))
        self.r_per_variable = check_kind(
            "r_per_variable", r_per_variable, bool | np.bool_, "True or False"
        )

    def inertia(self, progress: float) -> float:
        return float(get(self.w_start) * (1 - progress) + get(self.w_end) * progress)

    def propose(self, generation: Generation, n: int) -> Batch:
        swarm, particles = generation.run.swarm, generation.draw_particles(n)
        X = swarm.positions.X[particles]
        r1, r2 = generation.rng.random((2, len(X), X.shape[1] if self.r_per_variable else 1))
        velocity = (
            self.inertia(generation.progress) * swarm.velocities[particles]
            + get(self.c1) * r1 * (swarm.bests.X[particles] - X)
            + get(self.c2) * r2 * (generation.parents.points.X[generation.leaders[particles]] - X)
        )
        # Step 7: a variable that passes a bound stops there, and its velocity turns round.
        inside = np.clip(X + velocity, generation.space.low, generation.space.high)
        return Batch.flown(inside, particles, np.where(inside == X + velocity, velocity, -velocity))
