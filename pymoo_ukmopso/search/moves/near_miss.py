"""A second try for points that just missed the constraints."""

from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.search.moves.move import Move
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.history import History

_LEAST_LOOKED_AT = 10  # of the latest results, since a campaign tells them one at a time


@dataclass(frozen=True)
class NearMiss(Move):
    """Propose again the latest infeasible points that would have advanced the front.

    Their own results now anchor their correction, which is what reaches an equality's tolerance.
    """

    smallest_turn = 0.0  # it must run in every generation, since it sees only the latest results
    correction_rate = 1.0

    history: History
    limits: Feasibility

    @property
    def is_usable(self) -> bool:
        return len(self.limits) > 0 and not self.parents.ignore_constraints

    def propose(self, n: int) -> Batch:
        latest = self.history.latest(_LEAST_LOOKED_AT)
        F, constraints = np.hsplit(self.history.targets[latest], [self.history.n_obj])
        violation = self.limits.violation(constraints)

        is_behind = self.parents.advance(F) <= 0  # which a point without objectives isn't
        misses = np.flatnonzero((violation > 0) & ~is_behind)

        nearest = misses[violation[misses].argsort(kind="stable")[:n]]
        return Batch.of(self.history.X[latest][nearest])
