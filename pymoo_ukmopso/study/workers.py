"""Running jobs through joblib, on any of its back ends."""

import os
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs

Warnings = dict[tuple[str, int], Any]  # warnings, by where they were given


def run_jobs(
    function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]], n_jobs: int | None
) -> Generator[tuple[Any, Warnings], None, None]:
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
def collecting_warnings() -> Iterator[Warnings]:
    """Hold back warnings, so that a study gives each once and not in every generation."""
    collected: Warnings = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        yield collected
    collected.update({(each.filename, each.lineno): each.message for each in caught})


def _call(parent: int, function: Callable[..., Any], job: tuple[Any, ...]) -> tuple[Any, Warnings]:
    """Run a job, and return its result with the warnings that another process would lose."""
    if os.getpid() == parent:  # the caller is listening, and threads can't each do so
        return function(*job), {}
    with collecting_warnings() as collected:
        result = function(*job)
    return result, collected
