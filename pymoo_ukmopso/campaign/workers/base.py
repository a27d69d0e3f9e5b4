"""Handing designs to workers of any kind, and collecting their outcomes."""

from __future__ import annotations

import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any

from pymoo.core.problem import Problem

from pymoo_ukmopso.campaign.workers.requests import EvaluationRequest, PickledProblem

_POLL = 0.1  # seconds
_LONGEST_CAUSE = 400  # characters


@dataclass
class Job:
    """`ticket` is the caller's own. `outcome` is set as the job ends."""

    ticket: Any
    worker: int
    future: Future[Any]
    started: float  # since 1970
    clock: float
    outcome: dict[str, Any]


class Workers:
    """Numbered workers, each with one design at most."""

    def __init__(self, problem: Problem, timeout: float | None) -> None:
        self.problem = PickledProblem(problem)
        self.timeout = timeout
        self.jobs: dict[int, Job] = {}
        self.are_gone = False  # their owner has shut them down

    def free(self, n_wanted: int) -> list[int]:
        """Return up to `n_wanted` workers that could begin at once."""
        raise NotImplementedError

    def submit(self, worker: int, X: Any, folder: str, ticket: Any) -> None:
        future = self._submit(worker, EvaluationRequest(self.problem, X, folder))
        self.jobs[worker] = Job(ticket, worker, future, time.time(), time.monotonic(), {})

    def collect(self, patience: float = _POLL) -> list[Job]:
        """Wait a moment, and return the jobs that have ended or are out of time."""
        futures = [*(job.future for job in self.jobs.values()), *self._awaited()]
        if futures:
            wait(futures, patience, FIRST_COMPLETED)
        ended = []
        for job in list(self.jobs.values()):
            if not job.future.done() and not self._has_begun(job):
                job.started = time.time()
                job.clock = time.monotonic()
            outcome = self._outcome(job)
            if outcome:
                job.outcome = outcome
                ended.append(self.jobs.pop(job.worker))
                if outcome.get("status") in ("crashed", "timeout"):
                    self._give_up(job)
        return ended

    def _outcome(self, job: Job) -> dict[str, Any] | None:
        """Return how a job ended, or None if it is still running or its workers are gone."""
        future = job.future
        seconds = time.monotonic() - job.clock
        is_done = future.done()
        if is_done and not (future.cancelled() or future.exception()):
            return dict(future.result())
        if future.cancelled() or self._is_closed():  # no fault of the design, so it leaves no row
            self.are_gone = True
            return None
        if is_done or self._has_died(job):
            cause = repr(future.exception()) if is_done else "its process has ended"
            words = cause.replace("\\n", " ").split()
            error = "the worker died: " + " ".join(words)[:_LONGEST_CAUSE]
            return {"status": "crashed", "error": error, "seconds": seconds}
        if self.timeout is not None and seconds > self.timeout:
            error = f"no result after {self.timeout:g} seconds"
            return {"status": "timeout", "error": error, "seconds": seconds}
        return None

    def _has_begun(self, job: Job) -> bool:
        return True

    def _has_died(self, job: Job) -> bool:
        return False

    def _is_closed(self) -> bool:
        return False

    def close(self) -> None:
        raise NotImplementedError

    def _submit(self, worker: int, request: EvaluationRequest) -> Future[Any]:
        raise NotImplementedError

    def _awaited(self) -> list[Future[Any]]:
        """Return what else to wait for, since it will free a worker."""
        raise NotImplementedError

    def _give_up(self, job: Job) -> None:
        raise NotImplementedError
