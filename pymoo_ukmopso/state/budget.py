"""The one place where the user's budget is read from pymoo's tree of terminations."""

import time
from collections.abc import Sequence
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


def evaluation_limit(termination: Termination, planned: bool = False) -> float:
    """Return the number of evaluations at which the run is sure to stop, or infinity.

    With `planned`, the stock caps of pymoo's default termination don't count.
    """
    if isinstance(termination, MaximumFunctionCallTermination):
        return float(termination.n_max_evals or inf)
    parts = _budgets(termination) if planned else _parts(termination)
    limits = [evaluation_limit(part, planned) for part in parts]
    return (max if isinstance(termination, TerminateIfAll) else min)(limits, default=inf)


def progress(algorithm: Algorithm, n_first: int) -> float:
    """Return how far the search is, from 0 after the `n_first` first evaluations to 1 at the end.

    `termination.perc` won't do: under tolerances it goes up and down.
    """
    fraction = _fraction(algorithm.termination, algorithm, n_first)
    if fraction is None:
        fraction = (algorithm.n_iter - 2) / (algorithm.n_iter + _HALFWAY_WITHOUT_BUDGET)
    return min(max(fraction, 0.0), 1.0)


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


def _fraction(termination: Termination, algorithm: Algorithm, n_first: int) -> float | None:
    if isinstance(termination, MaximumFunctionCallTermination):
        return _share(algorithm.evaluator.n_eval, n_first, termination.n_max_evals)
    if isinstance(termination, MaximumGenerationTermination):
        return _share(algorithm.n_iter, 2, termination.n_max_gen)  # the first move is generation 2
    if isinstance(termination, TimeBasedTermination):
        return _share(time.time() - algorithm.start_time, 0, termination.max_time)
    fractions = (_fraction(part, algorithm, n_first) for part in _budgets(termination))
    combine = min if isinstance(termination, TerminateIfAll) else max
    return combine((fraction for fraction in fractions if fraction is not None), default=None)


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
