"""One run of one algorithm, with every evaluation counted."""

import copy
import json
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pymoo
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

import pymoo_ukmopso
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.host.runners import revive
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.study.noise import gives_other_results, mean_results, repeats_for

OK = "ok"
INFEASIBLE = "nothing feasible"
ERROR = "error"
_N_SNAPSHOTS = 25

Key = tuple[str, str, int]  # problem, algorithm, seed


@dataclass(frozen=True)
class Run:
    """What a run returned (`X`, `F`: feasible points only), and its fronts along the way."""

    problem: str
    algorithm: str
    seed: int
    status: str
    error: str
    n_eval: int
    seconds: float
    X: Any
    F: FloatArray
    snapshots: list[tuple[int, FloatArray]]
    versions: dict[str, str] = field(default_factory=dict)
    probes: list[dict[str, Any]] = field(default_factory=list)  # see `recheck`
    n_fresh: int = 0  # evaluations outside the budget, on which a noisy run is scored

    @property
    def key(self) -> Key:
        return self.problem, self.algorithm, self.seed


class _OverBudget(BaseException):
    """Not an `Exception`, so that no algorithm's error handling swallows it."""


class _Meter:
    """Stands in for `problem.do`, so it also sees evaluations that bypass the evaluator."""

    def __init__(self, problem: Problem, budget: int) -> None:
        self.do = problem.do
        self.budget = budget
        self.spent = 0
        self.witnesses: list[tuple[Any, dict[str, Any]]] = []  # the first and the latest success

    def __call__(self, X: Any, *args: Any, **kwargs: Any) -> Any:
        if self.spent + len(X) > self.budget:
            raise _OverBudget
        self.spent += len(X)
        out = self.do(X, *args, **kwargs)
        if len(X) and (isinstance(X, list) or np.ndim(X) > 0):
            values = {name: np.array(out[name][-1]) for name in "FGH" if out.get(name) is not None}
            if all(np.isfinite(each).all() for each in values.values()):
                self.witnesses[1:] = [(copy.copy(X[-1]), values)]
        return out

    def __deepcopy__(self, memo: Any) -> "_Meter":
        return self


def run_once(key: Key, problem: Problem, algorithm: Algorithm, budget: int, stop: Any) -> Run:
    """Run until `stop`, or until the next generation would pass the budget. Never raises."""
    X = np.empty((0, 0))
    F = np.empty((0, problem.n_obj))
    error = ""
    meter = _Meter(problem, budget)
    snapshots: list[tuple[int, FloatArray]] = []

    start = time.perf_counter()
    try:
        problem = private_copy(problem)
        algorithm = copy.deepcopy(algorithm)
        meter = _Meter(problem, budget)
        problem.do = meter
        optimum = _search(algorithm, problem, stop, key[2], meter, snapshots)
        X, F = _feasible(optimum, problem)
        earlier = [(n_eval, front) for n_eval, front in snapshots if n_eval < meter.spent]
        snapshots = [*earlier, (meter.spent, F)]
    except Exception as cause:
        error = f"{type(cause).__name__}: {cause}"
    seconds = time.perf_counter() - start

    status = ERROR if error else _status(F)
    probes = []
    with suppress(TypeError, ValueError):  # variables of a kind that we can't write down
        probes = [{"x": _written(x, problem), **values} for x, values in meter.witnesses]
    run = Run(*key, status, error, meter.spent, seconds, X, F, snapshots, versions(), probes)
    if status != OK:
        return run

    del problem.do
    is_noisy = meter.witnesses and gives_other_results(problem, *meter.witnesses[-1])
    return scored_afresh(run, problem, budget) if is_noisy else run


def scored_afresh(run: Run, problem: Problem, budget: int) -> Run:
    """Replace the results that a run reported, which under noise are its luckiest."""
    n_repeats = repeats_for(budget)
    try:
        X, F = mean_results(problem, run.X, n_repeats)
    except Exception as cause:
        error = f"{type(cause).__name__}: {cause}"
        return replace(run, status=ERROR, error=error, X=run.X[:0], F=run.F[:0])
    snapshots = [*run.snapshots[:-1], (run.n_eval, F)]
    n_fresh = n_repeats * len(run.X)
    return replace(run, status=_status(F), X=X, F=F, snapshots=snapshots, n_fresh=n_fresh)


def _status(F: FloatArray) -> str:
    return OK if len(F) else INFEASIBLE


def versions() -> dict[str, str]:
    return {each.__name__: each.__version__ for each in (pymoo_ukmopso, pymoo, np)}


def _written(x: Any, problem: Problem) -> Any:
    """Options may be any objects, so named variables are written as the space encodes them."""
    if isinstance(x, dict):
        return Space.of(problem).encode([x])[0]
    x = np.asarray(x)
    if x.dtype != object:
        return x
    if json.loads(json.dumps(x.tolist(), default=repr)) != x.tolist():
        raise ValueError("these objects can't be read back")
    return {"objects": x.tolist()}


def _search(
    algorithm: Algorithm,
    problem: Problem,
    stop: Any,
    seed: int,
    meter: _Meter,
    snapshots: list[tuple[int, FloatArray]],
) -> Any:
    """Return the last whole generation's optimum, and add to the `snapshots` on the way."""
    optimum = None
    step = meter.budget / _N_SNAPSHOTS
    try:
        algorithm.setup(problem, termination=stop, seed=seed)
        while algorithm.has_next():
            algorithm.next()
            optimum = algorithm.opt
            if not snapshots or meter.spent // step > snapshots[-1][0] // step:
                snapshots.append((meter.spent, _feasible(optimum, problem)[1]))
    except _OverBudget:
        if not snapshots:
            raise ValueError(
                f"its first generation needs over {meter.budget} evaluations"
            ) from None
    return optimum


def _feasible(optimum: Any, problem: Problem) -> tuple[Any, FloatArray]:
    """Return X and F of the members of a result that are feasible and finite."""
    members = () if optimum is None else optimum
    kept = [each for each in members if each.feas and np.isfinite(each.F).all()]
    F = np.array([each.F for each in kept], dtype=float).reshape(-1, problem.n_obj)
    return np.array([each.X for each in kept]), F


def as_table(designs: Any) -> Any:
    """Return a row for each design. A cell that holds a list stays one cell."""
    with suppress(ValueError):
        table = np.array(designs)
        if table.ndim <= 2:
            return table
    return np.array([np.fromiter(design, dtype=object) for design in designs])


def private_copy(problem: Problem) -> Problem:
    """Copy the problem's state, and share what can't be copied, such as a pool of workers."""
    names = ["elementwise_runner", *(problem.exclude_from_serialization or ())]
    shared = {name: getattr(problem, name) for name in names}
    duplicate = copy.deepcopy(problem, {id(value): value for value in shared.values()})
    vars(duplicate).update(shared)
    revive(duplicate)  # on a worker, the problem has lost its own workers
    return duplicate
