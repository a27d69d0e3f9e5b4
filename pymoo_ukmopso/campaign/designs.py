"""Ask and tell, one design at a time."""

import copy
import warnings
from collections import deque
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result

from pymoo_ukmopso.algorithm import UKMOPSO
from pymoo_ukmopso.campaign.journal import Record
from pymoo_ukmopso.campaign.layout import Layout
from pymoo_ukmopso.campaign.table import are_feasible, best_of, tabulate, timeline
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.host.base import FailedEvaluationWarning
from pymoo_ukmopso.host.first_sample import designs_of
from pymoo_ukmopso.host.results import has_result, read_results

ERRORS_OF_A_BUG = 10  # in a row
_MOST_EMPTY_ASKS = 10


class Designs:
    """Hands out the algorithm's batches, and tells it all new results before each further ask.

    A campaign goes on from its journal's `records` as from a warm start, with a new seed.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: UKMOPSO,
        records: Sequence[Record],
        n_eval: int,
        seed: int | None,
    ) -> None:
        self.layout, self.algorithm = Layout.of(problem), copy.deepcopy(algorithm)
        seed = algorithm.seed if seed is None else seed
        if records and seed is not None:
            seed = int(np.random.SeedSequence([seed, len(records)]).generate_state(1)[0])
        self.algorithm.setup(problem, termination=("n_eval", n_eval), seed=seed)
        first = self.algorithm.ask()
        is_known = np.array([has_result(each, problem) for each in first], dtype=bool)
        evidence = self._individuals(_without_bugs(records))
        journalled = {key: each.F.tobytes() for key, each in self._keyed(evidence)}
        self.known = first[is_known]
        self.untold = [  # the sample may have been read from this very journal
            each for key, each in self._keyed(self.known) if journalled.get(key) != each.F.tobytes()
        ] + list(evidence)
        self.past = self._spent(Population.merge(self.known, self._individuals(records)))
        self.running: set[bytes] = set()
        self.queue: deque[FloatArray] = deque()
        self.is_dry = False  # no new design can be had before another result comes
        self._enqueue(
            first[~is_known], self._still_due(first[~is_known], len(evidence), journalled)
        )

    def take(self) -> FloatArray | None:
        """Return the next design as a row of floats, or None if there is none for now."""
        for _ in range(_MOST_EMPTY_ASKS):
            if self.queue or self.is_dry:
                break
            self._tell()
            pop = self.algorithm.ask() if self.algorithm.has_next() else Population.empty()
            self._enqueue(pop, np.ones(len(pop), dtype=bool))
            self.is_dry = len(pop) == 0 and self.algorithm.is_initialized
        if not self.queue:
            self.is_dry = True
            return None
        self.running.add(self.queue[0].tobytes())
        return self.queue.popleft()

    def as_argument(self, x: FloatArray) -> FloatArray:
        """Return a batch of this one design, as the problem takes it."""
        return np.array(self.algorithm.space.decode(x[None]))

    def give(self, records: Sequence[Record]) -> None:
        pop = self._individuals(records)
        self.running -= {key for key, _ in self._keyed(pop)}
        self.past |= self._spent(pop)
        self.untold += list(pop)
        self.is_dry &= not records

    def front_size(self) -> int:
        best = () if self.algorithm.opt is None else self.algorithm.opt
        values = self._values(Population([*best, *self.untold]))
        return int(best_of(values[:, : self.layout.n_obj], are_feasible(self.layout, values)).sum())

    def result(self, records: Sequence[Record]) -> Result:
        algorithm, layout = self.algorithm, self.layout
        self._tell()
        if algorithm.is_initialized and not algorithm.termination.has_terminated():
            algorithm.finalize()  # pymoo has done so otherwise
        result = algorithm.result()
        X = layout.rows(record.design for record in records)
        values = layout.values(record.results for record in records)
        estimates = algorithm.estimates(X, values)
        feasible = are_feasible(layout, values if estimates is None else estimates)
        if estimates is None:
            known, is_inside = self._values(self.known), algorithm.space.contains(X)
            F = np.vstack([values, known])[:, : layout.n_obj]
            on_front = best_of(F, np.r_[feasible & is_inside, are_feasible(layout, known)])
        else:  # of a design that was repeated, only the first row
            returned = dict(self._keyed(Population.empty() if result.opt is None else result.opt))
            is_returned = [
                is_feasible and returned.pop(x.tobytes(), None) is not None
                for x, is_feasible in zip(X, feasible, strict=True)
            ]
            on_front = np.array(is_returned, dtype=bool)
        result.table = tabulate(layout, records, feasible, on_front[: len(records)], estimates)
        result.timeline, result.algorithm = timeline(records), algorithm
        return result

    def _tell(self) -> None:
        if self.untold:
            with warnings.catch_warnings():  # the bar and the table report failures
                warnings.simplefilter("ignore", FailedEvaluationWarning)
                self.algorithm.tell(Population(self.untold))
            self.untold = []

    def _spent(self, pop: Population) -> set[bytes]:
        """Return the designs never to hand out again. Under noise, a success may be repeated."""
        is_noisy, keyed = self.algorithm.parts.is_noisy, self._keyed(pop)
        return {key for key, each in keyed if not (is_noisy and np.isfinite(each.F).all())}

    def _still_due(self, first: Population, n_done: int, done: dict[bytes, bytes]) -> BoolArray:
        """Mark the user's own designs, and as many others as the journal leaves to make."""
        space, sampling = self.algorithm.space, self.algorithm.sampling
        given = space.encode(() if callable(sampling) else designs_of(sampling))
        own = {x.tobytes() for x in space.confine(given)}
        keys = [key for key, _ in self._keyed(first)]
        is_new = np.array([key not in done for key in keys], dtype=bool)
        is_own = np.array([key in own for key in keys], dtype=bool)
        return np.asarray(is_new & (is_own | (is_new.cumsum() <= len(first) - n_done)))

    def _enqueue(self, pop: Population, is_due: BoolArray) -> None:
        X = self._rows(pop)
        is_due = is_due & np.array([x.tobytes() not in self.past for x in X], dtype=bool)
        if not is_due.all():  # or the models would count on their results
            self.algorithm.withdraw(pop[~is_due])
        self.queue.extend(x for x in X[is_due] if x.tobytes() not in self.running)

    def _individuals(self, records: Sequence[Record]) -> Population:
        pop = self.algorithm.space.population(self.layout.rows(each.design for each in records))
        for individual, record in zip(pop, records, strict=True):
            individual.data.update(record.extras)
        return self.layout.set_results(pop, self.layout.values(each.results for each in records))

    def _rows(self, pop: Population) -> FloatArray:
        return self.algorithm.space.encode(individual.X for individual in pop) + 0.0

    def _keyed(self, pop: Population) -> list[tuple[bytes, Individual]]:
        return [(x.tobytes(), each) for x, each in zip(self._rows(pop), pop, strict=True)]

    def _values(self, pop: Population) -> FloatArray:
        results = read_results(pop, self.algorithm.problem, self.algorithm.space)
        return results.points.values[results.is_inside]


def _without_bugs(records: Sequence[Record]) -> list[Record]:
    """Leave out long runs of errors: they say nothing about the designs that met them."""
    runs = (list(run) for _, run in groupby(records, lambda record: record.status == "error"))
    kept = (run for run in runs if run[0].status != "error" or len(run) < ERRORS_OF_A_BUG)
    return [record for run in kept for record in run]
