"""Starting afresh once the front has stalled, as IPOP-CMA-ES and TuRBO do.

A fresh start has an archive of its own, which breeds, and forgets the results that would lead its
models back. The run's own archive still takes in every result.
"""

from dataclasses import dataclass
from enum import Enum, auto
from math import inf

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.dominance import advance
from pymoo_ukmopso.state.points import Points

_SHORTEST_LOOK = 150  # evaluations between two looks at the front
_LOOK_PER_FEATURE = 30  # or so many for each feature, if that is more
_STALLED = 1e-4  # of the front's range in that time: more would cut slow but steady runs short
_STUCK = 0.99  # of the least violation, while nothing is feasible
_HOPELESS = 0.1  # of what a fresh start lacks to the best front, between two looks
_SAME = 0.005  # of the range, within which a fresh start has only found the same front again
_END = 0.9  # of the run, whose rest polishes the best front


class Verdict(Enum):
    GO_ON = auto()
    START_AFRESH = auto()
    GO_BACK = auto()


@dataclass
class Restarts:
    """`earlier` is the breeding front at the last look, and `best_before` the run's at a start."""

    earlier: FloatArray | None = None
    earlier_violation: float = inf
    n_at_look: int = 0
    is_stalled: bool = False
    best_before: FloatArray | None = None
    are_over: bool = False

    def judge(
        self, breeding: Points, best: Points, n_told: int, n_features: int, progress: float
    ) -> Verdict:
        """Compare the front that is `breeding` with its earlier self, and with the run's `best`."""
        if self.are_over:
            return Verdict.GO_ON
        if progress > _END:
            return self._end()
        is_due = n_told - self.n_at_look >= max(_SHORTEST_LOOK, _LOOK_PER_FEATURE * n_features)
        if not (is_due and len(breeding)):
            return Verdict.GO_ON

        # The run's first front gets a second look.
        was_stalled = self.is_stalled or self.best_before is not None
        self.is_stalled, is_same = self._look(breeding, best)
        self.n_at_look = n_told
        if not (self.is_stalled and was_stalled):
            return Verdict.GO_ON
        if is_same:
            return self._end()

        self.earlier = None
        self.earlier_violation = inf
        self.best_before = best.F[best.violation() == 0]
        return Verdict.START_AFRESH

    def _look(self, breeding: Points, best: Points) -> tuple[bool, bool]:
        """As `_compare`, but while nothing is feasible by the violation. Note what is seen."""
        violation = float(breeding[:1].violation()[0])
        if violation or self.earlier is None:
            found = (violation > _STUCK * self.earlier_violation, False)
        else:
            found = self._compare(breeding.F, self.earlier, best.F)
        self.earlier = None if violation else breeding.F
        self.earlier_violation = violation or inf
        return found

    def _compare(
        self, breeding: FloatArray, earlier: FloatArray, best: FloatArray
    ) -> tuple[bool, bool]:
        """Tell whether a feasible front has stalled, and whether it was known before its start."""
        half_span = np.ptp(np.vstack([best, earlier]) / 2, axis=0) + 1e-300
        lag = _lead(best, breeding, half_span)
        is_stalled = _lead(breeding, earlier, half_span) <= max(_STALLED, _HOPELESS * lag)
        if self.best_before is None or not len(self.best_before):
            return is_stalled, False
        return is_stalled, max(lag, _lead(breeding, self.best_before, half_span)) < _SAME

    def _end(self) -> Verdict:
        self.are_over = True
        return Verdict.GO_ON if self.best_before is None else Verdict.GO_BACK


def _lead(front: FloatArray, other: FloatArray, half_span: FloatArray) -> float:
    """Return how far one front is ahead of another on average, in shares of the span.

    >>> front, other = np.array([[0.0, 0.5]]), np.array([[1.0, 1.0]])
    >>> _lead(front, other, np.full(2, 0.5)), _lead(other, front, np.full(2, 0.5))
    (1.0, -1.0)
    """
    origin = other.min(axis=0) / 2  # all halved, so that no difference overflows
    with np.errstate(over="ignore"):
        ours = ((front / 2 - origin) / half_span).clip(-1e9, 1e9)
        theirs = ((other / 2 - origin) / half_span).clip(-1e9, 1e9)
    return float(advance(ours, theirs).clip(0).mean() - advance(theirs, ours).clip(0).mean())
