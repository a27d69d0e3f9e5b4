"""What runs in a worker.

It is sent by value, with `core/values.py`, so that a worker starts quickly and a cluster needs only
pymoo and the user's own modules.
"""

import ctypes
import inspect
import io
import multiprocessing
import os
import pickle
import random
import shlex
import shutil
import signal
import struct
import sys
import threading
import time
import traceback
from contextlib import suppress
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from pymoo_ukmopso.core.values import LONGEST_TEXT, as_stored, n_elements

_LONGEST_OUTPUT = 1_000_000  # elements, which take 20 MB in each row of a journal
_CODING_ERRORS = (NameError, LookupError, AttributeError, TypeError, ImportError, SyntaxError)
_SET_UP_ERRORS = (FileNotFoundError, PermissionError, pickle.PicklingError)
_LAST_WORDS = 600  # characters, from each stream of a program that failed
_MOST_CAUSES = 5  # errors that a simulation wrapped in one another
_EXTENDED_LIMITS = 9  # this and the next two are Windows's codes for a job's settings
_KILL_ON_JOB_CLOSE = 0x2000
_BREAKAWAY_OK = 0x800
_NO_SUCH_COMMAND = (127, 9009)  # the exit codes of a POSIX shell and of a batch file
_BUILT_INTO_CMD = ("call", "cd", "copy", "del", "echo", "exit", "for", "if", "set", "start", "type")


def evaluate(problem: Any, X: Any, folder: str = "") -> dict[str, Any]:
    """Evaluate the one design in `X`. Return its values or its error, and its other outputs."""
    start = time.perf_counter()
    out = dict[str, Any]()
    counts = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
    try:
        if folder:
            Path(folder).mkdir(parents=True, exist_ok=True)  # a cluster may not share our disk
        _fill(out, problem, X, {"folder": Path(folder)} if folder else {})
        columns = [_numbers(out.get(name), name, n) for name, n in counts.items() if n]
        values = np.concatenate(columns)
        if problem.replace_nan_values_by is not None:
            values[np.isnan(values)] = problem.replace_nan_values_by
        outcome: dict[str, Any] = {"values": values.tolist()}
    except (Exception, SystemExit) as error:  # a solver may call sys.exit
        outcome = _failure(error)
    outcome["refusal"] = _take_out_long(out.get("outputs")) or _take_out_long(out)
    others = {str(name): _one(value) for name, value in out.items() if name not in counts}
    return outcome | {"extras": others, "seconds": time.perf_counter() - start}


def evaluate_sent(
    token: str, problem: bytes, X: bytes, folder: str, start_token: Any, serial: tuple[int, int]
) -> dict[str, Any]:
    """Evaluate a pickled design, or with None only load the problem.

    It is loaded once in each process: afresh each time, it would repeat its random numbers.
    """
    loaded = vars(sys.modules.setdefault("_ukmopso_problem", ModuleType("_ukmopso_problem")))
    try:
        latest = loaded.get("latest", (None, None))
        if latest[0] != token:
            latest = (token, _own_copy(problem, serial))
            loaded["latest"] = latest

        # The campaign starts this design's clock only now.
        if isinstance(start_token, Path):
            start_token.touch()
        elif start_token:
            sys.modules["distributed"].get_worker().log_event(token, start_token)
            time.sleep(0.02)  # so that it is sent before a solver takes the interpreter's lock
        design = pickle.loads(X)
        return {} if design is None else evaluate(latest[1], design, folder)
    except Exception as error:
        return _failure(error) | {"seconds": 0.0}


def _own_copy(pickled: bytes, serial: tuple[int, int]) -> Any:
    """Load a problem, and move its random generators to streams that no other copy has.

    The very first copy keeps them, so that one worker draws what the user's own process would.
    """
    unpickler = pickle.Unpickler(io.BytesIO(pickled))
    problem = unpickler.load()
    generators, module_names = unpickler.load()
    if not any(serial):
        return problem
    for name in sorted(module_names & sys.modules.keys()):
        generators += [x for x in vars(sys.modules[name]).values() if is_generator(x)]
    for generator in [*generators, np.random, random]:
        _reseed(generator, serial)
    return problem


def is_generator(value: Any) -> bool:
    return issubclass(type(value), np.random.Generator | np.random.RandomState | random.Random)


def _reseed(generator: Any, serial: tuple[int, int]) -> None:
    """The new stream follows from the old one, so a seeded simulation stays repeatable."""
    entropy = [int(generator.random() * 2**32) for _ in range(4)]
    seed = np.random.SeedSequence([*entropy, *serial])
    if isinstance(generator, np.random.Generator):
        bits = generator.bit_generator
        type(bits).__init__(bits, seed)  # a new state alone would still `spawn` the old children
    else:
        generator.seed(int(seed.generate_state(1)[0]))


def join_campaign(parent: int) -> None:
    """Lead a process group, which Ctrl-C doesn't reach and which ends when the campaign does."""
    if sys.platform == "win32":
        _lead_job()
    else:
        os.setsid()
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    # loky would take a large mesh for a leak, and replace this process behind our back.
    vars(sys.modules["joblib.externals.loky.process_executor"])["_MAX_MEMORY_LEAK_SIZE"] = np.inf
    # A simulation's own pool must get the functions of a script or a notebook as we did.
    multiprocessing.set_start_method(None, force=True)
    ForkingPickler.reducer_override = _by_value  # type: ignore[method-assign]


def kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _lead_job() -> None:
    """Windows ends a job's processes when its last handle closes, and only this process has one."""
    kernel = vars(ctypes)["WinDLL"]("kernel32")
    kernel.CreateJobObjectW.restype = ctypes.c_void_p
    kernel.GetCurrentProcess.restype = ctypes.c_void_p
    job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
    # Without the second flag, a solver that asks for a job of its own is denied its start.
    flags = _KILL_ON_JOB_CLOSE | _BREAKAWAY_OK
    limits = struct.pack("2qI2NIN2I6Q4N", 0, 0, flags, *[0] * 16)  # no other limit is set
    kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, len(limits))
    kernel.AssignProcessToJobObject(job, ctypes.c_void_p(kernel.GetCurrentProcess()))
    kernel.SetConsoleCtrlHandler(None, True)  # Ctrl-C is for the campaign


def _end_with(parent: int) -> None:
    """Wait for the campaign's process to end, and then end this one with its programs."""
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


def _by_value(pickler: Any, value: Any) -> Any:
    """Pickle a function or class that another process couldn't import, with its code."""
    import cloudpickle

    is_code = isinstance(value, FunctionType | type)
    if is_code and (value.__module__ == "__main__" or "<" in value.__qualname__):
        return pickle.loads, (cloudpickle.dumps(value),)
    return NotImplemented


def _fill(out: dict[str, Any], problem: Any, X: Any, extras: dict[str, Any]) -> None:
    """pymoo's `evaluate` turns text into numbers and loses `out` on an error, so go round it."""
    steps = ("evaluate", "do", "_evaluate_elementwise", "_evaluate_vectorized", "elementwise_func")
    if problem.callback or any(not _is_usual(getattr(problem, name)) for name in steps):
        problem.requires_kwargs |= bool(extras)
        out |= problem.evaluate(X, return_as_dictionary=True, **extras)
        return

    taken = inspect.signature(problem._evaluate).parameters.values()
    if not any(each.name == "folder" or each.kind == each.VAR_KEYWORD for each in taken):
        extras = {}
    problem._evaluate(X[0] if problem.elementwise else X, out, **extras)
    if not problem.elementwise:
        for name, value in out.items():
            if isinstance(value, np.ndarray) and value.shape[:1] == (1,):  # a batch of one
                out[name] = value[0]


def _is_usual(step: Any) -> bool:
    return getattr(step, "__module__", "") in ("pymoo.core.problem", "pymoo_ukmopso.task.task")


def _numbers(given: Any, name: str, n: int) -> Any:
    """Return the `n` values of F, G or H as a flat array. Without any, they are infinite."""
    if given is None:
        return np.full(n, np.inf)
    parts = given if isinstance(given, list | tuple) else [given]
    numbers = np.ma.hstack([np.ma.ravel(each) for each in parts])
    if numbers.size != n:
        raise TypeError(f"the problem gave {numbers.size} values in {name}, and declares {n}")
    return numbers.astype(float).filled(np.nan)


def _take_out_long(outputs: Any) -> str:
    """Remove the outputs that are too long to keep, and say so."""
    if not isinstance(outputs, dict):
        return ""
    lengths = {name: n_elements(each) for name, each in outputs.items() if name != "outputs"}
    long = [name for name, length in lengths.items() if length > _LONGEST_OUTPUT]
    for name in long:
        del outputs[name]
    if not long:
        return ""
    return (
        f"the output {long[0]!r} has {lengths[long[0]]:,} elements, and a campaign keeps at most "
        f"{_LONGEST_OUTPUT:,}: return a summary of it, and save the rest in the design's folder"
    )


def _one(value: Any) -> Any:
    """Return an output as it is stored, without any lists around a single value."""
    plain = as_stored(value)
    while isinstance(plain, list) and len(plain) == 1:
        plain = plain[0]
    return plain


def _failure(error: BaseException) -> dict[str, Any]:
    """Return the outcome of an evaluation that raised this error."""
    summary = " ".join("".join(traceback.format_exception_only(error)).split())
    if isinstance(error, pickle.PicklingError):
        summary += " (define what your pool runs in a module that can be imported)"
    words = _last_words(error)
    details = traceback.format_exc()
    if words:
        summary += " Its output ended: " + " ".join(words.split())
        details += f"\nThe program's output ended:\n{words}"
    is_mistake = isinstance(error, _CODING_ERRORS + _SET_UP_ERRORS) or hasattr(error, "is_mistake")
    return {
        "status": "error",
        "error": as_stored(summary),
        "traceback": as_stored(details[-LONGEST_TEXT:]),
        "is_mistake": is_mistake or _lacks_program(error),
    }


def _last_words(error: BaseException) -> str:
    """Return the end of what a failed program printed, which `subprocess` leaves unsaid."""
    for _ in range(_MOST_CAUSES):
        streams = [getattr(error, name, None) for name in ("stdout", "stderr")]
        ends = [x.strip()[-_LAST_WORDS:] for x in streams if isinstance(x, str | bytes)]
        texts = [x if isinstance(x, str) else x.decode(errors="replace") for x in ends if x]
        if texts:
            return "\n".join(texts)
        error = error.__cause__ or error.__context__ or error
    return ""


def _lacks_program(error: BaseException) -> bool:
    """Tell whether a shell failed because it found no such command."""
    code = getattr(error, "returncode", 0)
    command = getattr(error, "cmd", None)
    if code == 1 and sys.platform == "win32" and isinstance(command, str):  # all that cmd tells
        with suppress(ValueError, IndexError):
            program = shlex.split(command, posix=False)[0].strip('"')
            return program.lower() not in _BUILT_INTO_CMD and not shutil.which(program)
    return code in _NO_SUCH_COMMAND
