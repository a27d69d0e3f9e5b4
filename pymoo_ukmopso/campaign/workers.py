"""Handing designs to local processes, or to an executor or Dask client of the user's."""

from __future__ import annotations

import os
import time
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass
from itertools import count
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor
from pymoo.core.problem import Problem

from pymoo_ukmopso.campaign import remote
from pymoo_ukmopso.campaign.parcels import ByValue, Parcel, Task
from pymoo_ukmopso.core.checks import check_integer

_MOST_PROCESSES = 1_024
_POLL = 0.1  # seconds
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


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
    """Numbered workers, each with one design at most, so that a design never waits in a queue."""

    def __init__(self, problem: Problem, timeout: float | None) -> None:
        self.parcel, self.timeout = Parcel(problem), timeout
        self.jobs: dict[int, Job] = {}

    @staticmethod
    def of(workers: Any, problem: Problem, timeout: float | None) -> Workers:
        if isinstance(workers, Executor) or hasattr(workers, "get_executor"):
            return _Borrowed(problem, timeout, workers)
        name = "workers, unless it is an Executor or a Dask Client,"
        return _Local(problem, timeout, check_integer(name, workers, high=_MOST_PROCESSES))

    def free(self, n_wanted: int) -> list[int]:
        """Return up to `n_wanted` workers that could begin at once."""
        raise NotImplementedError

    def submit(self, worker: int, X: Any, ticket: Any) -> None:
        future = self._submit(worker, Task(self.parcel, X))
        self.jobs[worker] = Job(ticket, worker, future, time.time(), time.monotonic(), {})

    def collect(self, patience: float = _POLL) -> list[Job]:
        """Wait a moment, and return the jobs that have ended or are out of time."""
        if futures := [*(job.future for job in self.jobs.values()), *self._awaited()]:
            wait(futures, patience, FIRST_COMPLETED)
        ended = []
        for job in list(self.jobs.values()):
            seconds = time.monotonic() - job.clock
            if job.future.done() and not (job.future.cancelled() or job.future.exception()):
                job.outcome = job.future.result()
            elif job.future.done():
                job.outcome = {"status": "crashed", "error": self._cause(job), "seconds": seconds}
            elif self.timeout is not None and seconds > self.timeout:
                error = f"no result after {self.timeout:g} seconds"
                job.outcome = {"status": "timeout", "error": error, "seconds": seconds}
            else:
                continue
            ended.append(self.jobs.pop(job.worker))
            if job.outcome.get("status") in ("crashed", "timeout"):
                self._give_up(job)
        return ended

    def close(self) -> None:
        raise NotImplementedError

    def _submit(self, worker: int, task: Task) -> Future[Any]:
        raise NotImplementedError

    def _awaited(self) -> list[Future[Any]]:
        """Return what else to wait for, since it will free a worker."""
        raise NotImplementedError

    def _give_up(self, job: Job) -> None:
        raise NotImplementedError

    def _cause(self, job: Job) -> str:
        error = "cancelled" if job.future.cancelled() else repr(job.future.exception())
        return "the worker died: " + " ".join(error.replace("\\n", " ").split())[:400]


class _Local(Workers):
    """A pool of one process for each worker, since a death breaks its whole pool."""

    def __init__(self, problem: Problem, timeout: float | None, size: int) -> None:
        super().__init__(problem, timeout)
        self.size = size
        self.pools: dict[int, tuple[Any, Future[int]]] = {}  # each with its process's id
        _ = self.parcel.stream  # fail now if the problem can't be sent

    def free(self, n_wanted: int) -> list[int]:
        idle = [worker for worker in range(self.size) if worker not in self.jobs]
        idle = sorted(idle, key=lambda worker: not self._is_ready(worker))[:n_wanted]
        for worker in idle:
            if worker not in self.pools:
                self._start(worker)
        return [worker for worker in idle if self._is_ready(worker)]

    def close(self) -> None:
        for worker in list(self.pools):
            self._stop(worker)

    def _start(self, worker: int) -> None:
        n_threads = str(max((os.cpu_count() or 1) // self.size, 1))
        pool = ProcessPoolExecutor(
            1,
            initializer=ByValue(remote.join_campaign),
            initargs=(os.getpid(),),
            env={name: os.environ.get(name, n_threads) for name in _THREAD_LIMITS},
        )
        pool.submit(Task(self.parcel, None))  # loads the problem, off any design's clock
        self.pools[worker] = (pool, pool.submit(os.getpid))

    def _is_ready(self, worker: int) -> bool:
        if worker not in self.pools or not (ready := self.pools[worker][1]).done():
            return False
        if error := ready.exception():
            raise RuntimeError("a worker process died as it started") from error
        return True

    def _stop(self, worker: int) -> None:
        pool, process = self.pools.pop(worker)
        pool.shutdown(kill_workers=True)  # and their descendants
        if process.done() and not process.exception():
            remote.kill_group(process.result())  # programs whose parent has gone

    def _submit(self, worker: int, task: Task) -> Future[Any]:
        try:
            future: Future[Any] = self.pools[worker][0].submit(task)
        except BrokenExecutor:  # it died while idle, which is no fault of this design
            self._stop(worker)
            self._start(worker)
            self.pools[worker][1].result()
            future = self.pools[worker][0].submit(task)
        return future

    def _awaited(self) -> list[Future[Any]]:
        return [ready for _, ready in self.pools.values() if not ready.done()]

    def _give_up(self, job: Job) -> None:
        self._stop(job.worker)


class _Borrowed(Workers):
    """We can't end somebody else's worker, so one that is out of time stays occupied."""

    def __init__(self, problem: Problem, timeout: float | None, owner: Any) -> None:
        super().__init__(problem, timeout)
        self.owner = owner
        self.executor = owner if isinstance(owner, Executor) else owner.get_executor(pure=False)
        self.overdue: dict[int, Job] = {}

    def free(self, n_wanted: int) -> list[int]:
        self.overdue = {k: job for k, job in self.overdue.items() if not job.future.done()}
        n_free = self._size() - len(self.jobs) - len(self.overdue)
        if n_wanted and n_free <= 0 and not self.jobs and self.timeout:
            waited = time.monotonic() - max(job.clock for job in self.overdue.values())
            if waited > 10 * self.timeout + 10:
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
        """A cluster may grow and shrink. No standard call gives an executor's size."""
        client = getattr(self.executor, "_client", self.owner)
        if hasattr(client, "nthreads"):
            return max(int(sum(client.nthreads().values())), 1)
        sizes = (getattr(self.owner, name, None) for name in ("_max_workers", "num_workers"))
        return next(filter(None, sizes), os.cpu_count() or 1)

    def _submit(self, worker: int, task: Task) -> Future[Any]:
        if self.executor is not self.owner:
            _ = self.parcel.stream  # Dask would hide why the problem can't be sent
        try:
            future: Future[Any] = self.executor.submit(task)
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
