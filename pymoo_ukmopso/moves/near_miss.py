"""A second try for points that just missed the constraints."""

import numpy as np

from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.state.batch import Batch

_LEAST_LOOKED_AT = 10  # of the latest results, since a campaign tells them one at a time


class NearMiss(Move):
    """Correct again the latest infeasible points that would have advanced the front.

    Their own results now anchor the models, which is what reaches an equality's tolerance.
    """

    smallest_turn = 0.0  # a miss is looked at only once
    correction_rate = 1.0

    def suits(self, generation: Generation) -> bool:
        return len(generation.limits) > 0 and not generation.is_unconstrained

    def propose(self, generation: Generation, n: int) -> Batch:
        history = generation.history
        latest = history.latest(_LEAST_LOOKED_AT)
        F, constraints = np.hsplit(history.targets[latest], [history.n_obj])
        violation, is_behind = (
            generation.limits.violation(constraints),
            generation.parents.advance(F) <= 0,
        )
        rows = np.flatnonzero((violation > 0) & ~is_behind)
        return Batch.of(history.X[latest][rows[violation[rows].argsort(kind="stable")[:n]]])
