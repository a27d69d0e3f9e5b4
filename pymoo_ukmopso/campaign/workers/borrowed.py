"""Workers that belong to the user: an executor, or a Dask cluster."""

import os
import sys
import tempfile
import time
import uuid
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from itertools import count
from math import ceil
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem

from pymoo_ukmopso.campaign.workers.base import Job, Workers
from pymoo_ukmopso.campaign.workers.requests import EvaluationRequest

_LONGEST_BACKLOG = 32  # designs in a queue, each of which is chosen without the results before it
_PATIENCE = 10  # timeouts to wait while every worker is stuck
_GRACE = 10  # seconds to wait beyond those


class BorrowedWorkers(Workers):
    """We can't end somebody else's worker, so one that is out of time stays occupied."""

    def __init__(self, problem: Problem, timeout: float | None, owner: Any) -> None:
        super().__init__(problem, timeout)
        self.executor = owner
        self.overdue: dict[int, Job] = {}
        self.last_active = time.monotonic()

    def free(self, n_wanted: int) -> list[int]:
        self.overdue = {k: job for k, job in self.overdue.items() if not job.future.done()}
        n_free = self._size() - len(self.jobs) - len(self.overdue)
        is_blocked = self.overdue and n_free <= 0 and (n_wanted or self.jobs)
        if not is_blocked or any(map(self._has_begun, self.jobs.values())):
            self.last_active = time.monotonic()
        elif time.monotonic() - self.last_active > _PATIENCE * (self.timeout or 0) + _GRACE:
            raise TimeoutError(
                "every worker is stuck on a design that ran out of time, and only local "
                "workers can be ended: restart yours, or pass workers= a number"
            )
        idle = (worker for worker in count() if worker not in self.jobs | self.overdue)
        return [next(idle) for _ in range(min(n_free, n_wanted))]

    def close(self) -> None:
        for job in (self.jobs | self.overdue).values():
            job.future.cancel()

    def _size(self) -> int:
        """No standard call gives an executor's size."""
        sizes = (getattr(self.executor, name, None) for name in ("_max_workers", "num_workers"))
        return next(filter(None, sizes), os.cpu_count() or 1)

    def _submit(self, worker: int, request: EvaluationRequest) -> Future[Any]:
        try:
            future: Future[Any] = self.executor.submit(request)
        except BrokenExecutor as error:
            raise RuntimeError(
                "a worker died, and broke your executor. The finished results are kept. Go on "
                "with a new executor, or pass workers= a number, which survives such deaths."
            ) from error
        return future

    def _awaited(self) -> list[Future[Any]]:
        pending = [job.future for job in self.overdue.values()]
        return [future for future in pending if not future.done()]

    def _give_up(self, job: Job) -> None:
        self.overdue[job.worker] = job

    def _has_begun(self, job: Job) -> bool:
        return job.future.running()


class PoolWorkers(BorrowedWorkers):
    """A process pool calls a future running while it is queued, or its process is starting."""

    def __init__(self, problem: Problem, timeout: float | None, owner: Any) -> None:
        super().__init__(problem, timeout, owner)
        self.folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)

    def close(self) -> None:
        super().close()
        self.folder.cleanup()

    def _submit(self, worker: int, request: EvaluationRequest) -> Future[Any]:
        request.start_token = Path(self.folder.name, str(worker))
        request.start_token.unlink(missing_ok=True)
        return super()._submit(worker, request)

    def _has_begun(self, job: Job) -> bool:
        return Path(self.folder.name, str(job.worker)).exists()


class DaskWorkers(BorrowedWorkers):
    """A cluster may be busy with other work, still starting, or waiting for a reason to grow."""

    def __init__(self, problem: Problem, timeout: float | None, owner: Any) -> None:
        self.client = dask_client(owner)
        executor = owner if isinstance(owner, Executor) else owner.get_executor(pure=False)
        super().__init__(problem, timeout, executor)
        _ = self.problem.stream  # Dask would hide why the problem can't be sent
        self.start_tokens: dict[int, str] = {}  # that each worker's design will send as it begins
        self.started: set[str] = set()
        self.seconds = 0.5  # that a design takes, by Dask's own first guess
        self.client.subscribe_topic(self.problem.token, lambda event: self.started.add(event[1]))

    def collect(self, patience: float = 0.1) -> list[Job]:
        ended = super().collect(patience)
        for job in ended:
            self.started.discard(self.start_tokens.pop(job.worker))
            self.seconds = (self.seconds + job.outcome["seconds"]) / 2
        return ended

    def close(self) -> None:
        with suppress(Exception):  # the client may be closed
            super().close()
            self.client.unsubscribe_topic(self.problem.token)

    def _size(self) -> int:
        """Return how many designs to keep in the cluster: its threads, and more if it may grow."""
        try:
            threads = self.client.nthreads()
        except Exception:
            if not self._is_closed():
                raise
            self.are_gone = True
            return 0
        size = max(sum(threads.values()), 1)
        adaptive = _held_by(self.client.cluster, sys.modules["distributed"].Adaptive)
        if self.client.cluster is None:  # we can't see whether it adapts, so one design waits
            return int(size + 1)
        if adaptive is None or len(threads) >= adaptive.maximum:
            return int(size)
        # It grows only while the work in its queue would take longer than its target.
        n_needed = ceil((size + 1) * max(adaptive.target_duration / (self.seconds + 1e-3), 1))
        return int(min(n_needed, size + _LONGEST_BACKLOG))

    def _submit(self, worker: int, request: EvaluationRequest) -> Future[Any]:
        self.start_tokens[worker] = uuid.uuid4().hex
        request.start_token = self.start_tokens[worker]
        return super()._submit(worker, request)

    def _has_begun(self, job: Job) -> bool:
        return self.start_tokens[job.worker] in self.started

    def _is_closed(self) -> bool:
        return bool(self.client.status != "running")


def dask_client(workers: Any) -> Any:
    """Return the Dask client that these workers are, or that their executor uses, or None."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return None
    if isinstance(workers, distributed.Client):
        return workers
    return _held_by(workers, distributed.Client)


def _held_by(owner: Any, kind: type) -> Any:
    """Dask has no call for an executor's client or a cluster's scaling, so go by their classes."""
    attributes = getattr(owner, "__dict__", {}).values()
    return next((each for each in attributes if isinstance(each, kind)), None)
