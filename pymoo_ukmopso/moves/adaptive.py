"""The default's generation: moves share it by their recent success."""

from dataclasses import dataclass, replace

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.generation.context import Generation, Outcome
from pymoo_ukmopso.learning.learnt import Learnt
from pymoo_ukmopso.learning.success import UNCONSTRAINED, gains_of
from pymoo_ukmopso.learning.unconstrained import share_of_turns
from pymoo_ukmopso.moves import MOVES
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState

_EQUALITY_CORRECTIONS = 0.95  # an uncorrected point is almost never on an equality
_SMALL_BATCH = 60  # below which a move's fixed cost counts more, so its turns don't shrink further
_NUMBERS = {name: number for number, name in enumerate(MOVES)}


@dataclass(frozen=True)
class AdaptiveBreeding:
    """Several moves share each generation, by how far their recent points advanced the front."""

    moves: dict[str, Move]
    adaptivity: float
    n_parents: int  # runners-up breed too while the front has fewer points

    def source(self, run: RunState, learnt: Learnt, progress: float) -> Archive:
        """Return the archive that breeds in this generation."""
        earned = learnt.success.share_of(UNCONSTRAINED, untried=0.0)
        share = share_of_turns(run.unconstrained, earned, progress)
        is_due, learnt.turns_due = divmod(learnt.turns_due + share, 1)
        return run.unconstrained if is_due else run.elite

    def population(self, run: RunState, pop_size: int) -> Points:
        return run.elite.points[: max(run.elite.n_front, pop_size)]

    def batch_size(self, generation: Generation, usual: int) -> int:
        return usual

    def propose(self, generation: Generation, n: int) -> Batch:
        batch = self._breed(generation, n + max(n // 4, 5))  # spares take the place of duplicates
        if len(batch) < n:  # a move had too little to offer
            batch = Batch.join([batch, self._breed(generation, 2 * (n - len(batch)) + 4)])
        return batch

    def learn(self, outcome: Outcome) -> None:
        makers = outcome.batch.move
        for name, move in self.moves.items():
            if _NUMBERS[name] in makers:
                move.learn(outcome, outcome.rows[makers == _NUMBERS[name]])
        # The row NOBODY, of a point that failed, reads the entry that is appended.
        gains = np.append(gains_of(outcome.intake), 0.0)[outcome.rows]
        outcome.learnt.success.credit(makers[makers != NOBODY], gains[makers != NOBODY])

    @property
    def _numbers(self) -> IntArray:
        return np.array([_NUMBERS[name] for name in self.moves])

    def _shares(self, generation: Generation, n: int) -> FloatArray:
        moves, kinds = self.moves.values(), generation.space.kinds
        suits = np.array([bool(move.kinds & kinds) and move.suits(generation) for move in moves])
        if not suits.any():
            return np.zeros(len(moves))
        rates = generation.learnt.success.rates[self._numbers] * suits
        sure = np.array([move.least_share for move in moves]) * suits
        claims = np.array([move.claim(generation) for move in moves]) * suits
        shared = (1 - self.adaptivity) * sure / sure.sum() + self.adaptivity * rates / rates.sum()
        shares = claims + (1 - claims.sum()) * shared
        smallest = np.array([move.smallest_turn for move in moves]) * max(_SMALL_BATCH / n, 1)
        turns = np.maximum(shares, smallest).clip(1e-9, 1)
        # Systematic sampling: a move is due with the chance `shares / turns`, and at least one is.
        marks = (np.cumsum(np.append(generation.rng.random(), shares / turns))).astype(int)
        if (is_due := marks[1:] > marks[:-1]).any():
            shares = turns * is_due
        return np.asarray(shares / shares.sum())

    def _breed(self, generation: Generation, n: int) -> Batch:
        ends = (np.cumsum(self._shares(generation, n)) * n + generation.rng.random()).astype(int)
        pairs = zip(self.moves.values(), np.diff(ends, prepend=0).tolist(), strict=True)
        nothing = Batch.of(generation.parents.points.X[:0])
        bred = [move.propose(generation, count) if count else nothing for move, count in pairs]
        counts, is_unconstrained = [len(each) for each in bred], generation.is_unconstrained
        makers = np.where(is_unconstrained, UNCONSTRAINED, self._numbers).repeat(counts)
        batch = replace(Batch.join(list(filter(len, bred)) or [nothing]), move=makers)
        if is_unconstrained or not len(generation.limits):
            return batch
        rates = np.repeat([move.correction_rate for move in self.moves.values()], counts)
        return _correct(batch, rates, generation)


def _correct(batch: Batch, rates: FloatArray, generation: Generation) -> Batch:
    if generation.limits.is_equality.any():
        rates = np.maximum(rates, _EQUALITY_CORRECTIONS)
    X = generation.correct(batch.X, np.flatnonzero(generation.rng.random(len(batch)) < rates))
    # A point that was only proposed in order to be corrected is worth nothing as it was.
    return replace(batch, X=X)[(rates < 1) | (X != batch.X).any(axis=1)]
