"""Holding back Ctrl-C and SIGTERM until the finished results are safe."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pymoo_ukmopso.core.signals import handling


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

    with handling(usual, note):
        yield received
    if received and signal.getsignal(received[0]) == signal.SIG_DFL:
        raise SystemExit(128 + received[0])  # an ordinary exit, so that the caller cleans up too
    if received:
        signal.raise_signal(received[0])
