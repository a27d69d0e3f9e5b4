"""The default's breeding: moves share each generation by their recent success."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from pymoo.core.variable import Real

from pymoo_ukmopso.constraints.unconstrained import share_of_turns
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.operators.survival import Split
from pymoo_ukmopso.search.generation import Generation
from pymoo_ukmopso.search.learnt import Learnt
from pymoo_ukmopso.search.moves import MOVES
from pymoo_ukmopso.search.moves.move import Move
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState

_SMALL_BATCH = 60  # below which a move's fixed cost counts more, so its turns don't shrink further
_NUMBERS = {name: number for number, name in enumerate(MOVES)}


@dataclass(frozen=True)
class AdaptiveBreeding:
    """`moves` has each move's coefficients, by its name."""

    moves: dict[str, dict[str, Real]]
    adaptivity: float
    n_parents: int  # runners-up breed too while the front has fewer points

    def source(self, run: RunState, learnt: Learnt) -> Archive:
        """Return the archive that breeds in this generation."""
        if run.fresh:
            return run.fresh
        is_due, learnt.turns_due = divmod(learnt.turns_due + share_of_turns(run.unconstrained), 1)
        return run.unconstrained if is_due else run.elite

    def population(self, run: RunState, pop_size: int) -> Points:
        return run.elite.points[: max(run.elite.n_front, pop_size)]

    def mates(self, front: Points, split: Split, n_each: int, rng: np.random.Generator) -> None:
        """None are picked ahead, since each move draws its own."""

    def propose(self, generation: Generation, n: int) -> Batch:
        kinds = generation.parents.space.kinds
        names = [name for name in self.moves if MOVES[name].kinds & kinds]
        moves = {_NUMBERS[name]: generation.move(MOVES[name], self.moves[name]) for name in names}
        moves = {number: move for number, move in moves.items() if move.is_usable}
        batch = Batch.of(generation.history.X[:0])
        n_spare = max(n // 4, 5)  # for the duplicates
        if moves:
            batch = self._breed(moves, generation, n + n_spare)
        if moves and len(batch) < n:  # a move had too little to offer
            batch = Batch.join([batch, self._breed(moves, generation, 2 * (n - len(batch)) + 4)])
        return batch

    def _breed(self, moves: dict[int, Move], generation: Generation, n: int) -> Batch:
        parents = generation.parents
        numbers = np.array(list(moves))
        success_rates = generation.learnt.success.rates[numbers]
        counts = self._counts(moves.values(), success_rates, n, parents.rng)
        nothing = Batch.of(parents.points.X[:0])
        turns = zip(moves.values(), counts, strict=True)
        bred = [move.propose(count) if count else nothing for move, count in turns]
        counts = [len(each) for each in bred]
        makers = np.where(parents.ignore_constraints, NOBODY, numbers).repeat(counts)
        batch = replace(Batch.join(bred), move=makers)
        if parents.ignore_constraints or not len(generation.limits):
            return batch
        rates = np.repeat([move.correction_rate for move in moves.values()], counts)
        if generation.limits.is_equality.any():  # an uncorrected point is almost never on one
            rates = np.maximum(rates, Move.correction_rate)
        X = generation.correct(batch.X, np.flatnonzero(parents.rng.random(len(batch)) < rates))
        # A point that was only proposed in order to be corrected is worth nothing as it was.
        return replace(batch, X=X)[(rates < 1) | (X != batch.X).any(axis=1)]

    def _counts(
        self, moves: Iterable[Move], rates: FloatArray, n: int, rng: np.random.Generator
    ) -> list[int]:
        """Share `n` points among the moves, whose recent points had these `rates` of success."""
        facts = [(move.least_share, move.reserved_share, move.smallest_turn) for move in moves]
        least, reserved, smallest = np.transpose(facts)
        shared = (1 - self.adaptivity) * least / least.sum() + self.adaptivity * rates / rates.sum()
        shares = reserved + (1 - reserved.sum()) * shared
        turns = np.maximum(shares, smallest * max(_SMALL_BATCH / n, 1)).clip(1e-9, 1)
        # Systematic sampling: a move is due with the chance `shares / turns`, and at least one is.
        marks = (np.cumsum(np.append(rng.random(), shares / turns))).astype(int)
        is_due = marks[1:] > marks[:-1]
        if is_due.any():
            shares = turns * is_due
        ends = (np.cumsum(shares / shares.sum()) * n + rng.random()).astype(int)
        return list(np.diff(ends, prepend=0).tolist())
