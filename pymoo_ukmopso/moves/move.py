"""What every move is."""

from abc import ABC, abstractmethod

from pymoo_ukmopso.core.arrays import FloatArray, Saved
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.space import Kind


class Move(ABC):
    """A way of making new points. Its coefficients are pymoo `Variable`s, for `get_params`."""

    is_default = True  # `UKMOPSO()` uses it
    kinds = Kind.NUMBERS  # it is used where the space has any of these
    least_share = 1.0  # beside other moves', in the part of a batch that isn't won by success
    burst = 0.25  # with a smaller share it waits, and then takes this one, to spread its fixed cost
    correction_rate = 0.85  # of its points are moved onto the modelled inequalities

    def suits(self, scene: Scene) -> bool:
        return True

    def claim(self) -> float:
        """Return the part of a batch that this move takes before the rest is shared."""
        return 0.0

    def observe(self, parents: Points, X: FloatArray, F: FloatArray) -> None:  # noqa: B027
        """Learn from the latest results, which `parents` have not yet taken in."""

    def saved(self) -> Saved:
        return {}

    def restore(self, saved: Saved) -> None:  # noqa: B027
        """Take up the state that `saved` returned."""

    @abstractmethod
    def propose(self, scene: Scene, n: int) -> Batch:
        """Return up to `n` points. Bounds, rounding, repair and duplicates are dealt with later."""
