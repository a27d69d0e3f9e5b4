"""What UKMOPSO and UMOGA share: being a pymoo algorithm that survives real problems."""

import copy
import inspect
import time
import warnings
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.problems.dyn import DynamicProblem
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from pymoo_ukmopso.core.arrays import FloatArray, Saved
from pymoo_ukmopso.core.threads import one_blas_thread
from pymoo_ukmopso.host import checkpoint, runners
from pymoo_ukmopso.host.budget import Budget, update_without_optimum
from pymoo_ukmopso.host.duplicates import DuplicateFilter
from pymoo_ukmopso.host.first_sample import Given, read_sample
from pymoo_ukmopso.host.permutations import are_for_permutations, permuted_items
from pymoo_ukmopso.host.results import read_results
from pymoo_ukmopso.host.settings import Settings
from pymoo_ukmopso.moves.adapter import OperatorAdapter
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.pending import Answers, Pending
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.space import Space

_PYMOO_KEYWORDS = set(inspect.signature(Algorithm.__init__).parameters) - {"self", "kwargs"}


class FailedEvaluationWarning(RuntimeWarning):
    """Some evaluations gave no usable result. Each run says so once."""


class ArchiveAlgorithm(Algorithm):
    """An algorithm that keeps to its budget, vets every result and returns an archive.

    A subclass builds its parts in `_assemble`, proposes points in `_sample` and `_propose`, and
    gets the usable results in `_start` and `_learn`.
    """

    pop_size: int
    sampling: Any
    crossover: Crossover
    mutation: Mutation | None
    repair: Repair | None
    duplicates: DuplicateFilter
    logarithmic: Any
    numbers_only: bool
    run_state: RunState
    items: FloatArray | None = None  # what the first sample's points were permutations of

    def __init__(self, settings: Settings, **kwargs: Any) -> None:
        _check_keywords(type(self).__name__, kwargs)
        super().__init__(**kwargs)
        parts = self._assemble(settings)
        parts.check()
        self.__dict__.update(vars(parts), settings=settings)
        self.n_failed = 0
        self.seconds = 0.0  # that the run had taken at its last ask or tell
        self.in_callback = False
        self.is_behind = False  # a copy made in a callback, which has yet to raise `n_gen`

    def _assemble(self, settings: Settings) -> Any:
        """Return a dataclass of parts. Each becomes an attribute, which a user may replace."""
        raise NotImplementedError

    def _first_size(self) -> int:
        return self.pop_size

    def _sample(self, given: Given) -> tuple[Population, FloatArray]:
        raise NotImplementedError

    def _start(self, answers: Answers) -> None:
        raise NotImplementedError

    def _propose(self) -> Batch:
        raise NotImplementedError

    def _learn(self, answers: Answers) -> None:
        raise NotImplementedError

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Any:
        # Not in `_setup`, which pymoo's constraint wrappers never call.
        self.space = self._read_space(problem)
        if isinstance(problem, DynamicProblem):
            message = "this problem changes as it runs, and the archive will keep outdated results"
            warnings.warn(message, stacklevel=2)
        nothing = Points.none(len(self.space.low), problem.n_obj, problem.n_constr)
        if not self.is_initialized:
            self.run_state = RunState.empty(nothing)
        if self.output is None:  # type: ignore[has-type]
            self.output = MultiObjectiveOutput() if problem.n_obj > 1 else SingleObjectiveOutput()
        return super().setup(problem, *args, **kwargs)

    @cached_property
    def space(self) -> Space:
        return self._read_space(self.problem)

    def _read_space(self, problem: Problem) -> Space:
        rounded, items = any(type(each) is RoundingRepair for each in self._repairs), self.items
        if items is None and self._expects_permutations:
            items = np.arange(float(problem.n_var))
        return Space(problem, rounded, self.logarithmic, items, self.numbers_only)

    @property
    def _expects_permutations(self) -> bool:
        return are_for_permutations(self.sampling, self.crossover, self.mutation)

    @property
    def _repairs(self) -> list[Repair]:
        """In a genetic algorithm the operators' own repairs reach every child, so here too."""
        given = (self.crossover.repair, getattr(self.mutation, "repair", None), self.repair)
        return [repair for repair in given if repair is not None]

    @property
    def _operators(self) -> OperatorAdapter:
        given = (self.sampling, self.crossover, self.mutation, self._repairs)
        return OperatorAdapter(self.problem, self.space, *given, self.random_state, self)

    @property
    def _budget(self) -> Budget:
        spent = (self.evaluator.n_eval, self.run_state.n_first, self.n_iter)
        return Budget(self.termination, *spent, time.time() - self.start_time)

    def has_next(self) -> bool:
        self._catch_up()
        return bool(super().has_next())

    def next(self) -> None:
        if self.problem is not None and runners.revive(self.problem):
            warnings.warn(
                "a checkpoint can't hold workers, so this run goes on in one process. To use "
                "workers again, set `algorithm.problem.elementwise_runner` after loading.",
                stacklevel=2,
            )
        super().next()

    def infill(self) -> Population:
        self._catch_up()
        if self.problem is not None:
            self.run_state.pending = self.run_state.pending.aged()
        infills = super().infill()
        self.seconds = time.time() - self.start_time
        is_waiting = len(self.run_state.pending) > 0 and self._budget.n_left > 0
        if len(infills) == 0 and not is_waiting:  # the budget or the space has run out
            self.termination.terminate()
        return infills

    def advance(self, infills: Any = None, **kwargs: Any) -> Any:
        self._catch_up()
        if not isinstance(infills, Population):
            given = [infills] if isinstance(infills, Individual) else infills
            infills = Population([] if given is None else list(given))
        if self.start_time is None:
            self._initialize()  # told before it was ever asked
        return super().advance(infills, **kwargs)

    def _catch_up(self) -> None:
        if self.is_behind:
            self.is_behind = False
            self.n_iter += 1

    def _initialize_infill(self) -> Population:
        size, run = min(self._first_size(), self._budget.n_left), self.run_state
        if len(run.pending) or run.n_prepaid:  # the sample is out, so there is only exploring
            X = self._operators.repair(self.space.explore(size, self.random_state))
            rows = self.duplicates.new_rows(X, run.pending.asked, run.pending.batch.X, self.space)
            return self._hand_out(Batch.of(X[rows]))
        given = read_sample(self._operators, self.evaluator, size)
        if not self.space.names:
            self.items = permuted_items(
                np.vstack([given.known_X, given.X]), self._expects_permutations
            )
            self.space = self._read_space(self.problem)
        known, X = self._sample(given)
        run.n_prepaid = len(known)
        return Population.merge(known, self._hand_out(Batch.of(X)))

    def _infill(self) -> Population:
        with one_blas_thread():
            return self._hand_out(self._propose())

    def _hand_out(self, batch: Batch) -> Population:
        asked = self.space.population(batch.X)
        self.run_state.pending += Pending.of(batch, asked)
        return asked.copy()  # the caller may reorder it

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        answers = self._receive(infills)
        self.run_state.n_first = self.evaluator.n_eval
        with one_blas_thread():
            self._start(answers)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        answers = self._receive(infills)
        with one_blas_thread():
            self._learn(answers)

    def _receive(self, infills: Population) -> Answers:
        results, run = read_results(infills, self.problem, self.space), self.run_state
        answers, run.pending = results.answer(run.pending)
        n_results, n_failed = len(results.points), int((~results.is_usable).sum())
        run.n_told += max(n_results - run.n_prepaid, 0)
        run.n_prepaid = max(run.n_prepaid - n_results, 0) if len(run.pending) else 0
        # Ask/tell loops and pymoo's constraint wrappers can leave pymoo's count behind.
        self.evaluator.n_eval = max(self.evaluator.n_eval, run.n_told)
        X = results.points.X[results.is_inside]
        self.duplicates.remember(X, self.space)
        run.history = run.history.add(X, results.values[results.is_inside])
        is_first_failure = n_failed and not self.n_failed
        self.n_failed += n_failed
        if is_first_failure:
            warnings.warn(
                f"{n_failed} of {n_results} evaluations gave NaN or infinity, or lay outside the "
                "bounds. Such points are left out; `algorithm.n_failed` counts them.",
                FailedEvaluationWarning,
                stacklevel=2,
            )
        return answers

    def _set_optimum(self) -> None:
        self.opt = self.run_state.elite.optimum()

    def _post_advance(self) -> None:
        """Do as pymoo does, but cope with an empty optimum and with a callback that pickles."""
        self._set_optimum()
        self.seconds = time.time() - self.start_time
        if len(self.opt):
            self.termination.update(self)
            self.display(self)
        else:
            update_without_optimum(self.termination, self)
        if self.save_history:
            self.history.append(self._snapshot())
        self.in_callback = True
        try:
            self.callback(self)
        finally:
            self.in_callback = False
            self.n_iter += 1

    def _snapshot(self) -> Any:
        left_out = dict.fromkeys(map(id, (self.history, self.callback, self.display)))
        return copy.deepcopy(self, left_out | self._emptied())

    def _emptied(self) -> dict[int, Any]:
        """Return, by `id`, empty stand-ins for what is too large to keep in each generation."""
        return {id(self.run_state.history): self.run_state.history.emptied()}

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        duplicate = memo[id(self)] = object.__new__(type(self))
        runner = getattr(self.problem, "elementwise_runner", None)
        memo.setdefault(id(runner), runner)  # shared, since a pool can't be copied
        if self.problem is None and not callable(self.sampling):
            memo.setdefault(id(self.sampling), self.sampling)  # its options must stay the problem's
        if (bar := getattr(self.display, "progress", None)) is not None:
            memo.setdefault(id(bar), None)
        duplicate.__dict__.update(
            {name: copy.deepcopy(v, memo) for name, v in self.__dict__.items()}
        )
        duplicate.is_behind, duplicate.in_callback = self.is_behind or self.in_callback, False
        return duplicate

    def __copy__(self) -> Any:
        duplicate = object.__new__(type(self))
        duplicate.__dict__.update(self.__dict__)
        return duplicate

    def __getstate__(self) -> Saved:
        return checkpoint.pack(self.__dict__)

    def __setstate__(self, saved: Saved) -> None:
        self.__dict__.update(checkpoint.unpack(saved, self._assemble))


def _check_keywords(owner: str, keywords: dict[str, Any]) -> None:
    for name in keywords:
        if name in ("mating", "selection"):
            raise TypeError(
                f"{owner} takes no {name}=, since it picks its own parents: "
                "pass crossover=, mutation= and repair= instead"
            )
        if name not in _PYMOO_KEYWORDS:
            raise TypeError(f"{owner} got an unexpected keyword argument {name!r}")
