"""The pickled form of a run.

It holds pymoo's and the user's attributes as they are, the settings that built our parts, and
the parts' state as plain values. No internal class is named, so internals may move freely. A
part that gains state reads it with a default, since older checkpoints lack it.
"""

import copy
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.parameters import flatten, get_params

from pymoo_ukmopso.core.arrays import Saved
from pymoo_ukmopso.host import format1, runners
from pymoo_ukmopso.host.settings import Settings
from pymoo_ukmopso.operators.mutation import LeapMutation
from pymoo_ukmopso.state.checkpoint import FORMAT, NumpyStamp, Stamp, check_format
from pymoo_ukmopso.state.run import RunState

# Each part with state: its key in a checkpoint, and its attribute.
_STATEFUL = {
    name: name
    for name in ("breeding", "duplicates", "leaders", "models", "screening", "bayesian", "denoiser")
}
_REBUILT = {
    *_STATEFUL.values(),
    "settings",
    "pace",
    "space",
    "run_state",
    "archives_whole_sample",
    "numbers_only",
}


def pack(attributes: dict[str, Any]) -> Saved:
    """Return the checkpoint of an algorithm with these attributes."""
    kept = {name: value for name, value in attributes.items() if name not in _REBUILT}
    parts = {key: attributes[name] for key, name in _STATEFUL.items() if attributes.get(name)}
    rng, run = kept.pop("random_state"), attributes.get("run_state")
    if getattr(kept["display"], "progress", None) is not None:  # a progress bar can't be pickled
        kept["display"] = copy.copy(kept["display"])
        kept["display"].progress = None
    problem = kept["problem"] = runners.picklable(kept["problem"])
    has_generator = any(
        isinstance(value, np.random.Generator | np.random.RandomState)
        for value in (*kept.values(), *getattr(problem, "__dict__", {}).values())
    )
    return {
        "checkpoint_format": Stamp(FORMAT),
        "numpy": NumpyStamp(has_generator),
        "mutation": vars(kept.pop("mutation")) if type(kept["mutation"]) is LeapMutation else None,
        "between_generations": not kept.pop("in_callback") | kept.pop("is_behind"),
        "seconds": kept.pop("seconds"),
        "attributes": kept,
        "preset": attributes["settings"].preset,
        "settings": attributes["settings"].values,
        "coefficients": {key: vars(each) for key, each in _coefficients(parts).items()},
        "generator": rng and rng.bit_generator.state,  # NumPy 1 can't unpickle NumPy 2's
        "parts": {key: part.saved() for key, part in parts.items()},
        "run": run and run.saved(),
    }


def unpack(saved: Saved, assemble: Callable[[Settings], Any]) -> dict[str, Any]:
    """Return the attributes of a checkpoint's algorithm. `assemble` builds its fresh parts."""
    if check_format(saved["checkpoint_format"]) == 1:
        saved = format1.upgrade(saved)
    settings = Settings(saved["preset"], saved["settings"])
    attributes = {**vars(assemble(settings)), "settings": settings, **saved["attributes"]}
    parts = {key: attributes[name] for key, name in _STATEFUL.items() if attributes.get(name)}
    for key in parts.keys() & saved["parts"].keys():
        parts[key].restore(saved["parts"][key])
    for key, coefficient in _coefficients(parts).items():
        vars(coefficient).update(saved["coefficients"].get(key, {}))
    if saved["mutation"]:
        attributes["mutation"] = LeapMutation()
        vars(attributes["mutation"]).update(saved["mutation"])
    if saved["run"]:
        attributes["run_state"] = RunState.restored(saved["run"])
    if not saved["between_generations"]:  # pymoo raises the generation only after the callback
        attributes["n_iter"] += 1
    if attributes["start_time"] is not None:  # time spent stopped doesn't count
        attributes["start_time"] = time.time() - saved["seconds"]
    return attributes | {
        "random_state": saved["generator"] and _generator(saved["generator"]),
        "seconds": saved["seconds"],
        "in_callback": False,
        "is_behind": False,
    }


def _coefficients(parts: dict[str, Any]) -> dict[str, Any]:
    return dict(flatten(get_params({"breeding": parts.get("breeding")}, only_active=False)))


def _generator(state: dict[str, Any]) -> np.random.Generator:
    bits = getattr(np.random, state["bit_generator"])(0)
    bits.state = state
    return np.random.Generator(bits)
