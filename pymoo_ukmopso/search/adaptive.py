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
        learnt.turns_due += share_of_turns(run.unconstrained)
        if learnt.turns_due < 1:
            return run.elite
        learnt.turns_due -= 1
        return run.unconstrained

    def population(self, run: RunState, pop_size: int) -> Points:
        return run.elite.points[: max(run.elite.n_front, pop_size)]

    def mates(self, front: Points, split: Split, n_each: int, rng: np.random.Generator) -> None:
        """None are picked ahead, since each move draws its own."""

    def propose(self, generation: Generation, n: int) -> Batch:
        """Return at least `n` candidates, if the moves have that many to offer."""
        moves = self._usable_moves(generation)
        if not moves:
            return Batch.of(generation.history.X[:0])

        n_spare = max(n // 4, 5)  # for the duplicates
        batch = self._breed(moves, generation, n + n_spare)
        n_lacking = n - len(batch)
        if n_lacking > 0:
            batch = Batch.join([batch, self._breed(moves, generation, 2 * n_lacking + 4)])
        return batch

    def _usable_moves(self, generation: Generation) -> dict[int, Move]:
        """Return, by their numbers, the moves that suit this space and this generation."""
        usable = {}
        for name, coefficients in self.moves.items():
            if MOVES[name].kinds & generation.parents.space.kinds:
                move = generation.move(MOVES[name], coefficients)
                if move.is_usable:
                    usable[_NUMBERS[name]] = move
        return usable

    def _breed(self, moves: dict[int, Move], generation: Generation, n: int) -> Batch:
        """Let each move make its share of `n` candidates, and correct them."""
        parents = generation.parents
        numbers = np.array(list(moves))
        success_rates = generation.learnt.success.rates[numbers]
        n_wanted = self._counts(moves.values(), success_rates, n, parents.rng)

        nothing = Batch.of(parents.points.X[:0])
        turns = zip(moves.values(), n_wanted, strict=True)
        bred = [move.propose(count) if count else nothing for move, count in turns]
        n_bred = [len(each) for each in bred]
        makers = np.where(parents.ignore_constraints, NOBODY, numbers).repeat(n_bred)
        batch = replace(Batch.join(bred), move=makers)
        if parents.ignore_constraints or not len(generation.limits):
            return batch

        correction_rates = np.repeat([move.correction_rate for move in moves.values()], n_bred)
        return _corrected(batch, correction_rates, generation)

    def _counts(
        self, moves: Iterable[Move], rates: FloatArray, n: int, rng: np.random.Generator
    ) -> list[int]:
        """Share `n` points among the moves, whose recent points had these `rates` of success."""
        facts = [(move.least_share, move.reserved_share, move.smallest_turn) for move in moves]
        weights, reserved, smallest_turns = np.transpose(facts)
        by_weight = (1 - self.adaptivity) * weights / weights.sum()
        by_success = self.adaptivity * rates / rates.sum()
        shares = reserved + (1 - reserved.sum()) * (by_weight + by_success)

        # A move with a small share takes a larger turn, in fewer generations.
        turns = np.maximum(shares, smallest_turns * max(_SMALL_BATCH / n, 1)).clip(1e-9, 1)
        # Systematic sampling: a move is due with the chance `shares / turns`.
        marks = np.cumsum(np.append(rng.random(), shares / turns)).astype(int)
        is_due = marks[1:] > marks[:-1]
        shares_now = turns * is_due if is_due.any() else shares

        ends = (np.cumsum(shares_now / shares_now.sum()) * n + rng.random()).astype(int)
        return list(np.diff(ends, prepend=0).tolist())


def _corrected(batch: Batch, chances: FloatArray, generation: Generation) -> Batch:
    """Move each candidate onto the modelled limits, with its own chance."""
    if generation.limits.is_equality.any():  # an uncorrected point is almost never on one
        chances = np.maximum(chances, Move.correction_rate)
    rows = np.flatnonzero(generation.parents.rng.random(len(batch)) < chances)
    X = generation.correct(batch.X, rows)

    # A point that was only proposed in order to be corrected is worth nothing as it was.
    has_moved = (X != batch.X).any(axis=1)
    return replace(batch, X=X)[(chances < 1) | has_moved]
