"""Problems whose `elementwise_runner` holds workers, which can't be pickled or copied."""

import pickle
import sys
from contextlib import suppress
from functools import partial
from typing import Any

from pymoo.core.problem import LoopedElementwiseEvaluation, Problem
from pymoo.parallelization.dask import DaskParallelization
from pymoo.parallelization.joblib import JoblibParallelization
from pymoo.parallelization.starmap import StarmapParallelization

_DROPPED_BY_PYMOO = {StarmapParallelization: "starmap", DaskParallelization: "client"}


class _Rebuilt:
    """Stands for a joblib runner, which holds a module that pickle refuses."""

    def __init__(self, runner: Any) -> None:
        self.runner = runner

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(JoblibParallelization, **self.runner.kwargs), (self.runner.n_jobs,)


class _Dilled:
    def __init__(self, value: Any) -> None:
        self.stream = sys.modules["dill"].dumps(value)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self.stream,)


def picklable(problem: Problem | None) -> Problem | None:
    """Return the problem, or a copy that loses its workers as pymoo's own runners do."""
    runner = getattr(problem, "elementwise_runner", None)
    if isinstance(runner, JoblibParallelization):
        return with_runner(problem, _Rebuilt(runner))
    with suppress(Exception):  # each kind of pool raises an error of its own
        pickle.dumps(runner)
        return problem
    with suppress(Exception):  # a user of dill expects a lambda to be kept
        return with_runner(problem, _Dilled(runner))
    return with_runner(problem, StarmapParallelization(None))


def has_workers(problem: Problem) -> bool:
    return not isinstance(problem.elementwise_runner, LoopedElementwiseEvaluation | None)


def with_runner(problem: Problem, runner: Any) -> Problem:
    """Return a shallow copy of the problem that has this runner."""
    duplicate = object.__new__(type(problem))
    vars(duplicate).update(vars(problem), elementwise_runner=runner)
    return duplicate


def revive(problem: Problem) -> bool:
    """Let a problem that lost its workers in a pickle go on without them. Tell whether it had."""
    runner = problem.elementwise_runner
    kept = [name for kind, name in _DROPPED_BY_PYMOO.items() if isinstance(runner, kind)]
    has_lost = bool(problem.elementwise and kept and not hasattr(runner, kept[0]))
    if has_lost:
        problem.elementwise_runner = LoopedElementwiseEvaluation()
    return has_lost
