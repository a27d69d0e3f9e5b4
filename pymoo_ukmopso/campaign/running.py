"""Running a campaign: a free worker gets a design, and each result is saved as it comes."""

import copy
import os
from contextlib import closing
from typing import Any

import numpy as np
from pymoo.core.problem import LoopedElementwiseEvaluation, Problem
from pymoo.core.result import Result
from tqdm import tqdm

from pymoo_ukmopso.algorithm import UKMOPSO
from pymoo_ukmopso.campaign.designs import ERRORS_OF_A_BUG, Designs
from pymoo_ukmopso.campaign.journal import Journal, Record, open_journal
from pymoo_ukmopso.campaign.layout import Layout
from pymoo_ukmopso.campaign.signals import deferred_stop
from pymoo_ukmopso.campaign.workers import Job, Workers
from pymoo_ukmopso.core.checks import check_integer, check_kind, check_number
from pymoo_ukmopso.host.runners import with_runner
from pymoo_ukmopso.state.own_space import ObjectSpace

_MOST_EVALUATIONS = 10**9


def run_campaign(
    problem: Problem,
    algorithm: UKMOPSO,
    *,
    n_eval: int,
    workers: Any = 1,
    journal: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
    seed: int | None = None,
    progress: bool = True,
) -> Result:
    """Optimise a slow simulation on several workers, and survive its failures.

    Returns pymoo's `Result`, with a `table` of every evaluation and a `timeline` of the workers.
    `docs/campaigns.md` has the details.

    Args:
        n_eval: The evaluations in all, counting failures and those in the journal already.
        workers: A number of local processes, a `concurrent.futures.Executor` or a Dask `Client`.
        journal: The SQLite file that keeps each result. Repeat the call to go on from it.
        timeout: The seconds after which an evaluation counts as failed.
        seed: With one worker, it makes the campaign repeatable.
        progress: Show a progress bar.
    """
    check_kind("problem", problem, Problem, "a pymoo Problem")
    check_kind("algorithm", algorithm, UKMOPSO, "a UKMOPSO, such as UKMOPSO.surrogate()")
    check_kind("journal", journal, str | os.PathLike | None, "the path of a file")
    n_eval = check_integer("n_eval", n_eval, high=_MOST_EVALUATIONS)
    if algorithm.problem is not None:
        raise ValueError("this algorithm has been set up already: pass a new one")
    if timeout is not None:
        timeout = check_number("timeout, in seconds,", timeout, low=0.001)
    if seed is not None:
        seed = check_integer("seed", seed, low=0, high=2**128)
    serial = _serial(problem)
    _check_designs(serial, copy.deepcopy(algorithm))  # a bad problem must leave no journal behind
    with (
        deferred_stop() as stop,
        closing(Workers.of(workers, serial, timeout)) as pool,
        open_journal(journal, Layout.of(problem)) as book,
    ):
        designs = Designs(serial, algorithm, book.records, n_eval, seed)
        with tqdm(total=n_eval, initial=len(book.records), disable=not progress) as bar:
            _Campaign(designs, pool, book, bar, stop).run(n_eval)
    result = designs.result(book.records)
    result.problem = problem
    return result


def _check_designs(problem: Problem, algorithm: UKMOPSO) -> None:
    algorithm.setup(problem, termination=("n_eval", 1)).ask()
    if isinstance(algorithm.space, ObjectSpace):
        raise ValueError(
            "a campaign's journal holds numbers and options, and these designs are texts or other "
            "objects: use minimize, with a parallel runner and a checkpoint"
        )


class _Campaign:
    def __init__(
        self, designs: Designs, workers: Workers, journal: Journal, bar: Any, stop: list[int]
    ) -> None:
        self.designs, self.workers, self.journal = designs, workers, journal
        self.bar, self.stop = bar, stop
        self.n_begun = 0
        self.n_failed = sum(record.status != "ok" for record in journal.records)
        self.early_errors: list[Record] = []

    def run(self, n_eval: int) -> None:
        designs, workers, records = self.designs, self.workers, self.journal.records
        try:
            while not self.stop and len(records) < n_eval and (workers.jobs or not designs.is_dry):
                for worker in workers.free(n_eval - len(records) - len(workers.jobs)):
                    if self.stop or (x := designs.take()) is None:
                        break
                    workers.submit(worker, designs.as_argument(x), (self.n_begun, x))
                    self.n_begun += 1
                self._save(workers.collect())
                if len(self.early_errors) == min(ERRORS_OF_A_BUG, n_eval):
                    raise RuntimeError(
                        f"the first {len(self.early_errors)} designs all raised an error. Fix the "
                        f"problem, and repeat the call.\n\n{self.early_errors[0].traceback}"
                    )
        finally:
            self._save(workers.collect(patience=0))

    def _save(self, jobs: list[Job]) -> None:
        if self.stop:  # the signal may have reached the simulations too
            jobs = [job for job in jobs if "values" in job.outcome]
        records = [_record(job, self.designs.layout) for job in jobs]
        self.journal.add(records)
        self.designs.give(records)
        for job, record in zip(jobs, records, strict=True):
            self.n_failed += record.status != "ok"
            # By the order of starting, since quick errors overtake slow successes.
            if record.status == "error" and job.ticket[0] < ERRORS_OF_A_BUG:
                self.early_errors.append(record)
        if records and not self.bar.disable:
            self.bar.set_postfix(failed=self.n_failed, front=self.designs.front_size())
            self.bar.update(len(records))


def _record(job: Job, layout: Layout) -> Record:
    outcome = job.outcome
    values = np.array(outcome.get("values", [np.nan] * len(layout.outputs)))
    values[~np.isfinite(values)] = np.nan
    status = outcome.get("status") or layout.status(values)
    lacking = [name for name, value in zip(layout.outputs, values, strict=True) if np.isnan(value)]
    return Record(
        design=layout.design(job.ticket[1]),
        results=[None if np.isnan(value) else value for value in values.tolist()],
        extras=outcome.get("extras", {}),
        status=status,
        error=f"no finite {', '.join(lacking)}" if status == "nan" else outcome.get("error", ""),
        traceback=outcome.get("traceback", ""),
        worker=job.worker,
        started=job.started,
        seconds=outcome["seconds"],
    )


def _serial(problem: Problem) -> Problem:
    """The campaign has its own workers, so the problem's go unused."""
    is_serial = isinstance(problem.elementwise_runner, LoopedElementwiseEvaluation | None)
    return problem if is_serial else with_runner(problem, LoopedElementwiseEvaluation())
