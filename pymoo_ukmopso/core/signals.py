"""Signal handlers that last for a block, and that forked workers don't inherit."""

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

_replaced: list[tuple[int, Any]] = []  # each signal, with the handler that it had


@contextmanager
def handling(numbers: Iterable[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Handle these signals in the block. Only the main thread can, so in others do nothing."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    n_before = len(_replaced)
    try:
        for number in numbers:
            _replaced.append((number, signal.signal(number, handler)))
        yield
    finally:
        _restore(n_before)


def _restore(n_kept: int = 0) -> None:
    while len(_replaced) > n_kept:
        signal.signal(*_replaced.pop())


# A pool ends its workers with SIGTERM, and would wait for ever for one that handled it.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_restore)
