"""The default's generation: moves share it by their recent success."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, Saved
from pymoo_ukmopso.core.checks import check_integer, check_number
from pymoo_ukmopso.core.dominance import epsilon_margins
from pymoo_ukmopso.core.scaling import scale_objectives
from pymoo_ukmopso.moves import MOVES
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.archive import Archive, Intake
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.swarm import Swarm

_MEMORY = 0.7  # of a move's record, after a hundred more evaluations
_RUNNER_UP_GAIN = 0.1  # beside the mean gain of entering the front


class AdaptiveBreeding:
    """Several moves share each generation, by how far their recent points advanced the front."""

    def __init__(self, moves: Sequence[str] | None, adaptivity: float, n_parents: int) -> None:
        if moves is None:
            moves = [name for name, move in MOVES.items() if move.is_default]
        if isinstance(moves, str) or not moves or not set(moves) <= set(MOVES):
            raise ValueError(f"moves must be a list of some of {list(MOVES)}, not {moves!r}")
        self.moves = {name: make() for name, make in MOVES.items() if name in moves}
        self.adaptivity = check_number("adaptivity", adaptivity, high=1)
        self.n_parents = check_integer("n_parents", n_parents)
        self.gains, self.costs = np.zeros((2, len(self.moves)))

    def saved(self) -> Saved:
        records = np.column_stack([self.gains, self.costs]).tolist()
        return dict(zip(self.moves, records, strict=True))

    def restore(self, saved: Saved) -> None:
        self.gains, self.costs = np.array([saved.get(name, (0.0, 0.0)) for name in self.moves]).T

    def n_kept(self, pop_size: int) -> int:
        return max(pop_size, self.n_parents)

    def parents(self, elite: Archive) -> Points:
        return elite.points[: max(elite.n_front, self.n_parents)]

    def population(self, swarm: Swarm, elite: Archive, pop_size: int) -> Population:
        return elite.points.pop[: max(elite.n_front, pop_size)]

    def batch_size(self, scene: Scene, usual: int) -> int:
        return usual

    def shares(self) -> FloatArray:
        rates = self.gains / np.maximum(self.costs, 1e-9) + 1e-12
        sure = np.array([move.least_share for move in self.moves.values()])
        earned = self.adaptivity * rates / rates.sum()
        return np.asarray((1 - self.adaptivity) * sure / sure.sum() + earned)

    def propose(self, scene: Scene, n: int) -> Batch:
        n += n // 4 + 1  # spares, to take the place of duplicates
        ends = (np.cumsum(self.shares()) * n + scene.rng.random()).astype(int)
        counts = np.diff(ends, prepend=0)
        pairs = zip(self.moves.values(), counts.tolist(), strict=True)
        batch = Batch.join([move.propose(scene, count) for move, count in pairs if count])
        return replace(batch, move=np.repeat(np.arange(len(counts)), counts))

    def reward(self, moves: IntArray, rows: IntArray, intake: Intake) -> None:
        """Credit the `moves` with their points, which are at these `rows` of the intake."""
        gains = _RUNNER_UP_GAIN * (intake.places < self.n_parents)
        entered = np.flatnonzero(intake.places < intake.n_front)
        if len(entered) and len(intake.old_front):
            scaled = scale_objectives(np.concatenate([intake.F[entered], intake.old_front]))
            margins = epsilon_margins(scaled[: len(entered)], scaled[len(entered) :])
            advance = np.maximum(margins.min(axis=1), 1e-12)
            gains[entered] = advance / advance.mean()
        is_bred = moves != NOBODY
        moves, gains = moves[is_bred], np.append(gains, 0.0)[rows[is_bred]]  # NOBODY gains 0
        kept = _MEMORY ** (len(moves) / 100)
        self.gains = kept * self.gains + np.bincount(moves, gains, len(self.moves))
        self.costs = kept * self.costs + np.bincount(moves, minlength=len(self.moves))
