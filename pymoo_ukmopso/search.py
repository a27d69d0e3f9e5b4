"""A generation of UKMOPSO: the twelve steps of the paper's section 3.6.

Every preset runs these steps, and differs only in its `Parts`. pymoo calls `sample` and `start`
once, and then `propose` and `learn` in turn.
"""

from dataclasses import dataclass, replace

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.clustering import Clusters
from pymoo_ukmopso.core.weighted_sums import select_by_weighted_sums
from pymoo_ukmopso.filling import Filling
from pymoo_ukmopso.host.budget import Budget
from pymoo_ukmopso.host.first_sample import Given, first_sample
from pymoo_ukmopso.moves.adapter import OperatorAdapter
from pymoo_ukmopso.moves.scales import judge_scales
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.parts import Parts
from pymoo_ukmopso.state.archive import Archive, Intake
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.pending import Answers
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.space import Space
from pymoo_ukmopso.state.swarm import Swarm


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

    def start(self, answers: Answers) -> None:
        parts, run, told = self.parts, self.run, self._estimate(answers.points)
        # Step 2: Algorithm B picks the swarm.
        chosen = select_by_weighted_sums(told.F, told.violation(), parts.swarm_size)
        # Step 3: each particle starts at rest, as its own best.
        run.swarm = Swarm(told[chosen])
        # Step 4: the archive begins. Points that the user brought are always offered to it.
        founders = np.arange(len(told))
        if not parts.archives_whole_sample:
            brought = np.setdiff1d(founders, answers.rows)
            founders = np.union1d(chosen, brought)
        parts.breeding.observe(run, answers.batch, told, self.limits)
        self._archive(told[founders])

    def propose(self) -> Batch:
        parts, budget = self.parts, self.budget
        # Step 5: Algorithm C gives each particle a leader, which moves read from the scene.
        scene = self._scene()
        # Steps 6 and 7: the particles fly, and stop at the bounds. The children of Algorithm D's
        # crossover join this batch, since pymoo evaluates once in a generation.
        usual = parts.pace.batch_size(budget.n_planned, self.operators.problem)
        size = min(parts.breeding.batch_size(scene, usual), budget.n_left)
        return Filling(parts, self.run, scene, budget).fill(size)

    def learn(self, answers: Answers) -> None:
        parts, run, batch, rows = self.parts, self.run, answers.batch, answers.rows
        # Step 8: pymoo has evaluated the new positions.
        told = self._estimate(answers.points)
        particles, positions = run.swarm.land(batch, told, rows)
        # Step 9: update the personal bests.
        run.swarm.update_bests(particles, positions, self.rng)
        if n_vacant := parts.swarm_size - len(run.swarm):  # too little of the first sample worked
            free = np.setdiff1d(np.arange(len(told)), rows[batch.particle != NOBODY])
            run.swarm.recruit(told[free[:n_vacant]])
        parts.breeding.observe(run, batch, told, self.limits)
        # Steps 10 and 11: update the archive. Algorithm D cuts it to size, and picks parents from
        # the clusters as they were before the cut.
        intake = self._archive(told)
        parts.breeding.mate(intake.uncut, self._split, self.operators)
        parts.breeding.reward(batch, rows, intake)
        if parts.denoiser and parts.denoiser.is_stale:
            self.reassess()
        # Step 12: pymoo's termination ends the run, or it goes on at step 5.

    def reassess(self) -> None:
        """Under noise, estimate every point afresh, and rebuild the archive from the best."""
        run, denoiser = self.run, self.parts.denoiser
        best = denoiser and denoiser.refit(run.elite.points, self._space, self.limits, self.rng)
        if best:
            run.elite, run.unconstrained = Archive(best[:0]), Archive(best[:0])
            self._archive(best)

    def _estimate(self, told: Points) -> Points:
        return self.parts.denoiser.estimate(told, self._space) if self.parts.denoiser else told

    @property
    def _space(self) -> Space:
        return self.operators.space.with_logs(self.run.is_log)

    def _scene(self) -> Scene:
        parts, run = self.parts, self.run
        archive, pool = parts.breeding.parents(run, self.budget.progress)
        judge_scales(run, self.operators.space)
        return Scene(
            pool=pool,
            n_front=archive.n_front,
            is_unconstrained=archive is run.unconstrained,
            swarm=run.swarm,
            history=parts.denoiser.smoothed(run.history, self._space)
            if parts.denoiser
            else run.history,
            limits=self.limits,
            space=self._space,
            leadership=parts.leaders,
            cluster_models=parts.models,
            operators=replace(self.operators, space=self._space),
            tournament=parts.tournament,
            end_share=parts.end_share,
            progress=self.budget.progress,
            rng=self.rng,
        )

    def _archive(self, new: Points) -> Intake:
        parts = self.parts

        def truncate(front: Points) -> IntArray:
            return self.operators.survive(parts.survival, front, parts.archive_size, self._split)

        return self.run.elite.offer(new, truncate, parts.breeding.n_kept(parts.pop_size))

    def _split(self, objectives: FloatArray) -> Clusters:
        return self.parts.leaders.split_archive(self.budget.progress, self.rng, objectives)
