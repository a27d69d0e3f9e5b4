"""The pickled form of a run.

It holds pymoo's and the user's attributes as they are, the settings, and the run's state as plain
values. No internal class is named, so internals may move freely. A setting or a field that is
added needs a default, since older checkpoints lack it.
"""

import copy
import time
from dataclasses import fields, is_dataclass
from typing import Any, get_args, get_type_hints

import numpy as np
from pymoo.core.parameters import flatten, get_params

from pymoo_ukmopso.host import runners
from pymoo_ukmopso.host.checkpoints import format1, format2, format4
from pymoo_ukmopso.operators.mutation import LeapMutation
from pymoo_ukmopso.search.learnt import Learnt
from pymoo_ukmopso.settings import Settings
from pymoo_ukmopso.state.checkpoint import FORMAT, NumpyStamp, Stamp, check_format
from pymoo_ukmopso.state.run import RunState

Attributes = dict[str, Any]

# Format 3 only lacks some settings and fields of format 4, which have defaults.
_UPGRADES = {1: format1.upgrade, 2: format2.upgrade, 4: format4.upgrade}
_REBUILT = {"settings", "configured", "linked", "space", "run_state", "learnt"}


def pack(attributes: Attributes) -> Attributes:
    """Return the checkpoint of an algorithm with these attributes."""
    rebuilt = _REBUILT | attributes["configured"]
    kept = {name: value for name, value in attributes.items() if name not in rebuilt}
    rng = kept.pop("random_state")
    settings = attributes["settings"].arguments()

    if getattr(kept["display"], "progress", None) is not None:  # a progress bar can't be pickled
        kept["display"] = copy.copy(kept["display"])
        kept["display"].progress = None
    kept["problem"] = runners.picklable(kept["problem"])

    held = [*kept.values(), *getattr(kept["problem"], "__dict__", {}).values()]
    has_generator = any(isinstance(x, np.random.Generator | np.random.RandomState) for x in held)

    mutation = None
    if type(settings.get("mutation")) is LeapMutation:  # which isn't a public class
        mutation = vars(settings.pop("mutation"))
    in_callback = kept.pop("in_callback")
    is_behind = kept.pop("is_behind")
    seconds = kept.pop("seconds")

    return {
        "checkpoint_format": Stamp(FORMAT),
        "numpy": NumpyStamp(has_generator),
        "mutation": mutation,
        "between_generations": not (in_callback or is_behind),
        "seconds": seconds,
        "attributes": kept,
        "preset": attributes["settings"].preset,
        "settings": settings,
        "coefficients": coefficients(attributes),
        "generator": rng and rng.bit_generator.state,  # NumPy 1 can't unpickle NumPy 2's
        "run": to_plain(attributes.get("run_state")),
        "learnt": to_plain(attributes["learnt"]),
    }


def unpack(saved: Attributes) -> tuple[Attributes, Settings, Attributes]:
    """Return a checkpoint's attributes, its settings, and its moves' coefficients."""
    version = check_format(saved["checkpoint_format"])
    for old_version, upgrade in _UPGRADES.items():
        if version <= old_version:
            saved = upgrade(saved)

    arguments = dict(saved["settings"])
    if saved["mutation"]:
        arguments["mutation"] = LeapMutation()
        arguments["mutation"].__dict__.update(saved["mutation"])

    attributes = dict(saved["attributes"])
    if saved["run"]:
        attributes["run_state"] = from_plain(RunState, saved["run"])
    if not saved["between_generations"]:  # pymoo raises the generation only after the callback
        attributes["n_iter"] += 1
    if attributes["start_time"] is not None:  # time spent stopped doesn't count
        attributes["start_time"] = time.time() - saved["seconds"]
    attributes |= {
        "learnt": from_plain(Learnt, saved["learnt"]),
        "random_state": saved["generator"] and _generator(saved["generator"]),
        "seconds": saved["seconds"],
        "in_callback": False,
        "is_behind": False,
    }
    return attributes, Settings(saved["preset"], **arguments), saved["coefficients"]


def coefficients(attributes: Attributes) -> Attributes:
    """Return the state of the moves' coefficients, which `set_params` may have tuned."""
    return {key: vars(each) for key, each in _variables(attributes).items()}


def set_coefficients(attributes: Attributes, tuned: Attributes) -> None:
    for key, variable in _variables(attributes).items():
        variable.__dict__.update(tuned.get(key, {}))


def _variables(attributes: Attributes) -> Attributes:
    return dict(flatten(get_params({"breeding": attributes.get("breeding")}, only_active=False)))


def _generator(state: Attributes) -> np.random.Generator:
    bits = getattr(np.random, state["bit_generator"])(0)
    bits.state = state
    return np.random.Generator(bits)


def to_plain(value: Any) -> Any:
    """Turn a dataclass, and those inside it, into dictionaries by field name."""
    if is_dataclass(value):
        return {field.name: to_plain(getattr(value, field.name)) for field in fields(value)}
    return list(map(to_plain, value)) if isinstance(value, list) else value


def from_plain(hint: Any, plain: Any) -> Any:
    """Undo `to_plain` for a value of the type `hint`. A field that is missing takes its default."""
    kind: Any = next(filter(is_dataclass, (hint, *get_args(hint))), None)
    if kind is None or plain is None:
        return plain
    if isinstance(plain, list):
        return [from_plain(kind, each) for each in plain]
    hints = get_type_hints(kind)
    return kind(**{name: from_plain(hints[name], plain[name]) for name in hints.keys() & plain})
