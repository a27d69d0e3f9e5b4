"""The pickled form of a run, and its format version.

A pickle names the classes and attributes that it holds. To rename or add any that a run keeps,
raise `FORMAT`, convert older states in `unpack`, and add a fixture to `tests/checkpoints`.
"""

import copy
from typing import Any

FORMAT = 1


def check_format(version: int) -> int:
    if version > FORMAT:
        raise ValueError(
            f"this checkpoint has format {version}, and this pymoo-ukmopso reads formats up to "
            f"{FORMAT}: upgrade pymoo-ukmopso to resume it"
        )
    return version


class _Stamp(int):
    """A version that checks itself as it loads, before a newer format's unknown classes do."""

    def __reduce__(self) -> tuple[Any, ...]:
        return check_format, (int(self),)


def pack(attributes: dict[str, Any]) -> dict[str, Any]:
    state = {"checkpoint_format": _Stamp(FORMAT), **attributes}
    if getattr(state["display"], "progress", None) is not None:  # a progress bar can't be pickled
        state["display"] = copy.copy(state["display"])
        state["display"].progress = None
    return state


def unpack(state: dict[str, Any]) -> dict[str, Any]:
    attributes = dict(state)
    check_format(attributes.pop("checkpoint_format"))
    if attributes["in_callback"]:  # pymoo raises the generation only after the callback
        attributes.update(in_callback=False, n_iter=attributes["n_iter"] + 1)
    return attributes
