"""Stopping cleanly on Ctrl-C and SIGTERM, by handlers that forked workers don't inherit."""

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

_replaced: list[tuple[int, Any]] = []  # each signal, with the handler that it had


@contextmanager
def deferred_stop() -> Iterator[list[int]]:
    """Yield a list that gets the first such signal, which takes effect as the block ends.

    A second one takes effect at once.
    """
    received: list[int] = []
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    usual = {k: v for k, v in usual.items() if v not in (None, signal.SIG_IGN)}

    def note(number: int, frame: Any) -> None:
        received.append(number)
        for each, handler in usual.items():
            signal.signal(each, handler)

    try:
        with _handling(usual, note):
            yield received
    except Exception:  # as when the block gave up waiting for a lock
        _take_effect(received)
        raise
    _take_effect(received)


def _take_effect(received: list[int]) -> None:
    """Let the first signal that was held back do what it would have done."""
    if not received:
        return
    number = received[0]
    if signal.getsignal(number) == signal.SIG_DFL:
        raise SystemExit(128 + number)  # an ordinary exit, so that the caller cleans up too
    signal.raise_signal(number)


@contextmanager
def exit_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into an ordinary exit, on which joblib ends its workers."""

    def leave(number: int, frame: Any) -> None:
        raise SystemExit(128 + number)

    is_free = signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    with _handling([signal.SIGTERM] if is_free else [], leave):
        yield


@contextmanager
def _handling(numbers: Iterable[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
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
