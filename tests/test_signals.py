import multiprocessing
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from pymoo_ukmopso.signals import deferred_stop, exit_on_sigterm

BLOCKS = pytest.mark.parametrize("block", [deferred_stop, exit_on_sigterm])


@BLOCKS
@pytest.mark.skipif(sys.platform == "win32", reason="it needs fork")
def test_a_worker_forked_in_the_block_dies_of_sigterm(block):
    worker = multiprocessing.get_context("fork").Process(
        target=signal.raise_signal, args=[signal.SIGTERM]
    )
    with block():
        worker.start()
        worker.join()
        assert callable(signal.getsignal(signal.SIGTERM))
    assert worker.exitcode == -signal.SIGTERM
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@BLOCKS
def test_in_another_thread_the_handlers_stay_as_they_are(block):
    def handler_inside():
        with block():
            return signal.getsignal(signal.SIGTERM)

    with ThreadPoolExecutor(1) as threads:
        assert threads.submit(handler_inside).result() == signal.SIG_DFL
