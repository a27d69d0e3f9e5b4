"""The one place where the user's budget is read from pymoo's tree of terminations."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf

from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import MultipleCriteria, NoTermination, TerminateIfAll, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultMultiObjectiveTermination, DefaultTermination
from pymoo.termination.delta import DeltaToleranceTermination
from pymoo.termination.indicator import IndicatorTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination
from pymoo.termination.robust import RobustTermination

_STOCK = DefaultMultiObjectiveTermination()
_HALFWAY_WITHOUT_BUDGET = 50  # generations


@dataclass(frozen=True)
class Budget:
    """A termination, and what has been spent. `n_first` evaluations went to the first sample."""

    termination: Termination
    n_eval: int
    n_first: int
    n_gen: int
    n_earlier: int  # results that the run was given, and didn't pay for

    @property
    def n_results(self) -> int:
        return self.n_earlier + self.n_eval

    def n_expected(self, first_size: int, batch_size: int) -> float:
        """Return the results that the run should end with, or infinity if nothing tells.

        A cap on generations counts as that many batches of these sizes.
        """
        n_first = self.n_first if self.n_gen > 1 else first_size

        def allowed(cap: Termination) -> float:
            return min(_evaluations(cap), n_first + (_generations(cap) - 1) * batch_size)

        return self.n_earlier + _limit(self.termination, allowed, _chosen)

    def least_size(self, n_expected: float) -> float:
        """Return the smallest batch that reaches `n_expected` in the generations that are left."""
        if isinstance(self.termination, NoTermination):  # the script counts them, as for NSGA2
            return inf
        n_left = _limit(self.termination, _generations, _chosen) - self.n_gen + 1
        return 0 if n_left == inf else (n_expected - self.n_results) / max(n_left, 1)

    @property
    def n_left(self) -> int:
        """The evaluations that may still be made."""
        return int(min(max(evaluation_limit(self.termination) - self.n_eval, 0), sys.maxsize))

    @property
    def published_progress(self) -> float:
        """The paper's measure, from 0 at the first move to 1 at the last.

        `termination.perc` won't do: under tolerances it goes up and down.
        """
        fraction = self._fraction(self.termination)
        if fraction is None:
            fraction = (self.n_gen - 2) / (self.n_gen + _HALFWAY_WITHOUT_BUDGET)
        return min(max(fraction, 0.0), 1.0)

    def _fraction(self, termination: Termination) -> float | None:
        """Return how far a termination has come, from 0 to 1, or None if it counts nothing."""
        end = _evaluations(termination)
        if end < inf:
            return _share(self.n_eval, self.n_first, end)
        end = _generations(termination)
        if end < inf:
            return _share(self.n_gen, 2, end)  # the first move is generation 2
        fractions = (self._fraction(part) for part in _chosen(termination))
        combine = min if isinstance(termination, TerminateIfAll) else max
        return combine((fraction for fraction in fractions if fraction is not None), default=None)


def seconds_noted(termination: Termination) -> float:
    """Return how long the run had taken when a time limit last looked, or 0 if it has none."""
    if isinstance(termination, TimeBasedTermination):
        return float(termination.perc * termination.max_time)
    return max(map(seconds_noted, _parts(termination)), default=0.0)


def update_without_optimum(termination: Termination, algorithm: Algorithm) -> float:
    """Update a termination before any point has succeeded, when `algorithm.opt` is infinite.

    Tolerances and indicators would remember the infinities, so they wait.
    """
    if termination.force_termination:
        termination.perc = 1.0
    elif parts := _parts(termination):
        combine = min if isinstance(termination, TerminateIfAll) else max
        termination.perc = combine(update_without_optimum(part, algorithm) for part in parts)
    elif isinstance(termination, RobustTermination):
        termination.history.append(update_without_optimum(termination.termination, algorithm))
        termination.perc = min(termination.history)
    elif not isinstance(termination, DeltaToleranceTermination | IndicatorTermination):
        termination.update(algorithm)
    return float(termination.perc)


def evaluation_limit(termination: Termination) -> float:
    return _limit(termination, _evaluations, _parts)


def time_limit(termination: Termination) -> float:
    return _limit(termination, _seconds, _parts)


def _limit(
    termination: Termination,
    read: Callable[[Termination], float],
    parts_of: Callable[[Termination], Sequence[Termination]],
) -> float:
    """Return the value at which a tree of terminations ends, given how to `read` its leaves."""
    combine = max if isinstance(termination, TerminateIfAll) else min
    limits = [_limit(part, read, parts_of) for part in parts_of(termination)]
    return combine(limits) if limits else read(termination)


def _evaluations(cap: Termination) -> float:
    return (isinstance(cap, MaximumFunctionCallTermination) and cap.n_max_evals) or inf


def _generations(cap: Termination) -> float:
    return (isinstance(cap, MaximumGenerationTermination) and cap.n_max_gen) or inf


def _seconds(cap: Termination) -> float:
    return float(cap.max_time) if isinstance(cap, TimeBasedTermination) else inf


def _share(now: float, start: float, end: float) -> float:
    return (now - start) / (end - start) if end > start else 0.0


def _parts(termination: Termination) -> Sequence[Termination]:
    """Return the terminations that this one is made of."""
    if isinstance(termination, MultipleCriteria | DefaultTermination):
        return list(termination.criteria)
    if isinstance(termination, TerminationCollection):
        return list(termination.terminations)
    return ()


def _chosen(termination: Termination) -> Sequence[Termination]:
    """Return the parts of a termination, less the caps that the user didn't choose."""
    if not isinstance(termination, DefaultTermination):
        return _parts(termination)
    chosen = []
    if termination.max_gen.n_max_gen != _STOCK.max_gen.n_max_gen:
        chosen.append(termination.max_gen)
    if termination.max_evals.n_max_evals != _STOCK.max_evals.n_max_evals:
        chosen.append(termination.max_evals)
    return chosen


def in_words(termination: Termination) -> str:
    """Return the caps that the user chose, such as "500 evaluations or 60 seconds"."""
    units = {"evaluations": _evaluations, "generations": _generations, "seconds": _seconds}
    caps = {unit: _limit(termination, read, _chosen) for unit, read in units.items()}
    texts = [f"{cap:,.0f} {unit}" for unit, cap in caps.items() if cap < inf]
    return " or ".join(texts) or "none was set"
