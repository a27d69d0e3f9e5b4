"""Calling the user's `simulate`, in whichever way it is written."""

import inspect
import tempfile
from collections.abc import Callable, Collection
from contextlib import suppress
from inspect import Parameter
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_ukmopso.statement.parsing import did_you_mean


class Simulation:
    """A function takes the design as a dictionary, unless its parameters name the variables.

    `named` then has those parameters. The signature alone decides.
    """

    __slots__ = ("function", "named", "parameters", "takes_folder", "takes_rest")

    def __init__(self, function: Callable[..., Any], variables: Collection[str]) -> None:
        self.function = function
        parameters = {"design": Parameter("design", Parameter.POSITIONAL_ONLY)}
        with suppress(ValueError):  # a compiled function has no signature
            parameters = dict(inspect.signature(function).parameters)
        self.takes_folder = "folder" not in variables and parameters.pop("folder", None) is not None
        self.takes_rest = any(x.kind == x.VAR_KEYWORD for x in parameters.values())
        single = [x for x in parameters.values() if x.kind not in (x.VAR_KEYWORD, x.VAR_POSITIONAL)]
        needed = [x.name for x in single if x.default is x.empty]
        named = {x.name: x for x in single if x.name in variables}
        has_place = any(x.kind <= x.VAR_POSITIONAL for x in parameters.values())
        may_take_dictionary = has_place and len(needed) <= 1
        names_them = named and (self.takes_rest or len(named) >= min(len(variables), 2))
        unknown = [name for name in needed if name not in named]
        if unknown and not may_take_dictionary:
            advice = did_you_mean(unknown[0], variables)
            raise ValueError(f"simulate takes {unknown[0]!r}, which is no variable: {advice}")
        self.named = None if may_take_dictionary and (unknown or not names_them) else named
        self.parameters = [x.name for x in single]

    @property
    def takes_all(self) -> bool:
        return self.named is None or self.takes_rest

    def __call__(self, design: dict[str, Any], folder: Path | None) -> Any:
        if self.takes_folder and folder is None:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
                return self(design, Path(temporary))
        extras = {"folder": folder} if self.takes_folder else {}
        if (named := self.named) is None:
            return self.function(design, **extras)
        arguments = {name: None for name, each in named.items() if each.default is each.empty}
        arguments |= {name: x for name, x in design.items() if self.takes_rest or name in named}
        return self.function(**arguments, **extras)


def as_array(values: list[Any]) -> Any:
    """An element that is off is NaN among numbers, and None among other options."""
    kinds = set(map(type, values))
    if kinds <= {int, float, type(None)} or kinds in ({str}, {bool}):
        return np.array(values, dtype=float if None in values else None)
    return np.fromiter(values, object)
