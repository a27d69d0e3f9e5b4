"""What every move is."""

from abc import ABC, abstractmethod

from pymoo_ukmopso.core.arrays import IntArray
from pymoo_ukmopso.generation.context import Generation, Outcome
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind


class Move(ABC):
    """A way of making new points. It holds only its coefficients, as pymoo `Variable`s."""

    is_default = True  # `UKMOPSO()` uses it
    kinds = Kind.NUMBERS  # it is used where the space has any of these
    least_share = 1.0  # beside other moves', in the part of a batch that isn't won by success
    smallest_turn = 0.25  # of a batch: with less it skips generations, to spread its fixed cost
    correction_rate = 0.85  # of its points go onto the modelled limits. The rest test the models.

    def suits(self, generation: Generation) -> bool:
        return True

    def claim(self, generation: Generation) -> float:
        """Return the part of a batch that this move takes before the rest is shared."""
        return 0.0

    @abstractmethod
    def propose(self, generation: Generation, n: int) -> Batch:
        """Return up to `n` points. Bounds, rounding, repair and duplicates are dealt with later."""

    def learn(self, outcome: Outcome, own: IntArray) -> None:  # noqa: B027
        """Learn from a batch, where this move made the `own` rows of `outcome.intake.new`."""
