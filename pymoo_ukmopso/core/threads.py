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
def _controller() -> Any:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """More threads slow our matrices down, and would make a run depend on their number."""
    with _LOCK, _controller().limit(limits=1):
        yield
