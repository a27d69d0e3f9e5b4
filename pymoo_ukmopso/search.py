"""A generation of UKMOPSO: the twelve steps of the paper's section 3.6.

Every preset runs these steps, and differs only in its `Parts`. In step 1, Algorithm A or the
user's sampling has spread a first sample over the box. pymoo then calls `start` with its results,
and after that `propose` and `learn` in turn.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.survival import Survival

from pymoo_ukmopso.choice.batch import Chooser, choose_repeats, next_batch
from pymoo_ukmopso.choice.exploring import choose_spread
from pymoo_ukmopso.choice.modelling import Modelling
from pymoo_ukmopso.choice.vetting import Vetting
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.clustering import Clusters
from pymoo_ukmopso.core.weighted_sums import select_by_weighted_sums
from pymoo_ukmopso.generation.adapter import OperatorAdapter
from pymoo_ukmopso.generation.context import Generation, Outcome
from pymoo_ukmopso.generation.leaders import ClusterLeaders
from pymoo_ukmopso.generation.parents import Parents
from pymoo_ukmopso.learning.cluster_models import ClusterModels
from pymoo_ukmopso.learning.learnt import Learnt
from pymoo_ukmopso.learning.surrogate import Kernels
from pymoo_ukmopso.learning.unconstrained import offer_unconstrained
from pymoo_ukmopso.moves.adaptive import AdaptiveBreeding
from pymoo_ukmopso.moves.published import PublishedBreeding
from pymoo_ukmopso.schedule import Effort, Schedule
from pymoo_ukmopso.state.archive import Archive, Intake
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.pending import Answers
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.space import Space
from pymoo_ukmopso.state.swarm import Swarm


@dataclass(frozen=True, kw_only=True, slots=True)
class Parts:
    """What a preset chooses. None of it changes: a run's state is in `RunState` and `Learnt`."""

    pop_size: int
    n_offsprings: int
    archive_size: int
    swarm_size: int
    n_kept: int  # runners-up fill the archive to this size
    schedule: Schedule
    sampling: Any
    crossover: Crossover
    mutation: Mutation | None
    survival: Survival
    leaders: ClusterLeaders
    tournament: bool
    end_share: float
    breeding: AdaptiveBreeding | PublishedBreeding
    archives_whole_sample: bool = True
    is_noisy: bool = False
    modelling: Modelling | None = None  # without it, a batch is just what the moves propose


@dataclass(frozen=True)
class Search:
    parts: Parts
    run: RunState
    learnt: Learnt
    operators: OperatorAdapter
    vetting: Vetting
    limits: Limits
    effort: Effort
    n_left: int  # evaluations
    rng: np.random.Generator

    def start(self, answers: Answers) -> None:
        parts, run, told = self.parts, self.run, self._estimate(answers.points)
        # Step 2: Algorithm B picks the swarm.
        chosen = select_by_weighted_sums(told.F_or_worst, told.violation(), parts.swarm_size)
        # Step 3: each particle starts at rest, as its own best.
        run.swarm = Swarm.at_rest(told[chosen])
        # Step 4: the archive begins. Points that the user brought are always offered to it.
        founders = np.arange(len(told))
        if not parts.archives_whole_sample:
            founders = np.union1d(chosen, np.setdiff1d(founders, answers.rows))
        self._archive(told[founders])

    def propose(self) -> Batch:
        parts, effort = self.parts, self.effort
        # Step 5: Algorithm C gives each particle a leader, which moves read from the generation.
        generation = self.generation()
        # Steps 6 and 7: the particles fly, and stop at the bounds. The children of Algorithm D's
        # crossover join this batch, since pymoo evaluates once in a generation.
        size = min(parts.breeding.batch_size(generation, effort.batch_size), self.n_left)
        choosers: list[Chooser] = [choose_repeats] if parts.is_noisy else []
        n_bred = size
        if parts.modelling:
            choosers += [choose_spread] if self.run.elite.points[:1].violation().any() else []
            by_model = parts.modelling.choosers(generation, effort.n_kernels, effort.n_improved)
            if by_model:
                choosers, n_bred = choosers + by_model, parts.modelling.n_bred(size)
        return next_batch(size, n_bred, parts.breeding.propose, self.vetting, choosers, generation)

    def learn(self, answers: Answers) -> None:
        parts, run, batch, rows = self.parts, self.run, answers.batch, answers.rows
        # Step 8: pymoo has evaluated the new positions.
        told = self._estimate(answers.points)
        particles, positions = run.swarm.land(batch, told, rows)
        # Step 9: update the personal bests.
        run.swarm.update_bests(particles, positions, self.rng)
        if len(run.swarm) != parts.swarm_size:  # the first sample failed, or the size was changed
            free = np.setdiff1d(np.arange(len(told)), rows[batch.particle != NOBODY])
            run.swarm.resize(parts.swarm_size, told[free])
        # Steps 10 and 11: update the archive. Algorithm D cuts it to size, and picks parents from
        # the clusters as they were before the cut.
        intake = self._archive(told)
        parts.breeding.learn(
            Outcome(batch, rows, intake, run, self.learnt, self._split, self.operators)
        )
        if parts.is_noisy and self.learnt.denoiser.is_stale:
            self.reassess()
        # Step 12: pymoo's termination ends the run, or it goes on at step 5.

    def reassess(self) -> None:
        """Under noise, estimate every point afresh, and rebuild the archives from the best."""
        run = self.run
        if best := self.learnt.denoiser.refit(run.elite.points, self.space, self.limits, self.rng):
            run.elite, run.unconstrained = Archive(best[:0]), Archive(best[:0])
            self._archive(best)

    @property
    def space(self) -> Space:
        return self.learnt.scales.applied_to(self.operators.space)

    def generation(self) -> Generation:
        parts, run, learnt, progress = self.parts, self.run, self.learnt, self.effort.progress
        if learnt.scales.judge(run.history, self.operators.space):
            learnt.models, learnt.tuning = ClusterModels(), Kernels()  # they had other scales
            learnt.denoiser.smoother, learnt.denoiser.n_at_refit = None, 0
        source, space = parts.breeding.source(run, learnt, progress), self.space
        operators = self.operators
        n_parents = parts.n_kept if operators.only_recombine else parts.breeding.n_parents
        points = source.points[: max(source.n_front, n_parents)]
        objectives = parts.leaders.measure(points.F_or_worst)
        drawing = (parts.tournament, parts.end_share, self.rng)
        return Generation(
            parents=Parents(points, source.n_front, objectives, self._split, space, *drawing),
            is_unconstrained=source is run.unconstrained,
            run=run,
            learnt=learnt,
            history=learnt.denoiser.smoothed(run.history, space),
            limits=self.limits,
            space=space,
            leadership=parts.leaders,
            operators=operators if space is operators.space else replace(operators, space=space),
            progress=progress,
            rng=self.rng,
        )

    def _estimate(self, told: Points) -> Points:
        return self.learnt.denoiser.estimate(told, self.space) if self.parts.is_noisy else told

    def _archive(self, new: Points) -> Intake:
        parts = self.parts

        def truncate(front: Points) -> IntArray:
            rows = np.flatnonzero(~self.learnt.denoiser.are_spurious(front.F))
            survive, size = self.operators.survive, parts.archive_size
            kept = front if len(rows) == len(front) else front[rows]  # a copy takes time
            return rows[survive(parts.survival, kept, size, self._split)]

        offer_unconstrained(self.run.unconstrained, new, self.limits)
        return self.run.elite.offer(new, truncate, parts.n_kept)

    def _split(self, objectives: FloatArray) -> Clusters:
        last = self.learnt.archive_medoids
        return self.parts.leaders.split(objectives, self.effort.progress, self.rng, last)
