"""The one place where the user's budget is read from pymoo's tree of terminations."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import TerminateIfAll, Termination
from pymoo.termination.default import DefaultMultiObjectiveTermination, DefaultTermination
from pymoo.termination.delta import DeltaToleranceTermination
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
    seconds: float

    @property
    def n_planned(self) -> float:
        """The evaluations that the user chose to allow, or infinity."""
        return evaluation_limit(self.termination, planned=True)

    @property
    def n_left(self) -> int:
        """The evaluations that may still be made."""
        left = evaluation_limit(self.termination, planned=False) - self.n_eval
        return int(min(max(left, 0), sys.maxsize))

    @property
    def progress(self) -> float:
        """How far the search is, from 0 after the first sample to 1 at the end.

        `termination.perc` won't do: under tolerances it goes up and down.
        """
        fraction = self._fraction(self.termination)
        if fraction is None:
            fraction = (self.n_gen - 2) / (self.n_gen + _HALFWAY_WITHOUT_BUDGET)
        return min(max(fraction, 0.0), 1.0)

    def _fraction(self, termination: Termination) -> float | None:
        if isinstance(termination, MaximumFunctionCallTermination):
            return _share(self.n_eval, self.n_first, termination.n_max_evals)
        if isinstance(termination, MaximumGenerationTermination):
            return _share(self.n_gen, 2, termination.n_max_gen)  # the first move is generation 2
        if isinstance(termination, TimeBasedTermination):
            return _share(self.seconds, 0, termination.max_time)
        fractions = (self._fraction(part) for part in _budgets(termination))
        combine = min if isinstance(termination, TerminateIfAll) else max
        return combine((fraction for fraction in fractions if fraction is not None), default=None)


def seconds_noted(termination: Termination) -> float:
    """Return how long the run had taken when a time limit last looked, or 0 if it has none."""
    if isinstance(termination, TimeBasedTermination):
        return float(termination.perc * termination.max_time)
    return max(map(seconds_noted, _parts(termination)), default=0.0)


def update_without_optimum(termination: Termination, algorithm: Algorithm) -> float:
    """Update a termination before any point has succeeded. Tolerances would crash, so they wait."""
    if termination.force_termination:
        termination.perc = 1.0
    elif parts := _parts(termination):
        combine = min if isinstance(termination, TerminateIfAll) else max
        termination.perc = combine(update_without_optimum(part, algorithm) for part in parts)
    elif not isinstance(termination, DeltaToleranceTermination | RobustTermination):
        termination.update(algorithm)
    return float(termination.perc)


def evaluation_limit(termination: Termination, planned: bool) -> float:
    """With `planned`, the stock caps of pymoo's default termination don't count."""
    if isinstance(termination, MaximumFunctionCallTermination):
        return float(termination.n_max_evals or inf)
    parts = _budgets(termination) if planned else _parts(termination)
    limits = [evaluation_limit(part, planned) for part in parts]
    return (max if isinstance(termination, TerminateIfAll) else min)(limits, default=inf)


def time_limit(termination: Termination) -> float:
    if isinstance(termination, TimeBasedTermination):
        return float(termination.max_time)
    combine = max if isinstance(termination, TerminateIfAll) else min
    return combine(map(time_limit, _parts(termination)), default=inf)


def _share(now: float, start: float, end: float | None) -> float | None:
    if end is None or end == inf:
        return None
    return (now - start) / (end - start) if end > start else 0.0


def _parts(termination: Termination) -> Sequence[Termination]:
    return getattr(termination, "criteria", getattr(termination, "terminations", ()))


def _budgets(termination: Termination) -> Sequence[Termination]:
    """Return the parts of a termination, less the caps that the user didn't choose."""
    if not isinstance(termination, DefaultTermination):
        return _parts(termination)
    chosen = []
    if termination.max_gen.n_max_gen != _STOCK.max_gen.n_max_gen:
        chosen.append(termination.max_gen)
    if termination.max_evals.n_max_evals != _STOCK.max_evals.n_max_evals:
        chosen.append(termination.max_evals)
    return chosen
