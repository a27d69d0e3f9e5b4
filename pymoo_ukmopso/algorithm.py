"""UKMOPSO: the loop of the paper's section 3.6, and its presets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival

from pymoo_ukmopso.base import ArchiveAlgorithm
from pymoo_ukmopso.core.arrays import IntArray, sample_rows
from pymoo_ukmopso.core.checks import check_integer, check_kind, check_number
from pymoo_ukmopso.operators.breeding import (
    DEFAULT_MOVES,
    AdaptiveBreeding,
    Breeding,
    PublishedBreeding,
)
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.flight import PublishedFlight
from pymoo_ukmopso.operators.leaders import ClusterLeaders
from pymoo_ukmopso.operators.mutation import LeapMutation
from pymoo_ukmopso.operators.pace import Pace
from pymoo_ukmopso.operators.sampling import UniformDesignSampling, explore
from pymoo_ukmopso.operators.scene import Scene
from pymoo_ukmopso.operators.screening import Screening
from pymoo_ukmopso.operators.selection import select_by_weighted_sums
from pymoo_ukmopso.operators.survival import PAMArchiveSurvival
from pymoo_ukmopso.state import budget
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.swarm import Swarm

_BREEDING_TRIES, _EXPLORING_TRIES = 4, 6  # to fill a batch with points that are new
_MAX_CANDIDATES = 20_000  # in a generation
_NOT_IN_THE_PAPER = (
    "n_offsprings",
    "swarm_size",
    "n_parents",
    "moves",
    "adaptivity",
    "tournament",
    "end_share",
)


class UKMOPSO(ArchiveAlgorithm):
    """A multi-objective particle swarm built on uniform design and PAM clustering.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> res = minimize(get_problem("zdt1"), UKMOPSO(), ("n_eval", 5000), seed=1)
    >>> res.F.shape
    (100, 2)

    `UKMOPSO()` goes beyond Zhu, Zhang and Feng (2015). `UKMOPSO.paper()` is their algorithm, and
    `UKMOPSO.surrogate()` is for costly evaluations. `docs/reference.md` says when to change what.

    Args:
        pop_size: As in NSGA2: the evaluations in a generation, and the most points returned.
            If unset it is 100, and a budget under 10,000 evaluations gets smaller generations.
        sampling: A `Sampling`, an array or a `Population` of any size.
        archive_size: The most points returned, if not `pop_size`.
        n_offsprings: The evaluations in each generation after the first, if not `pop_size`.
        crossover, mutation, survival, repair, eliminate_duplicates: As in NSGA2.
        swarm_size: The number of particles: 30, or 30% of a large `pop_size`.
        n_parents: Runners-up breed too while the archive has fewer points than this.
        moves: The ways of making new points that share each generation.
        adaptivity: The part of a generation that is shared out by the moves' recent success.
        tournament: Take the better of two points from a cluster as a parent or leader.
        end_share: The share of parents that are taken from the ends of the front.
        k_min, k_max: The number of PAM clusters at the start and at the end of the run.
        pam: "auto", "scikit-learn-extra", "numpy", or a scikit-learn style clusterer.
        **kwargs: Those of pymoo's `Algorithm`, such as `callback` and `seed`.
    """

    def __init__(
        self,
        pop_size: int | None = None,
        sampling: Any = None,
        *,
        archive_size: int | None = None,
        n_offsprings: int | None = None,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        survival: Survival | None = None,
        repair: Repair | None = None,
        eliminate_duplicates: Any = True,
        swarm_size: int | None = None,
        n_parents: int | None = None,
        moves: Sequence[str] = DEFAULT_MOVES,
        adaptivity: float = 0.6,
        tournament: bool = True,
        end_share: float = 0.08,
        k_min: int = 3,
        k_max: int = 10,
        pam: Any = "auto",
        **kwargs: Any,
    ) -> None:
        super().__init__(
            _given(pop_size, 100),
            _given(sampling, UniformDesignSampling()),
            _given(crossover, UniformDesignCrossover()),
            _given(mutation, LeapMutation()),
            repair,
            eliminate_duplicates,
            **kwargs,
        )
        few = max(30, 3 * self.pop_size // 10)
        self.archive_size = check_integer("archive_size", _given(archive_size, self.pop_size))
        self.swarm_size = check_integer("swarm_size", _given(swarm_size, min(few, self.pop_size)))
        self.n_offsprings = check_integer("n_offsprings", _given(n_offsprings, self.pop_size))
        smallest_batch = _given(n_offsprings, _given(pop_size, 10))
        smallest_first = _given(pop_size, min(max(smallest_batch, 20), self.pop_size))
        self.pace = Pace((smallest_first, self.pop_size), (smallest_batch, self.n_offsprings))
        survival = _given(survival, PAMArchiveSurvival())
        self.survival = check_kind("survival", survival, Survival, "a pymoo Survival")
        self.leaders = ClusterLeaders(k_min, k_max, pam)
        self.tournament = tournament
        self.end_share = check_number("end_share", end_share, high=1)
        self.breeding: Breeding = AdaptiveBreeding(moves, adaptivity, _given(n_parents, few))
        self.screening: Screening | None = None
        self.archives_whole_sample = True

    @classmethod
    def paper(
        cls,
        pop_size: int = 200,
        *,
        n_levels: int = 31,
        n_subspaces: int = 64,
        c1: float = 2.0,
        c2: float = 2.0,
        w_start: float = 0.9,
        w_end: float = 0.4,
        **overrides: Any,
    ) -> UKMOPSO:
        """Return the algorithm as published. `docs/algorithm.md` gives each value's source.

        >>> from pymoo.optimize import minimize
        >>> from pymoo.problems import get_problem
        >>> res = minimize(get_problem("zdt1"), UKMOPSO.paper(), ("n_gen", 1), seed=1)
        >>> res.algorithm.evaluator.n_eval
        1984

        Args:
            pop_size: The particles (N). All of them fly in each generation.
            n_levels, n_subspaces: The first sample's Q0 and S.
            c1, c2: The pull of a particle's own best and of its leader.
            w_start, w_end: The inertia at the first and at the last move.
            **overrides: As for `UKMOPSO()`, less the settings of its adaptive generations.
        """
        for name in _NOT_IN_THE_PAPER:
            if name in overrides:
                raise TypeError(f"paper() takes no {name}=: that is a setting of UKMOPSO() alone")
        published: dict[str, Any] = {
            "sampling": UniformDesignSampling.paper(n_levels, n_subspaces),
            "archive_size": 100,
            "crossover": UniformDesignCrossover.paper(),
            "survival": PAMArchiveSurvival.paper(),
            "eliminate_duplicates": False,
        }
        given = {name: value for name, value in overrides.items() if value is not None}
        pop_size = _given(pop_size, 200)
        algorithm = cls(pop_size, swarm_size=pop_size, tournament=False, **(published | given))
        algorithm.mutation = given.get("mutation")
        algorithm.leaders = algorithm.leaders.as_published()
        algorithm.breeding = PublishedBreeding(PublishedFlight(c1, c2, w_start, w_end))
        algorithm.archives_whole_sample = "sampling" in given
        return algorithm

    @classmethod
    def surrogate(
        cls,
        pop_size: int | None = None,
        *,
        model: Any = None,
        n_candidates: int = 10,
        n_training: int = 300,
        **overrides: Any,
    ) -> UKMOPSO:
        """Return the default with screening: a cheap model picks the points to evaluate.

        >>> from pymoo.optimize import minimize
        >>> from pymoo.problems import get_problem
        >>> res = minimize(get_problem("bnh"), UKMOPSO.surrogate(), ("n_eval", 200), seed=1)
        >>> len(res.F) > 50
        True

        Args:
            pop_size: As for `UKMOPSO()`. Set `n_offsprings` to fix the batch size alone.
            model: A scikit-learn style regressor. By default, SciPy's `RBFInterpolator`.
            n_candidates: The candidates bred for each evaluation.
            n_training: The most points that the model is fitted to.
            **overrides: As for `UKMOPSO()`.
        """
        algorithm = cls(pop_size, **overrides)
        most = min(_MAX_CANDIDATES // algorithm.n_offsprings, 100)
        n_candidates = check_integer("n_candidates", n_candidates, high=most)
        algorithm.screening = Screening(model, n_candidates, n_training)
        if pop_size is None and overrides.get("n_offsprings") is None:
            algorithm.pace = replace(algorithm.pace, batch_range=(5, 30))
        return algorithm

    def _first_size(self) -> int:
        return self.pace.first_size(budget.evaluation_limit(self.termination, planned=True))

    def _start(self, told: Points) -> None:
        """Steps 2 to 4: Algorithm B picks the swarm from the first sample; the archive begins."""
        chosen = select_by_weighted_sums(told.F, told.violation(), self.swarm_size)
        self.swarm = Swarm(told[chosen])
        self.elite = Archive(told[:0], self.breeding.n_kept(self.pop_size))
        founders = np.arange(len(told))
        if not self.archives_whole_sample:
            founders = np.union1d(
                chosen, np.setdiff1d(founders, self.batch.find_in(told, self.asked))
            )
        self.elite.offer(told[founders], self._truncate)
        self._close_generation(told)

    def _propose(self) -> Batch:
        """Steps 5 to 7, and Algorithm D's crossover: lead, fly and breed."""
        scene = Scene(self, self.breeding.parents(self.elite), self._progress())
        usual = self.pace.batch_size(budget.evaluation_limit(self.termination, planned=True))
        size = min(self.breeding.batch_size(scene, usual), self.n_left)
        batch = self._candidates(scene, size)
        rows = self.screening.choose(batch.X, size, scene) if self.screening else None
        return batch[sample_rows(len(batch), size, scene.rng) if rows is None else rows]

    def _learn(self, told: Points) -> None:
        """Steps 8 to 11: update the particles, their bests and the archive."""
        rows = self.batch.find_in(told, self.asked)
        self.swarm.land(self.batch, told, rows, self.random_state)
        if n_vacant := self.swarm_size - len(self.swarm):  # too little of the first sample worked
            free = np.setdiff1d(np.arange(len(told)), rows[self.batch.particle != NOBODY])
            self.swarm.recruit(told[free[:n_vacant]])
        intake = self.elite.offer(told, self._truncate)
        self.breeding.reward(self.batch.move, rows, intake)
        self._close_generation(told)

    def _candidates(self, scene: Scene, size: int) -> Batch:
        """Breed at least `size` new points, or explore for them if breeding yields too few."""
        n_wanted = size * (self.screening.n_candidates if self.screening else 1)
        batch = Batch.of(scene.pool.X[:0])
        for attempt in range(_BREEDING_TRIES + _EXPLORING_TRIES):
            if len(batch) >= size:
                break
            if attempt < _BREEDING_TRIES and len(self.swarm):
                more = self.breeding.propose(scene, n_wanted)
            else:
                more = Batch.of(explore(self.space, max(size, 20), scene.rng))
            batch = Batch.join([batch, replace(more, X=self.variation.repair(more.X))])
            batch = batch[self.duplicates.new_rows(batch.X, self.elite.points, self.space)]
        return batch

    def _truncate(self, front: Points) -> IntArray:
        """Steps 2 to 6 of Algorithm D, or the user's survival."""
        extras = {"algorithm": self, "random_state": self.random_state, "return_indices": True}
        if isinstance(self.survival, PAMArchiveSurvival):
            split = partial(self.leaders.split_archive, self._progress(), self.random_state)
            extras["front"] = (front.F, split)
        rows = self.survival.do(self.problem, front.pop, n_survive=self.archive_size, **extras)
        return np.array(rows, dtype=int)

    def _close_generation(self, told: Points) -> None:
        self.pop = self.breeding.population(self.swarm, self.elite, self.pop_size)
        if self.screening:
            self.screening.record(told)

    def _progress(self) -> float:
        return budget.progress(self, self.n_first)


def _given(value: Any, default: Any) -> Any:
    return default if value is None else value
