"""Leaving local fronts, one variable at a time."""

from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import IntArray
from pymoo_ukmopso.search.moves.move import Move
from pymoo_ukmopso.search.moves.ruggedness import Ruggedness, take_turns
from pymoo_ukmopso.state.batch import Batch

_GOLDEN_RATIO = (1 + 5**0.5) / 2  # its multiples fill the unit interval evenly, however many
_LARGEST_SHARE = 0.5  # the other moves must still descend into the basins that it finds
_LEAST_EVIDENCE = 0.2  # so that a variable that looks smooth is still tried


@dataclass(frozen=True)
class Sweep(Move):
    """Give one variable of a parent the next value of a sequence that covers its range evenly.

    That is wasted where harm grows with the length of the step. So the move watches for
    variables where it doesn't, and reserves evaluations for those.
    """

    least_share = 0.3  # just enough to notice ruggedness
    smallest_turn = 0.12
    correction_rate = 0.0  # a correction would change more than one variable

    ruggedness: Ruggedness

    @property
    def reserved_share(self) -> float:
        return _LARGEST_SHARE * float(self.ruggedness.evidence.mean())

    def propose(self, n: int) -> Batch:
        numbers = self.parents.space.numbers
        weights = self.ruggedness.evidence[numbers] + _LEAST_EVIDENCE
        ends = np.cumsum(weights)
        marks = (np.arange(n) + self.parents.rng.random()) / n * ends[-1]  # systematic sampling
        return self.along(numbers[ends.searchsorted(marks)])

    def along(self, variables: IntArray) -> Batch:
        """Return a point for each of these columns, which differs from its parent there alone."""
        parents = self.parents
        turns = take_turns(self.ruggedness.n_drawn, variables)
        places = np.mod(self.ruggedness.phases[variables] + turns * _GOLDEN_RATIO, 1.0)
        values = parents.space.from_unit(places[:, None], tries_log=turns % 2 == 1)

        X = parents.points.X[parents.draw(len(variables))]
        rows = np.arange(len(X))
        X[rows, variables] = values[rows, variables]
        return Batch.of(X)
