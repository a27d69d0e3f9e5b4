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
from pymoo_ukmopso.moves.adapter import OperatorAdapter
from pymoo_ukmopso.moves.correction import correct
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.moves.unconstrained import UnconstrainedTurns, offer_unconstrained
from pymoo_ukmopso.operators.survival import Split
from pymoo_ukmopso.state.archive import Archive, Intake
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.swarm import Swarm

_MEMORY = 0.7  # of a move's record, after a hundred more evaluations
_EQUALITY_CORRECTIONS = 0.95  # an uncorrected point is almost never on an equality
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
        self.turns = UnconstrainedTurns()

    def saved(self) -> Saved:
        records = np.column_stack([self.gains, self.costs]).tolist()
        return {
            "records": dict(zip(self.moves, records, strict=True)),
            "moves": {name: move.saved() for name, move in self.moves.items()},
            "unconstrained": self.turns.saved(),
        }

    def restore(self, saved: Saved) -> None:
        records = saved.get("records", {})
        self.gains, self.costs = np.array([records.get(name, (0.0, 0.0)) for name in self.moves]).T
        for name, state in saved.get("moves", {}).items():
            if name in self.moves:
                self.moves[name].restore(state)
        if "unconstrained" in saved:
            self.turns.restore(saved["unconstrained"])

    def n_kept(self, pop_size: int) -> int:
        return max(pop_size, self.n_parents)

    def parents(self, run: RunState, progress: float) -> tuple[Archive, Points]:
        """Return the archive that breeds in this generation, and its points that do."""
        is_due = self.turns.take_turn(run.unconstrained, progress)
        archive = run.unconstrained if is_due else run.elite
        return archive, archive.points[: max(archive.n_front, self.n_parents)]

    def population(self, swarm: Swarm, elite: Archive, pop_size: int) -> Population:
        return elite.points.pop[: max(elite.n_front, pop_size)]

    def batch_size(self, scene: Scene, usual: int) -> int:
        return usual

    def shares(self, scene: Scene) -> FloatArray:
        moves, kinds = self.moves.values(), scene.space.kinds
        is_suited = np.array([bool(move.kinds & kinds) and move.suits(scene) for move in moves])
        if not is_suited.any():
            return np.zeros(len(moves))
        rates = (self.gains / np.maximum(self.costs, 1e-9) + 1e-12) * is_suited
        sure = np.array([move.least_share for move in moves]) * is_suited
        claims = np.array([move.claim() for move in moves]) * is_suited
        shared = (1 - self.adaptivity) * sure / sure.sum() + self.adaptivity * rates / rates.sum()
        shares = claims + (1 - claims.sum()) * shared
        bursts = np.maximum(shares, [move.burst for move in moves])
        is_due = scene.rng.random(len(moves)) * bursts < shares
        if is_due.any():
            shares = bursts * is_due
        return np.asarray(shares / shares.sum())

    def propose(self, scene: Scene, n: int) -> Batch:
        batch = self._breed(scene, n + n // 4 + 1)  # with spares, to take the place of duplicates
        if len(batch) < n:  # a move had too little to offer
            batch = Batch.join([batch, self._breed(scene, 2 * (n - len(batch)) + 4)])
        return batch

    def _breed(self, scene: Scene, n: int) -> Batch:
        ends = (np.cumsum(self.shares(scene)) * n + scene.rng.random()).astype(int)
        pairs = zip(self.moves.values(), np.diff(ends, prepend=0).tolist(), strict=True)
        nothing = Batch.of(scene.pool.X[:0])
        bred = [move.propose(scene, count) if count else nothing for move, count in pairs]
        makers = np.repeat(np.arange(len(bred)), [len(each) for each in bred])
        flags = np.full(len(makers), scene.is_unconstrained)
        batch = replace(Batch.join(bred), move=makers, is_unconstrained=flags)
        is_constrained = len(scene.limits) > 0 and not scene.is_unconstrained
        return self._correct(batch, scene) if is_constrained else batch

    def _correct(self, batch: Batch, scene: Scene) -> Batch:
        rates = np.array([move.correction_rate for move in self.moves.values()])[batch.move]
        if scene.limits.is_equality.any():
            rates = np.maximum(rates, _EQUALITY_CORRECTIONS)
        X, is_corrected = batch.X.copy(), scene.rng.random(len(batch)) < rates
        X[is_corrected] = correct(X[is_corrected], scene)
        # A point that was only proposed in order to be corrected is worth nothing as it was.
        return replace(batch, X=X)[(rates < 1) | (X != batch.X).any(axis=1)]

    def observe(self, run: RunState, batch: Batch, told: Points, limits: Limits) -> None:
        """Learn from the latest results, before the archive takes them in."""
        history, parents = run.history, run.elite.points
        if len(limits) and not limits.is_equality.all():
            parents += run.unconstrained.points
            offer_unconstrained(run.unconstrained, told)
        latest = slice(max(len(history) - history.n_new, 0), None)
        for index, move in enumerate(self.moves.values()):
            if index in batch.move:
                move.observe(parents, history.X[latest], history.values[latest, : told.F.shape[1]])

    def mate(self, front: Points, split: Split, operators: OperatorAdapter) -> None:
        """The moves draw their own parents."""

    def reward(self, batch: Batch, rows: IntArray, intake: Intake) -> None:
        """Credit the moves with the points of `batch`, which are at these `rows` of the intake."""
        gains = _RUNNER_UP_GAIN * (intake.places < self.n_parents)
        has_entered = intake.places < intake.n_front
        if has_entered.any() and len(intake.old_front):
            n_entered = np.count_nonzero(has_entered)
            scaled = scale_objectives(np.concatenate([intake.F[has_entered], intake.old_front]))
            margins = epsilon_margins(scaled[:n_entered], scaled[n_entered:])
            advance = np.maximum(margins.min(axis=1), 1e-12)
            gains[has_entered] = advance / advance.mean()
        # The row NOBODY, of a point that failed, reads the entry that is appended.
        self.turns.reward(batch.is_unconstrained, np.append(has_entered, False)[rows])
        is_judged = (batch.move != NOBODY) & ~batch.is_unconstrained
        moves, gains = batch.move[is_judged], np.append(gains, 0.0)[rows[is_judged]]
        kept = _MEMORY ** (len(moves) / 100)
        self.gains = kept * self.gains + np.bincount(moves, gains, len(self.moves))
        self.costs = kept * self.costs + np.bincount(moves, minlength=len(self.moves))
