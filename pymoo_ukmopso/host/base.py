"""What UKMOPSO and UMOGA share: being a pymoo algorithm that survives real problems."""

import inspect
import time
import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.problems.dyn import DynamicProblem
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from pymoo_ukmopso.choice.vetting import Vetting
from pymoo_ukmopso.core.threads import one_blas_thread
from pymoo_ukmopso.generation.adapter import OperatorAdapter
from pymoo_ukmopso.host import checkpoint, copies, runners
from pymoo_ukmopso.host.budget import Budget, update_without_optimum
from pymoo_ukmopso.host.encoding import read_space, repairs_of, sampled_items
from pymoo_ukmopso.host.first_sample import first_sample, read_sample
from pymoo_ukmopso.host.results import read_results
from pymoo_ukmopso.learning.learnt import Learnt
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.settings import NAMES, Settings
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.pending import Answers, Pending
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.space import Space

_FOR_THE_START = {"sampling", "n_levels", "n_subspaces", "noisy", "logarithmic"}
_PYMOO_KEYWORDS = set(inspect.signature(Algorithm.__init__).parameters) - {"self", "kwargs"}


class FailedEvaluationWarning(RuntimeWarning):
    """Some evaluations gave no usable result. Each run says so once."""


class ArchiveAlgorithm(Algorithm):
    """An algorithm that keeps to its budget, vets every result and returns an archive.

    A subclass builds its parts in `_assemble`, proposes points in `_propose`, and gets the usable
    results in `_start` and `_learn`. Each setting is an attribute, which a user may assign.
    """

    settings: Settings
    run_state: RunState
    pop_size: int
    sampling: Any
    crossover: Crossover
    mutation: Mutation | None

    def __init__(self, settings: Settings, **kwargs: Any) -> None:
        _check_keywords(type(self).__name__, kwargs)
        super().__init__(**kwargs)
        self._configure(settings)
        self.learnt = Learnt()
        self.n_failed = 0
        self.seconds = 0.0  # that the run had taken at its last ask or tell
        self.in_callback = False
        self.is_behind = False  # a copy made in a callback, which has yet to raise `n_gen`

    def _assemble(self, settings: Settings) -> tuple[Settings, dict[str, Any]]:
        """Return the settings with their operators filled in, and attributes that follow."""
        raise NotImplementedError

    def _configure(self, settings: Settings) -> None:
        settings, derived = self._assemble(settings)
        shown = settings.arguments() | derived
        if isinstance(shown["sampling"], UniformDesignSampling):
            shown["sampling"].check_size(shown["pop_size"])
        self.__dict__.update(shown, settings=settings, configured=frozenset(shown))
        self.__dict__.pop("space", None)

    def __setattr__(self, name: str, value: Any) -> None:
        if "settings" in self.__dict__ and (name in NAMES or name in self.__dict__["configured"]):
            self._change({name: value})
        else:
            super().__setattr__(name, value)

    def _change(self, changes: dict[str, Any]) -> None:
        for name, value in changes.items():
            if name not in NAMES and name not in self.settings.arguments():
                raise AttributeError(f"{name} follows from the settings: assign one of those")
            if name in _FOR_THE_START and self.start_time and value is not getattr(self, name):
                raise ValueError(f"{name} can't be changed once the run has begun")
        self.settings.check_names(changes)
        tuned = checkpoint.coefficients(self.__dict__)
        self._configure(replace(self.settings, **changes))
        kept = {key: each for key, each in tuned.items() if key.rpartition(".")[2] not in changes}
        checkpoint.set_coefficients(self.__dict__, kept)

    def _first_size(self) -> int:
        return self.pop_size

    def _start(self, answers: Answers) -> None:
        raise NotImplementedError

    def _propose(self) -> Batch:
        raise NotImplementedError

    def _learn(self, answers: Answers) -> None:
        raise NotImplementedError

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Any:
        if names := kwargs.keys() & {*NAMES, *self.configured}:  # pymoo would only store them
            self._change({name: kwargs.pop(name) for name in names})
        # Not in `_setup`, which pymoo's constraint wrappers never call.
        self.space = read_space(problem, self.settings)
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
        return read_space(self.problem, self.settings, self.run_state.items)

    @property
    def _operators(self) -> OperatorAdapter:
        given = (self.sampling, self.crossover, self.mutation, repairs_of(self.settings))
        return OperatorAdapter(self.problem, self.space, *given, self.random_state, self)

    @property
    def _vetting(self) -> Vetting:
        return Vetting(self._operators, self.settings.eliminate_duplicates, self.run_state)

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

    def withdraw(self, pop: Population) -> None:
        """Stop waiting for these asked designs, which won't be evaluated. For campaigns."""
        X, pending = self.space.encode(each.X for each in pop) + 0.0, self.run_state.pending
        self.run_state.pending = pending[pending.find_in(X, pop) == NOBODY]

    def _catch_up(self) -> None:
        if self.is_behind:
            self.is_behind = False
            self.n_iter += 1

    def _initialize_infill(self) -> Population:
        size, run = min(self._first_size(), self._budget.n_left), self.run_state
        if len(run.pending) or run.n_prepaid:  # the sample is out, so there is only exploring
            explored = self.space.explore(size, self.random_state)
            return self._hand_out(self._vetting(Batch.of(explored)))
        given = read_sample(self._operators, self.evaluator, size)
        run.items = sampled_items(np.vstack([given.known_X, given.X]), self.space, self.settings)
        self.space = read_space(self.problem, self.settings, run.items)
        batch = first_sample(given, self._vetting, self._first_size(), self._budget.n_left)
        run.n_prepaid = len(given.known)
        return Population.merge(given.known, self._hand_out(batch))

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
        inside = results.points[results.is_inside]
        run.remember(inside.X)
        run.history = run.history.add(inside.X, inside.values, results.status[results.is_inside])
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
            self.history.append(copies.snapshot(self, self.run_state, self.learnt))
        self.in_callback = True
        try:
            self.callback(self)
        finally:
            self.in_callback = False
            self.n_iter += 1

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        return copies.deep(self, memo)

    def __copy__(self) -> Any:
        duplicate = object.__new__(type(self))
        duplicate.__dict__.update(self.__dict__)
        return duplicate

    def __getstate__(self) -> dict[str, Any]:
        return checkpoint.pack(self.__dict__)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        attributes, settings, tuned = checkpoint.unpack(saved)
        self.__dict__.update(attributes)
        self._configure(settings)
        checkpoint.set_coefficients(self.__dict__, tuned)


def _check_keywords(owner: str, keywords: dict[str, Any]) -> None:
    for name in keywords:
        if name in ("mating", "selection"):
            raise TypeError(
                f"{owner} takes no {name}=, since it picks its own parents: "
                "pass crossover=, mutation= and repair= instead"
            )
        if name not in _PYMOO_KEYWORDS:
            raise TypeError(f"{owner} got an unexpected keyword argument {name!r}")
