"""Filling a batch: breeding candidates, dropping known ones, and letting the models choose."""

from dataclasses import dataclass, replace

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, first_occurrences, sample_rows
from pymoo_ukmopso.host.budget import Budget
from pymoo_ukmopso.host.pace import SMALL_BUDGET
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.parts import Parts
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.points import UNKNOWN
from pymoo_ukmopso.state.run import RunState

_BREEDING_TRIES, _EXPLORING_TRIES = 4, 6  # to fill a batch with points that are new
_HANDOVER = 150  # results, after which only screening chooses, unless the budget is small
_BAYESIAN_SHARE = 0.72  # until then. Screening does better where a landscape has kinks.
_LEAST_CANDIDATES = 50
_MOST_AVOIDED = 64  # the latest pending designs, from which the models steer away


@dataclass(frozen=True)
class Filling:
    parts: Parts
    run: RunState
    scene: Scene
    budget: Budget

    def fill(self, size: int) -> Batch:
        parts, run, rng = self.parts, self.run, self.scene.rng
        batch = Batch.of(run.elite.points.X[:0])
        if parts.denoiser:
            best, waiting = run.elite.points.X, run.pending.batch.X
            batch = Batch.of(parts.denoiser.repeats(best, waiting, -(-size // 2)))
        n_bayesian = (
            int((size - len(batch)) * _BAYESIAN_SHARE + rng.random()) if self._is_early else 0
        )
        candidates = self._candidates(size - len(batch))
        if n_bayesian:
            batch = Batch.join([batch, self._expect(candidates.X, n_bayesian)])
            is_new = first_occurrences(np.vstack([batch.X, candidates.X]))[len(batch) :]
            candidates = candidates[is_new]
        size, rows = size - len(batch), None
        if parts.screening and size:
            taken = np.vstack([self._pending, batch.X])
            rows = parts.screening.choose(candidates.X, size, run.elite, taken, self.scene)
        rows = sample_rows(len(candidates), size, rng) if rows is None else rows
        return Batch.join([batch, candidates[rows]])

    @property
    def _pending(self) -> FloatArray:
        return self.run.pending.batch.X[-_MOST_AVOIDED:]

    @property
    def _is_early(self) -> bool:
        bayesian, screening = self.parts.bayesian, self.parts.screening
        if not (bayesian and screening):
            return False
        handover = SMALL_BUDGET if self.budget.n_planned <= SMALL_BUDGET else _HANDOVER
        return len(self.run.history) < min(handover, screening.n_training) and bayesian.suits(
            self.scene
        )

    def _expect(self, bred: FloatArray, n: int) -> Batch:
        """Let the Gaussian processes choose. If their fit fails, screening takes their places."""
        parts, data, front = self.parts, self.run.history, self.run.elite.front
        assert parts.bayesian
        F = front.F[(front.violation() == 0) & (front.F[:, 0] != UNKNOWN)]
        try:
            return Batch.of(
                parts.bayesian.propose(self.scene, data, F, bred, self._pending, n, self._vet)
            )
        except np.linalg.LinAlgError:
            return Batch.of(bred[:0])

    def _vet(self, X: FloatArray) -> FloatArray:
        return self._new(Batch.of(self.scene.operators.repair(X))).X

    def _new(self, batch: Batch) -> Batch:
        pop, X, pending = self.run.elite.points.pop, self.run.elite.points.X, self.run.pending
        if len(pending):
            pop, X = Population.merge(pop, pending.asked), np.vstack([X, pending.batch.X])
        return batch[self.parts.duplicates.new_rows(batch.X, pop, X, self.scene.space)]

    def _candidates(self, size: int) -> Batch:
        """Breed at least `size` new points, and explore for those that breeding can't give."""
        parts, scene = self.parts, self.scene
        n_bred = size * (parts.screening.n_candidates if parts.screening else 1)
        n_bred = max(n_bred, _LEAST_CANDIDATES if parts.bayesian else 0)
        batch = Batch.of(scene.pool.X[:0])
        for attempt in range(_BREEDING_TRIES + _EXPLORING_TRIES):
            if len(batch) >= size:
                break
            if attempt < _BREEDING_TRIES and len(scene.swarm):
                n_wanted, more = n_bred, parts.breeding.propose(scene, n_bred)
            else:
                n_wanted, more = max(size, 20), batch[:0]
            if (n_missing := n_wanted - len(more)) > 0:
                more = Batch.join([more, Batch.of(scene.space.explore(n_missing, scene.rng))])
            batch = self._new(Batch.join([batch, replace(more, X=scene.operators.repair(more.X))]))
        return batch
