"""What every move is."""

from abc import ABC, abstractmethod

from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch


class Move(ABC):
    """A way of making new points. Its coefficients are pymoo `Variable`s, for `get_params`."""

    is_default = True  # `UKMOPSO()` uses it
    least_share = 1.0  # beside other moves', in the part of a batch that isn't won by success

    @abstractmethod
    def propose(self, scene: Scene, n: int) -> Batch:
        """Return `n` points. Bounds, rounding, repair and duplicates are dealt with afterwards."""
