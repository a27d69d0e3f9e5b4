"""Calling the user's `simulate`, in whichever way it is written."""

import inspect
import tempfile
from collections.abc import Callable, Collection
from inspect import Parameter
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_ukmopso.statement.parsing import did_you_mean

_GATHERING = {Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD}
_POSITIONAL = {Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD, Parameter.VAR_POSITIONAL}


class Simulation:
    """A function takes the design as a dictionary, unless its parameters name the variables.

    `named` then has those parameters. The signature alone decides.
    """

    __slots__ = ("function", "named", "parameters", "takes_folder", "takes_rest")

    def __init__(self, function: Callable[..., Any], variables: Collection[str]) -> None:
        parameters = _parameters_of(function)
        self.function = function
        self.takes_folder = "folder" in parameters and "folder" not in variables
        if self.takes_folder:
            del parameters["folder"]

        kinds = {each.kind for each in parameters.values()}
        self.takes_rest = Parameter.VAR_KEYWORD in kinds
        single = {name: each for name, each in parameters.items() if each.kind not in _GATHERING}
        self.parameters = list(single)

        required = [name for name, each in single.items() if each.default is each.empty]
        may_take_dictionary = bool(kinds & _POSITIONAL) and len(required) <= 1
        unknown = [name for name in required if name not in variables]
        if unknown and not may_take_dictionary:
            advice = did_you_mean(unknown[0], variables)
            raise ValueError(f"simulate takes {unknown[0]!r}, which is no variable: {advice}")

        # One name alone may be a coincidence, as in `simulate(x)` for the variables x and y.
        named = {name: each for name, each in single.items() if name in variables}
        n_convincing = 1 if self.takes_rest else min(len(variables), 2)
        takes_dictionary = may_take_dictionary and (unknown or len(named) < n_convincing)
        self.named = None if takes_dictionary else named

    @property
    def takes_all(self) -> bool:
        return self.named is None or self.takes_rest

    def __call__(self, design: dict[str, Any], folder: Path | None) -> Any:
        if self.takes_folder and folder is None:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
                return self(design, Path(temporary))
        extras = {"folder": folder} if self.takes_folder else {}
        named = self.named
        if named is None:
            return self.function(design, **extras)
        arguments = {name: None for name, each in named.items() if each.default is each.empty}
        arguments |= {name: x for name, x in design.items() if self.takes_rest or name in named}
        return self.function(**arguments, **extras)


def _parameters_of(function: Callable[..., Any]) -> dict[str, Parameter]:
    try:
        return dict(inspect.signature(function).parameters)
    except ValueError:  # a compiled function has no signature
        return {"design": Parameter("design", Parameter.POSITIONAL_ONLY)}


def as_array(values: list[Any]) -> Any:
    """An element that is off is NaN among numbers, and None among other options."""
    kinds = set(map(type, values))
    if kinds <= {int, float, type(None)} or kinds in ({str}, {bool}):
        return np.array(values, dtype=float if None in values else None)
    return np.fromiter(values, object)
