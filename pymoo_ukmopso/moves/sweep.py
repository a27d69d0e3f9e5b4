"""Leaving local fronts, one variable at a time."""

import numpy as np

from pymoo_ukmopso.core.arrays import IntArray
from pymoo_ukmopso.generation.context import Generation, Outcome
from pymoo_ukmopso.learning.ruggedness import Ruggedness, take_turns
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.state.batch import Batch

_GOLDEN_RATIO = (1 + 5**0.5) / 2  # its multiples fill the unit interval evenly, however many
_LARGEST_CLAIM = 0.5  # the other moves must still descend into the basins that it finds
_LEAST_PROMISE = 0.2  # so that a variable that looks smooth is still tried


class Sweep(Move):
    """Give one variable of a parent the next value of a sequence that covers its range evenly.

    That is wasted where harm grows with the length of the step. So the move watches for
    variables where it doesn't, and claims evaluations for those.
    """

    least_share = 0.3  # just enough to notice ruggedness
    smallest_turn = 0.12
    correction_rate = 0.0  # or it would change more than one variable

    def claim(self, generation: Generation) -> float:
        known = generation.learnt.ruggedness
        return _LARGEST_CLAIM * float(known.promise.mean()) if known else 0.0

    def propose(self, generation: Generation, n: int) -> Batch:
        parents, space, learnt, rng = (
            generation.parents,
            generation.space,
            generation.learnt,
            generation.rng,
        )
        X = parents.points.X[parents.draw(n)]
        if learnt.ruggedness is None:
            learnt.ruggedness = Ruggedness.unknown(rng.random(X.shape[1]), generation.history.n_obj)
        known = learnt.ruggedness
        ends = np.cumsum(known.promise[space.numbers] + _LEAST_PROMISE)
        variables = space.numbers[ends.searchsorted((np.arange(n) + rng.random()) / n * ends[-1])]
        turns = take_turns(known.n_drawn, variables)
        places = (known.phases[variables] + turns * _GOLDEN_RATIO) % 1
        values = space.from_unit(places[:, None], tries_log=turns % 2 == 1)
        X[np.arange(n), variables] = values[np.arange(n), variables]
        return Batch.of(X)

    def learn(self, outcome: Outcome, own: IntArray) -> None:
        if outcome.learnt.ruggedness and len(parents := outcome.intake.before.points):
            outcome.learnt.ruggedness.observe(parents, outcome.intake.new, own)
