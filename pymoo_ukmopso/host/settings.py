"""What the user typed."""

from typing import Any


class Settings:
    """The name of a preset, and the arguments for it. They are enough to build every part."""

    __slots__ = ("preset", "values")  # with no `__dict__`, pymoo's `get_params` doesn't look in

    def __init__(self, preset: str, values: dict[str, Any]) -> None:
        self.preset, self.values = preset, values
