"""A generation of UKMOPSO: the twelve steps of the paper's section 3.6.

Every preset runs these steps, and differs only in its `Parts`. In step 1, Algorithm A or the
user's sampling has spread a first sample over the box. pymoo then calls `start` with its results,
and after that `propose` and `learn` in turn.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.constraints.unconstrained import offer_unconstrained
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.clustering import Clusters
from pymoo_ukmopso.core.weighted_sums import select_by_weighted_sums
from pymoo_ukmopso.models.cluster_models import ClusterModels
from pymoo_ukmopso.models.surrogate import Kernels
from pymoo_ukmopso.search.adapter import OperatorAdapter
from pymoo_ukmopso.search.choice.batch import Chooser, choose_batch, gather_candidates
from pymoo_ukmopso.search.choice.filter import CandidateFilter
from pymoo_ukmopso.search.generation import Generation
from pymoo_ukmopso.search.learnt import Learnt
from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.search.parts import Parts
from pymoo_ukmopso.search.restarts import Verdict
from pymoo_ukmopso.search.schedule import Effort
from pymoo_ukmopso.space.space import Kind, Space
from pymoo_ukmopso.state.archive import Archive, ArchiveUpdate
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.pending import Answers
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.swarm import Swarm

_LEFT_TO_SWEEPS = 0.3  # evidence of valleys along the variables, which those leave sooner


@dataclass(frozen=True)
class Search:
    parts: Parts
    run: RunState
    learnt: Learnt
    operators: OperatorAdapter
    candidate_filter: CandidateFilter
    limits: Feasibility
    effort: Effort
    n_left: int  # evaluations
    rng: np.random.Generator

    def start(self, answers: Answers) -> None:
        """Set up the swarm and the archive from the first sample's results."""
        parts = self.parts
        run = self.run
        told = self._take_in(answers.points)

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
        """Return the next designs to evaluate."""
        run = self.run
        # Step 5: Algorithm C gives each particle a leader, when a move asks for those.
        generation = self.generation()

        # Steps 6 and 7: the particles fly, and stop at the bounds. The children of Algorithm D's
        # crossover join this batch, since pymoo evaluates once in a generation.
        crossover = self.operators.crossover
        n_children = len(run.mates or ()) // crossover.n_parents * crossover.n_offsprings
        size = min(self.effort.batch_size + n_children, self.n_left)
        choosers: list[Chooser] = []
        n_bred = size
        if self.parts.choice:
            choosers, n_bred = self.parts.choice.choosers(generation, self.effort, size)

        if len(run.swarm):
            breed = partial(self.parts.breeding.propose, generation)
            starts = run.history.X[:0]
        else:
            breed = None
            starts = self._nearest_to_best_results()
        candidates = gather_candidates(size, n_bred, breed, starts, self.candidate_filter)
        pending = run.pending.batch.X
        return choose_batch(size, candidates, choosers, pending, self.candidate_filter, self.rng)

    def learn(self, answers: Answers) -> None:
        """Update the swarm, the archives and what has been learnt, with a batch's results."""
        parts = self.parts
        run = self.run
        batch = answers.batch
        rows = answers.rows
        # Step 8: pymoo has evaluated the new positions.
        told = self._take_in(answers.points)
        particles, positions = run.swarm.land(batch, told, rows)

        # Step 9: update the personal bests.
        run.swarm.update_bests(particles, positions, self.rng)
        if len(run.swarm) != parts.swarm_size:  # the first sample failed, or the size was changed
            free = np.setdiff1d(np.arange(len(told)), rows[batch.particle != NOBODY])
            run.swarm.resize(parts.swarm_size, told[free])

        # Steps 10 and 11: update the archive. Algorithm D cuts it to size, and picks parents from
        # the clusters as they were before the cut.
        update = self._archive(told)
        n_each = self.operators.crossover.n_parents
        run.mates = parts.breeding.mates(update.uncut, self._split, n_each, self.rng)

        self.learnt.success.credit(batch.move, rows, update)
        if self.learnt.ruggedness:
            self.learnt.ruggedness.observe(update.before.points, told)
        if parts.is_noisy and self.learnt.denoiser.is_stale:
            self.reassess()
        if parts.may_restart and Kind.OWN not in self.space.kinds:
            self._restart_if_stalled()
        # Step 12: pymoo's termination ends the run, or it goes on at step 5.

    def _restart_if_stalled(self) -> None:
        """Start afresh if the breeding front has stalled, or go back to the best front."""
        run = self.run
        ruggedness = self.learnt.ruggedness
        if not run.fresh and ruggedness and ruggedness.evidence.mean() > _LEFT_TO_SWEEPS:
            return
        breeding = run.fresh or run.elite
        verdict = self.learnt.restarts.judge(
            breeding.front,
            run.elite.front,
            run.n_told,
            self.operators.space.n_features,
            self.effort.progress,
        )
        if verdict is Verdict.START_AFRESH:
            run.fresh = Archive(run.elite.points[:0])
            run.swarm = Swarm.at_rest(run.fresh.points)
            run.history = run.history[:0]
            self.learnt.models = ClusterModels()
        elif verdict is Verdict.GO_BACK:
            run.fresh = None
            chosen = self.rng.permutation(len(run.elite.points))[: self.parts.swarm_size]
            run.swarm = Swarm.at_rest(run.elite.points[chosen])

    def reassess(self) -> None:
        """Under noise, estimate every point afresh, and rebuild the archives from the best."""
        run = self.run
        best = self.learnt.denoiser.refit(run.elite.points, self.space, self.limits, self.rng)
        if best:
            run.elite = Archive(best[:0])
            run.unconstrained = Archive(best[:0])
            self._archive(best)

    @property
    def space(self) -> Space:
        return self.learnt.scales.applied_to(self.operators.space)

    def generation(self) -> Generation:
        """Gather what the moves have to work with."""
        parts = self.parts
        run = self.run
        space = self.space
        operators = replace(self.operators, space=space)
        source = parts.breeding.source(run, self.learnt)

        n_parents = parts.n_kept if operators.only_recombine else parts.breeding.n_parents
        points = source.points[: max(source.n_front, n_parents)]
        parents = Parents(
            points=points,
            n_front=source.n_front,
            objectives=parts.leaders.measure(points.F_or_worst),
            split=self._split,
            space=space,
            tournament=parts.tournament,
            end_share=parts.end_share,
            rng=self.rng,
            ignore_constraints=source is run.unconstrained,
        )
        return Generation(
            parents, run, self.learnt, self.limits, parts.leaders, operators, self.effort.progress
        )

    def _take_in(self, told: Points) -> Points:
        """Judge the variables' scales again, and under noise turn the results into estimates."""
        learnt = self.learnt
        if learnt.scales.judge(self.run.history, self.operators.space):
            # The models were fitted on other scales.
            learnt.models = ClusterModels()
            learnt.tuning = Kernels()
            learnt.output_tuning = Kernels()
            learnt.denoiser.smoother = None
            learnt.denoiser.n_at_refit = 0
        return learnt.denoiser.estimate(told, self.space) if self.parts.is_noisy else told

    def _nearest_to_best_results(self) -> FloatArray:
        """With no result inside the space, the best of those outside show where to begin."""
        past = self.run.history[self.run.history.is_whole]
        return self.space.nearest(past.X[self.limits.ranks(past.values) == 0])

    def _archive(self, new: Points) -> ArchiveUpdate:
        """Offer new points to every archive, and return what became of them in the breeding one."""
        parts = self.parts

        def truncate(front: Points) -> IntArray:
            rows = np.flatnonzero(~self.learnt.denoiser.are_spurious(front.F))
            kept = front if len(rows) == len(front) else front[rows]  # a copy takes time
            survivors = self.operators.survive(
                parts.survival, kept, parts.archive_size, self._split
            )
            return rows[survivors]

        offer_unconstrained(self.run.unconstrained, new, self.limits)
        update = self.run.elite.offer(new, truncate, parts.n_kept)
        if self.run.fresh:
            return self.run.fresh.offer(new, truncate, parts.n_kept)
        return update

    def _split(self, objectives: FloatArray) -> Clusters:
        last = self.learnt.archive_medoids
        return self.parts.leaders.split(objectives, self.effort.progress, self.rng, last)
