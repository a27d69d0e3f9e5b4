"""Calling the user's `simulate`, in whichever way it is written."""

import inspect
import tempfile
from collections.abc import Callable, Collection
from contextlib import suppress
from inspect import Parameter
from pathlib import Path
from typing import Any

from pymoo_ukmopso.task.parsing import did_you_mean


class Simulation:
    """A function takes the design as a dictionary, unless its parameters name the variables."""

    __slots__ = ("function", "may_take_dictionary", "named", "takes_folder", "takes_rest")

    def __init__(self, function: Callable[..., Any], variables: Collection[str]) -> None:
        self.function, parameters = function, dict[str, Parameter]()
        with suppress(ValueError):  # a compiled function
            parameters = dict(inspect.signature(function).parameters)
        self.takes_folder = "folder" in parameters and "folder" not in variables
        kinds = {each.kind for each in parameters.values()}
        single = [x for x in parameters.values() if x.kind not in (x.VAR_KEYWORD, x.VAR_POSITIONAL)]
        needed = [
            x.name
            for x in single
            if x.default is x.empty and not (self.takes_folder and x.name == "folder")
        ]
        self.takes_rest = Parameter.VAR_KEYWORD in kinds
        named = {x.name: x for x in single if x.name in variables}
        takes_all = self.takes_rest or len(named) == len(variables)
        self.may_take_dictionary = len(needed) <= 1 and any(
            x.kind <= x.VAR_POSITIONAL and x.name != "folder" for x in parameters.values()
        )
        is_by_name = not self.may_take_dictionary or (
            takes_all and bool(named) and set(needed) <= set(named)
        )
        if is_by_name and (unknown := [name for name in needed if name not in named]):
            advice = did_you_mean(unknown[0], variables)
            raise ValueError(f"simulate takes {unknown[0]!r}, which is no variable: {advice}")
        self.named = named if is_by_name else None

    def __call__(self, design: dict[str, Any], folder: Path | None) -> Any:
        if self.takes_folder and folder is None:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
                return self(design, Path(temporary))
        extras = {"folder": folder} if self.takes_folder else {}
        if (named := self.named) is None:
            return self.function(design, **extras)
        arguments = {name: None for name, each in named.items() if each.default is each.empty}
        arguments |= {name: x for name, x in design.items() if self.takes_rest or name in named}
        try:
            outputs = self.function(**arguments, **extras)
        except (AttributeError, IndexError, TypeError):
            if not self.may_take_dictionary:
                raise
            # With a single variable x, `def simulate(x)` may also mean a dictionary called x.
            outputs, self.named = self.function(design, **extras), None
        self.may_take_dictionary = self.named is None
        return outputs
