"""Keeping small matrix products on one thread."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
from threadpoolctl import ThreadpoolController

_LOCK = threading.RLock()  # the limit is the whole process's, so runs in threads take turns


@cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """More threads slow our matrices down, and would make a run depend on their number."""
    with _LOCK:  # threadpoolctl's own `limit` is too slow for every generation
        counts = [(library, library.get_num_threads()) for library in _libraries()]
        busy = [(library, n_threads) for library, n_threads in counts if n_threads != 1]
        try:
            for library, _ in busy:
                library.set_num_threads(1)
            yield
        finally:
            for library, n_threads in busy:
                library.set_num_threads(n_threads)
