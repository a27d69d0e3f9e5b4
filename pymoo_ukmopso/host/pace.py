"""How many points to evaluate at a time."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Pace:
    """Sizes a run's batches from its budget of evaluations, which is infinite if it has none.

    A small budget gets small batches, so that the search still has about a hundred generations.
    """

    first_range: tuple[int, int]
    batch_range: tuple[int, int]

    def first_size(self, budget: float) -> int:
        return _part(budget, 20, *self.first_range)

    def batch_size(self, budget: float) -> int:
        return _part(budget, 100, *self.batch_range)


def _part(budget: float, n_parts: int, low: int, high: int) -> int:
    return high if budget == inf else min(max(int(budget) // n_parts, low), high)
