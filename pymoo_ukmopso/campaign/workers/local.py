"""Workers that are processes of our own."""

import os
import sys
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import Any

import psutil
from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor
from pymoo.core.problem import Problem

from pymoo_ukmopso.campaign.workers import remote
from pymoo_ukmopso.campaign.workers.base import Job, Workers
from pymoo_ukmopso.campaign.workers.requests import ByValue, EvaluationRequest

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")
_OTHER_LIMITS = ("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS", "NUMEXPR_NUM_THREADS")
_MOST_THREADS = 64  # that NumExpr takes without an error
_FILES_EACH = 8  # a worker keeps seven open
_SPARE_FILES = 64  # a worker opens more while it starts


class LocalWorkers(Workers):
    """A pool of one process for each worker, since a death breaks its whole pool."""

    def __init__(self, problem: Problem, timeout: float | None, size: int) -> None:
        super().__init__(problem, timeout)
        self.size = size
        self.pools: dict[int, tuple[Any, Future[int]]] = {}  # each with its process's id
        _ = self.problem.stream  # fail now if the problem can't be sent
        _allow_open_files(size)

    def free(self, n_wanted: int) -> list[int]:
        """Start the idle workers that are wanted, and return those that are ready."""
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
        """Start a worker as a pool of one process, so that it can be ended alone."""
        start = {"initializer": ByValue(remote.join_campaign), "initargs": (os.getpid(),)}
        pool = ProcessPoolExecutor(1, **start, env=thread_limits(self.size))
        pool.submit(EvaluationRequest(self.problem, None))  # loads it, off any design's clock
        self.pools[worker] = (pool, pool.submit(os.getpid))

    def _is_ready(self, worker: int) -> bool:
        if worker not in self.pools:
            return False
        _, ready = self.pools[worker]
        if not ready.done():
            return False
        error = ready.exception()
        if error:
            raise RuntimeError("a worker process died as it started") from error
        return True

    def _stop(self, worker: int) -> None:
        pool, process = self.pools.pop(worker)
        pool.shutdown(kill_workers=True)  # and their descendants
        if process.done() and not process.exception():
            remote.kill_group(process.result())  # programs whose parent has gone

    def _submit(self, worker: int, request: EvaluationRequest) -> Future[Any]:
        try:
            future: Future[Any] = self.pools[worker][0].submit(request)
        except BrokenExecutor:  # it died while idle, which is no fault of this design
            self._stop(worker)
            self._start(worker)
            self.pools[worker][1].result()
            future = self.pools[worker][0].submit(request)
        return future

    def _awaited(self) -> list[Future[Any]]:
        return [ready for _, ready in self.pools.values() if not ready.done()]

    def _give_up(self, job: Job) -> None:
        if self._has_died(job):  # loky would wait for the programs that it left
            remote.kill_group(self.pools[job.worker][1].result())
        self._stop(job.worker)

    def _has_died(self, job: Job) -> bool:
        """loky can't tell while a program that the worker started still holds its pipe."""
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(self.pools[job.worker][1].result())
            return bool(process.status() == psutil.STATUS_ZOMBIE)
        return True


def thread_limits(n_workers: int) -> dict[str, str]:
    """Share out the cores that this process may use, unless the user has set a limit."""
    names = _THREAD_LIMITS + _OTHER_LIMITS
    given = {name: os.environ[name] for name in names if os.environ.get(name)}
    stated = (int(given[name]) for name in _THREAD_LIMITS if given.get(name, "").isdecimal())
    usual = next(stated, cpu_count() // n_workers)
    return dict.fromkeys(names, str(min(max(usual, 1), _MOST_THREADS))) | given


def _allow_open_files(n_workers: int) -> None:
    """Raise the soft limit, which on macOS is only 256."""
    if sys.platform == "win32":
        return
    import resource

    needed = psutil.Process().num_fds() + _FILES_EACH * n_workers + _SPARE_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < needed:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
        except (OSError, ValueError):
            raise ValueError(
                f"{n_workers} workers need {needed} open files, which this system doesn't allow: "
                "use fewer workers, or have the limit of `ulimit -Hn` raised"
            ) from None
