"""Running jobs through joblib, on any of its back ends."""

import os
import signal
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs

from pymoo_ukmopso.core.signals import handling

Heard = dict[tuple[str, int], Any]  # warnings, by where they were given


def run_jobs(
    function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]], n_jobs: int | None
) -> Generator[tuple[Any, Heard], None, None]:
    """Yield each result as it ends, with the warnings that it gave in another process."""
    calls = [delayed(_call)(os.getpid(), function, job) for job in jobs]
    if not calls:
        return
    try:
        parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    except ValueError:  # the multiprocessing back end only returns whole lists
        size = 2 * effective_n_jobs(n_jobs)
        with Parallel(n_jobs, batch_size=1) as parallel:
            for start in range(0, len(calls), size):
                yield from parallel(calls[start : start + size])
    else:
        with closing(parallel(calls)) as results:
            yield from results


@contextmanager
def hearing() -> Iterator[Heard]:
    """Hold back warnings, so that a study gives each once and not in every generation."""
    heard: Heard = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        yield heard
    heard.update({(each.filename, each.lineno): each.message for each in caught})


@contextmanager
def exit_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into an ordinary exit, on which joblib ends its workers."""

    def leave(number: int, frame: Any) -> None:
        raise SystemExit(128 + number)

    is_free = signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    with handling([signal.SIGTERM] if is_free else [], leave):
        yield


def _call(parent: int, function: Callable[..., Any], job: tuple[Any, ...]) -> tuple[Any, Heard]:
    if os.getpid() == parent:  # the caller is listening, and threads can't each do so
        return function(*job), {}
    with hearing() as heard:
        result = function(*job)
    return result, heard
