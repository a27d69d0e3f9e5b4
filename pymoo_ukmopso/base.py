"""What UKMOPSO and UMOGA share: being a pymoo algorithm that survives real problems."""

import copy
import inspect
import sys
import warnings
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from pymoo_ukmopso.core.checks import check_integer, check_kind
from pymoo_ukmopso.operators.duplicates import DuplicateFilter
from pymoo_ukmopso.operators.first_sample import check_sampling, first_sample
from pymoo_ukmopso.operators.variation import Variation
from pymoo_ukmopso.state import budget, checkpoint
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.points import Points, read_results
from pymoo_ukmopso.state.space import Space

_PYMOO_KEYWORDS = set(inspect.signature(Algorithm.__init__).parameters) - {"self", "kwargs"}


class FailedEvaluationWarning(RuntimeWarning):
    """Some evaluations gave no usable result. Each run says so once."""


class ArchiveAlgorithm(Algorithm):
    """An algorithm that keeps to its budget, vets every result and returns an archive.

    A subclass proposes points in `_propose`, and gets the usable results in `_start` and `_learn`.
    """

    space: Space
    elite: Archive  # `archive` is the user's

    def __init__(
        self,
        pop_size: int,
        sampling: Any,
        crossover: Crossover,
        mutation: Mutation | None,
        repair: Repair | None,
        eliminate_duplicates: Any,
        **kwargs: Any,
    ) -> None:
        _check_keywords(type(self).__name__, kwargs)
        super().__init__(**kwargs)
        self.pop_size = check_integer("pop_size", pop_size)
        self.sampling = check_sampling(sampling, self.pop_size)
        self.crossover = check_kind("crossover", crossover, Crossover, "a pymoo Crossover")
        self.mutation = check_kind("mutation", mutation, Mutation | None, "a pymoo Mutation")
        self.repair = check_kind("repair", repair, Repair | None, "a pymoo Repair")
        self.duplicates = DuplicateFilter(eliminate_duplicates)
        self.n_told = self.n_first = self.n_failed = 0
        self.n_prepaid = 0  # points of the first sample that came with their results
        self.in_callback = False

    def _start(self, told: Points) -> None:
        raise NotImplementedError

    def _propose(self) -> Batch:
        raise NotImplementedError

    def _learn(self, told: Points) -> None:
        raise NotImplementedError

    def _first_size(self) -> int:
        return self.pop_size

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Any:
        # Not in `_setup`, which pymoo's constraint wrappers never call.
        self.space = Space(problem, any(isinstance(each, RoundingRepair) for each in self.repairs))
        self._hand_out(Batch.of(self.space.encode([])))
        if self.output is None:  # type: ignore[has-type]
            self.output = MultiObjectiveOutput() if problem.n_obj > 1 else SingleObjectiveOutput()
        return super().setup(problem, *args, **kwargs)

    @property
    def repairs(self) -> list[Repair]:
        """In a genetic algorithm the operators' own repairs reach every child, so here too."""
        given = (self.crossover.repair, getattr(self.mutation, "repair", None), self.repair)
        return [repair for repair in given if repair is not None]

    @property
    def variation(self) -> Variation:
        return Variation(self, self.space)

    @property
    def n_left(self) -> int:
        """The evaluations that the budget still allows."""
        left = budget.evaluation_limit(self.termination) - self.evaluator.n_eval
        return int(min(max(left, 0), sys.maxsize))

    def infill(self) -> Population:
        infills = super().infill()
        if len(infills) == 0:  # the budget or the space has run out
            self.termination.terminate()
        return infills

    def advance(self, infills: Any = None, **kwargs: Any) -> Any:
        if not isinstance(infills, Population):
            given = [infills] if isinstance(infills, Individual) else infills
            infills = Population([] if given is None else list(given))
        if self.start_time is None:
            self._initialize()  # told before it was ever asked
        return super().advance(infills, **kwargs)

    def _initialize_infill(self) -> Population:
        known, X = first_sample(self, self._first_size())
        self.n_prepaid = len(known)
        return Population.merge(known, self._hand_out(Batch.of(X)))

    def _infill(self) -> Population:
        return self._hand_out(self._propose())

    def _hand_out(self, batch: Batch) -> Population:
        self.batch, self.asked = batch, self.space.population(batch.X)
        return self.asked.copy()  # the caller may reorder it

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        told = self._receive(infills)
        self.n_first = self.evaluator.n_eval
        self._start(told)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        self._learn(self._receive(infills))

    def _receive(self, infills: Population) -> Points:
        told, n_failed = read_results(infills, self.problem, self.space)
        n_results = len(told) + n_failed
        self.n_told += max(n_results - self.n_prepaid, 0)
        self.n_prepaid = 0
        # Ask/tell loops and pymoo's constraint wrappers can leave pymoo's count behind.
        self.evaluator.n_eval = max(self.evaluator.n_eval, self.n_told)
        self.duplicates.remember(told.X, self.space)
        is_first_failure = n_failed and not self.n_failed
        self.n_failed += n_failed
        if is_first_failure:
            warnings.warn(
                f"{n_failed} of {n_results} evaluations gave NaN or infinity, or lay outside the "
                "bounds. Such points are left out; `algorithm.n_failed` counts them.",
                FailedEvaluationWarning,
                stacklevel=2,
            )
        return told

    def _set_optimum(self) -> None:
        self.opt = self.elite.optimum()

    def _post_advance(self) -> None:
        """Do as pymoo does, but cope with an empty optimum and with a callback that pickles."""
        self._set_optimum()
        if len(self.opt):
            self.termination.update(self)
            self.display(self)
        else:
            budget.update_without_optimum(self.termination, self)
        if self.save_history:
            self.history.append(self._snapshot())
        self.in_callback = True
        try:
            self.callback(self)
        finally:
            self.in_callback = False
            self.n_iter += 1

    def _snapshot(self) -> Any:
        runner = self.problem.elementwise_runner  # shared, since a pool can't be copied
        left_out = dict.fromkeys(map(id, (self.history, self.callback, self.display)))
        return copy.deepcopy(self, {**left_out, id(runner): runner})

    def __getstate__(self) -> dict[str, Any]:
        return checkpoint.pack(self.__dict__)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(checkpoint.unpack(state))


def _check_keywords(owner: str, keywords: dict[str, Any]) -> None:
    for name in keywords:
        if name in ("mating", "selection"):
            raise TypeError(
                f"{owner} takes no {name}=, since it picks its own parents: "
                "pass crossover=, mutation= and repair= instead"
            )
        if name not in _PYMOO_KEYWORDS:
            raise TypeError(f"{owner} got an unexpected keyword argument {name!r}")
