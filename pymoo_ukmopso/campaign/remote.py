"""What runs in a worker.

It is sent by value and imports nothing of this package, so that a worker starts quickly and a
cluster needs only pymoo and the user's own modules.
"""

import os
import pickle
import sys
import threading
import time
import traceback
from contextlib import suppress
from types import ModuleType
from typing import Any

import numpy as np

_LONGEST_TEXT = 4_000


def evaluate(problem: Any, X: Any) -> dict[str, Any]:
    """Evaluate the one design in `X`. Return its values and other scalars, or what it raised."""
    start = time.perf_counter()
    try:
        out = problem.evaluate(X, return_as_dictionary=True)
        counts = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
        values = [float(v) for name, n in counts.items() if n for v in out[name].reshape(n)]
        scalars = {str(k): _scalar(v) for k, v in out.items() if k not in counts}
        outcome = {"values": values, "extras": {k: v for k, v in scalars.items() if v is not None}}
    except (Exception, SystemExit) as error:  # a solver may call sys.exit
        outcome = _failure(error)
    return outcome | {"seconds": time.perf_counter() - start}


def evaluate_sent(token: str, problem: bytes, X: bytes) -> dict[str, Any]:
    """Evaluate a pickled design, or with None only load the problem.

    It is loaded once in each process: afresh each time, it would repeat its random numbers.
    """
    loaded = vars(sys.modules.setdefault("_ukmopso_problem", ModuleType("_ukmopso_problem")))
    try:
        if (latest := loaded.get("latest", (None, None)))[0] != token:
            latest = loaded["latest"] = (token, pickle.loads(problem))
        design = pickle.loads(X)
        return {} if design is None else evaluate(latest[1], design)
    except Exception as error:
        return _failure(error) | {"seconds": 0.0}


def join_campaign(parent: int) -> None:
    """Lead a process group, which Ctrl-C doesn't reach and which ends when the campaign does."""
    if sys.platform != "win32":
        os.setsid()
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, 9)


def _end_with(parent: int) -> None:
    import psutil

    with suppress(psutil.Error):
        campaign = psutil.Process(parent)
        while campaign.is_running() and campaign.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    for program in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            program.kill()
    kill_group(os.getpid())
    os._exit(1)


def _scalar(value: Any) -> Any:
    value = np.asarray(value).item() if np.size(value) == 1 else None
    if isinstance(value, str | os.PathLike):
        return _text(str(value))
    return value if isinstance(value, int | float) and np.isfinite(value) else None


def _failure(error: BaseException) -> dict[str, Any]:
    summary = " ".join("".join(traceback.format_exception_only(error)).split())
    details = traceback.format_exc()[-_LONGEST_TEXT:]
    return {"status": "error", "error": _text(summary), "traceback": _text(details)}


def _text(text: str) -> str:
    return text[:_LONGEST_TEXT].encode(errors="backslashreplace").decode()
