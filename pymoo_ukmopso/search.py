"""A generation of UKMOPSO: the twelve steps of the paper's section 3.6.

Every preset runs these steps, and differs only in its `Parts`. pymoo calls `sample` and `start`
once, and then `propose` and `learn` in turn.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, sample_rows
from pymoo_ukmopso.core.weighted_sums import select_by_weighted_sums
from pymoo_ukmopso.host.budget import Budget
from pymoo_ukmopso.host.first_sample import Given, first_sample
from pymoo_ukmopso.moves.adapter import OperatorAdapter
from pymoo_ukmopso.moves.scales import judge_scales
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.parts import Parts
from pymoo_ukmopso.state.archive import Intake
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.space import Space
from pymoo_ukmopso.state.swarm import Swarm

_BREEDING_TRIES, _EXPLORING_TRIES = 4, 6  # to fill a batch with points that are new


@dataclass(frozen=True)
class Search:
    parts: Parts
    run: RunState
    operators: OperatorAdapter
    limits: Limits
    budget: Budget
    rng: np.random.Generator

    def sample(self, given: Given, size: int) -> tuple[Population, FloatArray]:
        # Step 1: Algorithm A, or the user's own sampling, has spread `given` over the box.
        return first_sample(given, self.operators, self.parts.duplicates, size, self.budget.n_left)

    def start(self, told: Points) -> None:
        parts, run = self.parts, self.run
        # Step 2: Algorithm B picks the swarm.
        chosen = select_by_weighted_sums(told.F, told.violation(), parts.swarm_size)
        # Step 3: each particle starts at rest, as its own best.
        run.swarm = Swarm(told[chosen])
        # Step 4: the archive begins. Points that the user brought are always offered to it.
        founders = np.arange(len(told))
        if not parts.archives_whole_sample:
            brought = np.setdiff1d(founders, run.batch.find_in(told, run.asked))
            founders = np.union1d(chosen, brought)
        self._observe(told)
        self._archive(told[founders])

    def propose(self) -> Batch:
        parts, budget = self.parts, self.budget
        # Step 5: Algorithm C gives each particle a leader, which moves read from the scene.
        scene = self._scene()
        # Steps 6 and 7: the particles fly, and stop at the bounds. The children of Algorithm D's
        # crossover join this batch, since pymoo evaluates once in a generation.
        usual = parts.pace.batch_size(budget.n_planned)
        size = min(parts.breeding.batch_size(scene, usual), budget.n_left)
        return self._choose(self._candidates(scene, size), size, scene.space)

    def learn(self, told: Points) -> None:
        parts, run = self.parts, self.run
        # Step 8: pymoo has evaluated the new positions.
        rows = run.batch.find_in(told, run.asked)
        particles, positions = run.swarm.land(run.batch, told, rows)
        # Step 9: update the personal bests.
        run.swarm.update_bests(particles, positions, self.rng)
        if n_vacant := parts.swarm_size - len(run.swarm):  # too little of the first sample worked
            free = np.setdiff1d(np.arange(len(told)), rows[run.batch.particle != NOBODY])
            run.swarm.recruit(told[free[:n_vacant]])
        # Steps 10 and 11: update the archive, and let Algorithm D cut it to size.
        self._observe(told)
        intake = self._archive(told)
        parts.breeding.reward(run.batch, rows, intake)
        # Step 12: pymoo's termination ends the run, or it goes on at step 5.

    def _scene(self) -> Scene:
        parts, run = self.parts, self.run
        archive, pool = parts.breeding.parents(run, self.budget.progress)
        judge_scales(run, self.operators.space)
        space = self.operators.space.with_logs(run.is_log)
        return Scene(
            pool=pool,
            n_front=archive.n_front,
            is_unconstrained=archive is run.unconstrained,
            swarm=run.swarm,
            history=run.history,
            limits=self.limits,
            space=space,
            leadership=parts.leaders,
            cluster_models=parts.models,
            operators=replace(self.operators, space=space),
            tournament=parts.tournament,
            end_share=parts.end_share,
            progress=self.budget.progress,
            rng=self.rng,
        )

    def _candidates(self, scene: Scene, size: int) -> Batch:
        """Breed at least `size` new points, and explore for those that breeding can't give."""
        parts, known = self.parts, self.run.elite.points
        batch = Batch.of(known.X[:0])
        for attempt in range(_BREEDING_TRIES + _EXPLORING_TRIES):
            if len(batch) >= size:
                break
            if attempt < _BREEDING_TRIES and len(scene.swarm):
                n_wanted = size * (parts.screening.n_candidates if parts.screening else 1)
                more = parts.breeding.propose(scene, n_wanted)
            else:
                n_wanted, more = max(size, 20), batch[:0]
            if (n_missing := n_wanted - len(more)) > 0:
                more = Batch.join([more, Batch.of(scene.space.explore(n_missing, self.rng))])
            batch = Batch.join([batch, replace(more, X=self.operators.repair(more.X))])
            batch = batch[parts.duplicates.new_rows(batch.X, known.pop, known.X, scene.space)]
        return batch

    def _choose(self, batch: Batch, size: int, space: Space) -> Batch:
        rows = None
        if screening := self.parts.screening:
            n_eq = self.operators.problem.n_eq_constr
            rows = screening.choose(batch.X, size, self.run.elite, space, n_eq, self.rng)
        return batch[sample_rows(len(batch), size, self.rng) if rows is None else rows]

    def _archive(self, new: Points) -> Intake:
        parts = self.parts
        split = partial(parts.leaders.split_archive, self.budget.progress, self.rng)

        def truncate(front: Points) -> IntArray:
            return self.operators.survive(parts.survival, front, parts.archive_size, split)

        return self.run.elite.offer(new, truncate, parts.breeding.n_kept(parts.pop_size))

    def _observe(self, told: Points) -> None:
        self.parts.breeding.observe(self.run, told, self.limits)
        if self.parts.screening:
            self.parts.screening.record(told)
