"""Ask and tell, one design at a time."""

import copy
import time
import warnings
from collections import deque
from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result
from pymoo.core.termination import TerminateIfAny
from pymoo.termination import get_termination

from pymoo_ukmopso.algorithm import UKMOPSO
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.designs import farthest_first
from pymoo_ukmopso.core.dominance import non_dominated, unbeaten
from pymoo_ukmopso.host.base import FailedEvaluationWarning
from pymoo_ukmopso.host.budget import time_limit
from pymoo_ukmopso.host.first_sample import designs_of
from pymoo_ukmopso.host.results import has_result, read_results
from pymoo_ukmopso.search.noise import with_estimates
from pymoo_ukmopso.tables.individuals import Told, as_population, as_records, as_rows
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import OUTAGE, Record

_MOST_EMPTY_ASKS = 10
_MOST_AVOIDED = 1_000  # of the old results, from which the first sample keeps away


def seed_after(seed: int, n_rows: int) -> int:
    """Return a seed for going on after some rows: the same one would repeat their draws."""
    return int(np.random.SeedSequence([seed, n_rows]).generate_state(1)[0])


class AskTell:
    """Hands out the algorithm's batches, and tells it all new results before each further ask.

    A campaign goes on from its journal's `records` as from a warm start, with a new seed.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: UKMOPSO,
        records: Sequence[Record],
        known: Sequence[Record] | Population,
        n_eval: int,
        termination: Any,
        seed: int | None,
    ) -> None:
        self.layout = Layout.of(problem)
        self.algorithm = copy.deepcopy(algorithm)
        self.deadline = time.monotonic() + (time_limit(termination) if termination else inf)
        self.running: set[bytes] = set()
        self.queue: deque[FloatArray] = deque()
        self.is_dry = False  # no new design can be had before another result comes
        self.has_ended = False

        if records and seed is not None:
            seed = seed_after(seed, len(records))
        budget = get_termination("n_eval", n_eval)
        termination = TerminateIfAny(budget, termination) if termination else budget
        self.algorithm.setup(problem, termination=termination, seed=seed)
        self._begin([record for record in records if record.status != OUTAGE], known)

    def _begin(self, records: Sequence[Record], known: Sequence[Record] | Population) -> None:
        """Take in the results that there are, and queue the designs that are still to be made."""
        problem = self.algorithm.problem
        sample = self.algorithm.ask()
        if not isinstance(known, Population):
            known = as_population(known, self.layout, self.algorithm.space)
        earlier, planned = _split_by_result(known, problem)
        earlier_too, drawn = _split_by_result(sample, problem)

        journalled = as_population(records, self.layout, self.algorithm.space)
        results = {key: each.F.tobytes() for key, each in self._keyed(journalled)}
        # The earlier results may have been read from this very journal.
        given = self._keyed(Population([*earlier, *earlier_too]))
        warm_start = [each for key, each in given if results.get(key) != each.F.tobytes()]
        self.known = as_records(map(Told.of, warm_start), problem)[1]
        self.untold = [*warm_start, *journalled]
        self.algorithm.run_state.n_warm_start = len(warm_start)

        done = set(results)
        if not self.algorithm.parts.is_noisy:  # or a planned repeat is worth making
            done.update(key for key, _ in given)
        is_undone = np.array([key not in done for key, _ in self._keyed(planned)], dtype=bool)
        self._enqueue(planned, is_undone)
        self._enqueue_sample(drawn, len(journalled) + len(known), done)

    def take(self) -> FloatArray | None:
        """Return the next design as a row of floats, or None if there is none for now."""
        for _ in range(_MOST_EMPTY_ASKS):
            if self.queue or self.is_dry or self.has_ended:
                break
            self._tell()
            self.has_ended = not self.algorithm.has_next()
            pop = Population.empty() if self.has_ended else self.algorithm.ask()
            is_repeat = self.algorithm.run_state.seen.has(self._rows(pop))
            self._enqueue(pop, ~is_repeat | self.algorithm.parts.is_noisy)
            self.is_dry = len(pop) == 0 and self.algorithm.is_initialized
        self.has_ended |= time.monotonic() > self.deadline
        if self.has_ended or not self.queue:
            self.is_dry = True
            return None
        self.running.add(self.queue[0].tobytes())
        return self.queue.popleft()

    def take_over(self, other: "AskTell") -> None:
        """Go on where another has left off in the same call."""
        self.running = other.running
        self.queue = deque(x for x in self.queue if x.tobytes() not in self.running)
        self.deadline = other.deadline
        self.algorithm.callback = other.algorithm.callback
        self.algorithm.start_time = other.algorithm.start_time

    def row_of(self, record: Record) -> FloatArray:
        return np.asarray(as_rows([record.design], self.layout, self.algorithm.space)[0])

    def as_argument(self, x: FloatArray) -> FloatArray:
        """Return a batch of this one design, as the problem takes it."""
        return np.array(self.algorithm.space.decode(x[None]))

    def give(self, records: Sequence[Record]) -> None:
        """Take finished results, which the algorithm is told before its next ask."""
        pop = as_population(records, self.layout, self.algorithm.space)
        self.running -= {key for key, _ in self._keyed(pop)}
        self.untold += list(pop)
        self.is_dry &= not records

    def front_size(self) -> int:
        """Count the front's designs for the progress bar, including results not yet told."""
        best = () if self.algorithm.opt is None else self.algorithm.opt
        pop = Population([*best, *self.untold])
        results = read_results(pop, self.algorithm.problem, self.algorithm.space)
        is_feasible = self.layout.limits.are_met(results.values) & results.is_inside
        return int(unbeaten(results.values[:, : self.layout.n_obj], is_feasible).sum())

    def result(self, ledger: Ledger) -> Result:
        """End the run, and return pymoo's result. Under noise, its front is the `ledger`'s."""
        algorithm = self.algorithm
        self._tell()
        if algorithm.is_initialized and not algorithm.termination.has_terminated():
            algorithm.finalize()  # pymoo has done so otherwise
        if ledger.is_noisy:  # the search's own estimates would give a second answer
            algorithm.opt = self._believed_front(ledger)
        result = algorithm.result()
        result.algorithm = algorithm
        return result

    def _believed_front(self, ledger: Ledger) -> Population:
        """Return the ledger's front as individuals with estimates, or else the infeasible best."""
        rows = np.flatnonzero(ledger.on_front)
        if not len(rows):
            best = () if self.algorithm.opt is None else self.algorithm.opt
            return Population([each for each in best if not each.feas])
        rows = rows[non_dominated(ledger.F[rows])]
        raw = as_population(
            [ledger.records[row] for row in rows], self.layout, self.algorithm.space
        )
        results = read_results(raw, self.algorithm.problem, self.algorithm.space)
        return with_estimates(results.points, ledger.values[rows])[results.is_inside].pop

    def _tell(self) -> None:
        if self.untold:
            with warnings.catch_warnings():  # the bar and the table report failures
                warnings.simplefilter("ignore", FailedEvaluationWarning)
                self.algorithm.tell(Population(self.untold))
            self.untold = []

    def _enqueue_sample(self, first: Population, n_done: int, done: set[bytes]) -> None:
        """Queue the user's own designs, and then as many others as are left to make.

        Those come in an order of which any first part is spread over the space.
        """
        space = self.algorithm.space
        sampling = self.algorithm.sampling
        X = self._rows(first)
        is_new = np.array([x.tobytes() not in done for x in X], dtype=bool)

        given = () if callable(sampling) else designs_of(sampling)
        own = {x.tobytes() for x in space.confine(space.encode(given, may_be_old=True))}
        is_own = np.array([x.tobytes() in own for x in X], dtype=bool)
        self._enqueue(first[is_own], is_new[is_own])

        others = np.flatnonzero(~is_own & is_new)
        earlier = self._rows(Population(self.untold[-_MOST_AVOIDED:]))
        taken = space.features(np.vstack([X[is_own], earlier]))
        n_due = len(first) - n_done - (is_own & is_new).sum()
        due = others[farthest_first(space.features(X[others]), n_due, taken)]
        self._enqueue(first[due], np.ones(len(due), dtype=bool))

        unneeded = np.setdiff1d(np.flatnonzero(~is_own), due)
        self.algorithm.withdraw(first[unneeded])

    def _enqueue(self, pop: Population, is_due: BoolArray) -> None:
        """Queue the individuals that are due and aren't running, and withdraw those not due."""
        X = self._rows(pop)
        if not is_due.all():  # or the models would count on their results
            self.algorithm.withdraw(pop[~is_due])
        self.queue.extend(x for x in X[is_due] if x.tobytes() not in self.running)

    def _rows(self, pop: Population) -> FloatArray:
        return self.algorithm.space.encode([each.X for each in pop], may_be_old=True) + 0.0

    def _keyed(self, pop: Population) -> list[tuple[bytes, Individual]]:
        return [(x.tobytes(), each) for x, each in zip(self._rows(pop), pop, strict=True)]


def _split_by_result(pop: Population, problem: Problem) -> tuple[Population, Population]:
    """Return the individuals that have been evaluated, and the others."""
    is_evaluated = np.array([has_result(each, problem) for each in pop], dtype=bool)
    return pop[is_evaluated], pop[~is_evaluated]
