"""What every move is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from typing import Any

from pymoo.core.variable import Real

from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.space.space import Kind
from pymoo_ukmopso.state.batch import Batch


@dataclass(frozen=True)
class Move(ABC):
    """A way of making candidates, which lasts for one generation.

    A subclass's fields name the attributes of `Generation` that it uses, and it is given only
    those. A field that is a `coefficient` is one that a user may tune.
    """

    kinds = Kind.NUMBERS  # it is used where the space has any of these
    least_share = 1.0  # its weight in the part of a batch that isn't shared by success
    smallest_turn = 0.25  # the least share that is worth a call: with less, it skips generations
    correction_rate = 0.95  # of its points go onto the modelled limits. The rest test the models.

    parents: Parents

    @classmethod
    def coefficients(cls) -> dict[str, Real]:
        """Return them as the variables that pymoo's `get_params` and `set_params` work on."""
        return {x.name: Real(x.default, **x.metadata) for x in fields(cls) if x.metadata}

    @property
    def is_usable(self) -> bool:
        return True

    @property
    def reserved_share(self) -> float:
        """The part of a batch that this move takes before the rest is shared."""
        return 0.0

    @abstractmethod
    def propose(self, n: int) -> Batch:
        """Return up to `n` points. Bounds, rounding, repair and duplicates are dealt with later."""


def coefficient(default: float, low: float, high: float) -> Any:
    return field(default=default, metadata={"bounds": (low, high)})
