"""What UKMOPSO and UMOGA share: being a pymoo algorithm that survives real problems."""

import time
import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result
from pymoo.problems.dyn import DynamicProblem
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.threads import one_blas_thread
from pymoo_ukmopso.host import copies, runners
from pymoo_ukmopso.host.budget import Budget, update_without_optimum
from pymoo_ukmopso.host.configurable import ConfigurableAlgorithm
from pymoo_ukmopso.host.encoding import read_encoding, read_space, repairs_of
from pymoo_ukmopso.host.first_sample import designs_of, first_sample, read_sample
from pymoo_ukmopso.host.results import (
    Results,
    logged,
    most_telling_last,
    outputs_of,
    read_results,
    with_elements,
)
from pymoo_ukmopso.search.adapter import OperatorAdapter
from pymoo_ukmopso.search.choice.filter import CandidateFilter
from pymoo_ukmopso.search.learnt import Learnt
from pymoo_ukmopso.settings import NAMES, Settings
from pymoo_ukmopso.space.own_space import Encoding, ObjectSpace
from pymoo_ukmopso.space.space import Kind, Space
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.pending import Answers, Pending
from pymoo_ukmopso.state.points import Points, mark_ranks
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.status import Status

NO_DESIGN_LEFT = "no new design could be found"


class FailedEvaluationWarning(RuntimeWarning):
    """Some evaluations gave no usable result. Each run says so once."""


class ArchiveAlgorithm(ConfigurableAlgorithm):
    """An algorithm that keeps to its budget, vets every result and returns an archive.

    A subclass proposes points in `_propose`, and gets the usable results in `_start` and `_learn`.
    """

    run_state: RunState
    pop: Population
    last_pop: Population | None = None  # `pop` as we left it, to notice what a script puts there

    def __init__(self, settings: Settings, **kwargs: Any) -> None:
        super().__init__(settings, **kwargs)
        self.learnt = Learnt()
        self.n_failed = 0
        self.seconds = 0.0  # that the run had taken at its last ask or tell
        self.in_callback = False
        self.is_behind = False  # a copy made in a callback, which has yet to raise `n_gen`

    def _population(self) -> Points:
        raise NotImplementedError

    def _first_size(self) -> int:
        return self.pop_size

    def _start(self, answers: Answers) -> None:
        raise NotImplementedError

    def _propose(self) -> Batch:
        raise NotImplementedError

    def _learn(self, answers: Answers) -> None:
        raise NotImplementedError

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Any:
        """As in pymoo, but our own settings may be among the keywords."""
        self._follow_links()
        names = kwargs.keys() & {*NAMES, *self.configured}
        if names:  # pymoo would only store them
            self._change({name: kwargs.pop(name) for name in names})
        if isinstance(problem, DynamicProblem):
            raise ValueError(
                "this problem changes as it runs, so the archive would keep outdated results: use "
                "pymoo's DNSGA2 or KGB, or solve a plain Problem for each moment"
            )
        if not self.is_initialized:  # not in `_setup`, which pymoo's constraint wrappers never call
            self._reset(problem, None)
        if self.output is None:  # type: ignore[has-type]
            self.output = MultiObjectiveOutput() if problem.n_obj > 1 else SingleObjectiveOutput()
        return super().setup(problem, *args, **kwargs)

    def _reset(self, problem: Problem, encoding: Encoding | None) -> None:
        self.space = read_space(problem, self.settings, encoding)
        nothing = Points.none(len(self.space.low), problem.n_obj, problem.n_constr)
        self.run_state = replace(RunState.empty(nothing), encoding=encoding)

    def _settle_encoding(self, sample: Any) -> None:
        """The first sample shows whether designs are rows in a box, orders or objects."""
        if self.run_state.encoding is None:
            encoding = read_encoding(self.problem, self.settings, designs_of(sample))
            self._reset(self.problem, encoding)

    @cached_property
    def space(self) -> Space:
        return read_space(self.problem, self.settings, self.run_state.encoding)

    @property
    def _operators(self) -> OperatorAdapter:
        settings = self.settings
        return OperatorAdapter(
            problem=self.problem,
            space=self.space,
            sampling=self.sampling,
            selection=settings.selection,
            crossover=self.crossover,
            mutation=self.mutation,
            mating=settings.mating,
            repairs=repairs_of(settings),
            rng=self.random_state,
            algorithm=self,
        )

    @property
    def _candidate_filter(self) -> CandidateFilter:
        return CandidateFilter(self._operators, self.settings.eliminate_duplicates, self.run_state)

    @property
    def _budget(self) -> Budget:
        return Budget(
            termination=self.termination,
            n_eval=self.evaluator.n_eval,
            n_first=self.run_state.n_first,
            n_gen=self.n_iter,
            n_earlier=self.run_state.n_earlier,
        )

    def has_next(self) -> bool:
        self._catch_up()
        return bool(super().has_next())

    def next(self) -> None:
        """Make one generation, as in pymoo."""
        if self.problem is not None and runners.revive(self.problem):
            warnings.warn(
                "a checkpoint can't hold workers, so this run goes on in one process. To use "
                "workers again, set `algorithm.problem.elementwise_runner` after loading.",
                stacklevel=2,
            )
        super().next()

    def infill(self) -> Population:
        """Return the next designs to evaluate, and end the run if there can be none."""
        self._catch_up()
        self._follow_links()
        if self.problem is not None:
            self.run_state.pending = self.run_state.pending.aged()
        infills = super().infill()
        self.seconds = time.time() - self.start_time
        is_waiting = len(self.run_state.pending) > 0 and self._budget.n_left > 0
        if len(infills) == 0 and not is_waiting:  # the budget or the space has run out
            self.termination.terminate()
            if self._budget.n_left > 0:
                message = f"{NO_DESIGN_LEFT} after {self.evaluator.n_eval} evaluations, so it ends"
                warnings.warn(message, stacklevel=2)
        return infills

    def advance(self, infills: Any = None, **kwargs: Any) -> Any:
        """Take evaluated individuals, as a population, a list or a single one."""
        self._catch_up()
        if not isinstance(infills, Population):
            given = [infills] if isinstance(infills, Individual) else infills
            infills = Population([] if given is None else list(given))
        if self.start_time is None:
            self._initialize()  # told before it was ever asked
        return super().advance(infills, **kwargs)

    def finalize(self) -> None:
        if hasattr(self.display, "finalize"):  # a wrapper may have put a plain function there
            self.display.finalize()
        self._finalize()

    def result(self) -> Result:
        result = super().result()
        result.log = vars(self.run_state.log)  # for its tables. A pickle must name no internals
        return result

    def reserve(self, X: FloatArray) -> None:
        """Count on results for these rows, as if they had been asked. For campaigns."""
        self._hand_out(Batch.of(X[self.space.contains(X)]))

    def withdraw(self, pop: Population) -> None:
        """Stop waiting for these asked designs, which won't be evaluated. For campaigns."""
        X = self.space.encode(each.X for each in pop) + 0.0
        pending = self.run_state.pending
        self.run_state.pending = pending[pending.find_in(X, pop) == NOBODY]

    def _catch_up(self) -> None:
        """Finish the generation in whose callback this copy was made."""
        if self.is_behind:
            self.is_behind = False
            self.n_iter += 1

    def _initialize_infill(self) -> Population:
        """Return the first sample, after any of its individuals that have results already."""
        size = min(self._first_size(), self._budget.n_left)
        run = self.run_state
        if len(run.pending) or run.n_warm_start:  # the sample is out, so there is only exploring
            return self._hand_out(self._candidate_filter.spread(size, run.history.X[:0]))

        sample = self._operators.sample(max(size, 1))
        self._settle_encoding(sample)
        given = read_sample(sample, self._operators, self.evaluator)
        batch = first_sample(given, self._candidate_filter, self._first_size(), self._budget.n_left)
        self.run_state.n_warm_start = len(given.known)
        return Population.merge(given.known, self._hand_out(batch))

    def _infill(self) -> Population:
        """Return a later generation's designs."""
        self._take_in_newcomers()
        archived = self.run_state.elite.points + self.run_state.unconstrained.points
        self.space.keep_only(archived.X, archived.pop)
        with one_blas_thread():
            return self._hand_out(self._propose())

    def _take_in_newcomers(self) -> None:
        """Learn from evaluated individuals that a script has put into `pop`, as in a migration."""
        if self.last_pop is None or np.array_equal(self.pop, self.last_pop):
            return
        known = set(self.last_pop)
        self.last_pop = None
        newcomers = [each for each in self.pop if each not in known]
        if newcomers:
            self.run_state.n_warm_start += len(newcomers)
            answers = self._receive(Population(newcomers))
            with one_blas_thread():
                self._learn(answers)

    def _hand_out(self, batch: Batch) -> Population:
        """Return the candidates as individuals, and wait for their results."""
        asked = self.space.population(batch.X)
        self.run_state.pending += Pending.of(batch, asked)
        return asked.copy()  # the caller may reorder it

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        self._settle_encoding(infills)
        answers = self._receive(infills)
        self.run_state.n_first = self.evaluator.n_eval
        with one_blas_thread():
            self._start(answers)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        answers = self._receive(infills)
        with one_blas_thread():
            self._learn(answers)

    def _receive(self, infills: Population) -> Answers:
        """Record evaluated individuals, and return the usable ones with what they answer."""
        run = self.run_state
        results = read_results(infills, self.problem, self.space)
        if not isinstance(self.space, ObjectSpace):  # whose designs may be of any size
            run.log = logged(results, run.log, self.problem, bool(self.settings.noisy))
        if not self.settings.noisy:  # estimates are made of G itself
            results = with_elements(results, run, self.problem, self.space)
        answers, run.pending = results.answer(run.pending)

        is_stray = ~results.is_inside & (not run.n_warm_start)
        n_failed = int(((results.status == Status.FAILED) | is_stray).sum())
        self._count(len(results.points))
        self._remember(results, is_warm_start=not len(answers.batch))
        self._count_failures(n_failed, len(results.points))
        return answers

    def _count(self, n_results: int) -> None:
        """Count results as earlier ones while a warm start lasts, and then against the budget."""
        run = self.run_state
        n_earlier = min(n_results, run.n_warm_start)
        run.n_earlier += n_earlier
        run.n_told += n_results - n_earlier
        run.n_warm_start = run.n_warm_start - n_earlier if len(run.pending) else 0
        # Ask/tell loops and pymoo's constraint wrappers can leave pymoo's count behind.
        self.evaluator.n_eval = max(self.evaluator.n_eval, run.n_told)

    def _remember(self, results: Results, is_warm_start: bool) -> None:
        """Keep the results for the models, which learn even from those outside the box."""
        run = self.run_state
        X = results.points.X
        is_in_reach = np.isfinite(X).all(axis=1) & (Kind.OWN not in self.space.kinds)
        rows = results.is_inside | is_in_reach
        run.seen = run.seen.add(X[rows])

        outputs = outputs_of(results, self.space)
        new = History(X, results.values, results.status, self.problem.n_obj, outputs=outputs)[rows]
        if is_warm_start and len(new) > self.settings.n_training:
            limits = Feasibility.of(self.problem).shaped(run.shapes)
            new = most_telling_last(new, limits, self.space)
        run.history = run.history.add(new)

    def _count_failures(self, n_failed: int, n_results: int) -> None:
        is_first = n_failed and not self.n_failed
        self.n_failed += n_failed
        if is_first:
            warnings.warn(
                f"{n_failed} of {n_results} evaluations gave NaN or infinity, or lay outside the "
                "bounds. Such points are left out; `algorithm.n_failed` counts them.",
                FailedEvaluationWarning,
                stacklevel=3,
            )

    def _set_optimum(self) -> None:
        """Set pymoo's `opt` and `pop` from the archive, with ranks as NSGA-II gives them."""
        elite = self.run_state.elite
        members = self._population()
        if not np.array_equal(members.pop[: elite.n_front], elite.points.pop[: elite.n_front]):
            mark_ranks(elite.front)
        mark_ranks(members)
        # Until an evaluation succeeds, the population is the last points that were tried.
        self.last_pop = next((each for each in (members.pop, self.off) if len(each)), self.pop)
        self.opt = elite.optimum()
        self.pop = self.last_pop.copy()

    def _post_advance(self) -> None:
        """Do as pymoo does, but cope with an empty optimum and with a callback that pickles."""
        self._set_optimum()
        self.seconds = time.time() - self.start_time
        if len(self.opt):
            self.termination.update(self)
            self.display(self)
        else:
            self._update_termination_without_optimum()
        if self.save_history:
            self.history.append(copies.snapshot(self, self.run_state, self.learnt))
        self.in_callback = True
        try:
            self.callback(self)
        finally:
            self.in_callback = False
            self.n_iter += 1

    def _update_termination_without_optimum(self) -> None:
        """A termination may read `opt`, where NSGA2 would have a failed point."""
        empty = self.opt
        self.opt = Population.new(
            X=[each.X for each in self.pop[:1]] or [None],
            F=np.full((1, self.problem.n_obj), np.inf),
            CV=[[np.inf]],
        )
        try:
            update_without_optimum(self.termination, self)
        finally:
            self.opt = empty
