"""What a problem may know about its designs without evaluating them."""

from collections.abc import Mapping
from typing import Any

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray


class Rules:
    """A problem with `vars` that is also this. `values` has an array for each variable's name."""

    only_if: dict[str, str]  # the variables that may be off

    def are_on(self, values: Mapping[str, Any]) -> dict[str, BoolArray]:
        """Tell, for each variable that may be off, in which designs it is on."""
        raise NotImplementedError

    @property
    def known(self) -> list[tuple[int, str]]:
        """The constraints on variables alone: each one's column among G and H, and its text."""
        raise NotImplementedError

    def known_excesses(self, values: Mapping[str, Any]) -> list[FloatArray]:
        """Return the values of those constraints."""
        raise NotImplementedError
