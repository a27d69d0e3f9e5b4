"""A second try for points that just missed the constraints."""

import numpy as np

from pymoo_ukmopso.core.dominance import epsilon_margins
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch

_LEAST_LOOKED_AT = 10


class NearMiss(Move):
    """Correct again the latest infeasible points that would have advanced the front.

    Their own results now anchor the models, which is what reaches an equality's tolerance.
    """

    burst = 0.0  # a miss is looked at only once
    correction_rate = 1.0

    def suits(self, scene: Scene) -> bool:
        return len(scene.limits) > 0 and not scene.is_unconstrained

    def propose(self, scene: Scene, n: int) -> Batch:
        latest = slice(-max(scene.history.n_new, _LEAST_LOOKED_AT), None)
        F, constraints = np.hsplit(scene.history.values[latest], [scene.n_obj])
        violation = scene.limits.violation(constraints)
        is_behind = epsilon_margins(F / 2, scene.pool.F[: scene.n_front] / 2).min(axis=1) <= 0
        rows = np.flatnonzero((violation > 0) & ~is_behind)
        return Batch.of(scene.history.X[latest][rows[violation[rows].argsort(kind="stable")[:n]]])
