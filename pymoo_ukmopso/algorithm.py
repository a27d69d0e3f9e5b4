"""UKMOPSO: the loop of the paper's section 3.6, and its presets."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival

from pymoo_ukmopso.base import ArchiveAlgorithm
from pymoo_ukmopso.core.arrays import IntArray, sample_rows
from pymoo_ukmopso.core.checks import check_integer, check_kind
from pymoo_ukmopso.operators.breeding import AdaptiveBreeding, PublishedBreeding
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.flight import PublishedFlight
from pymoo_ukmopso.operators.leaders import ClusterLeaders
from pymoo_ukmopso.operators.mutation import SparseMutation
from pymoo_ukmopso.operators.sampling import UniformDesignSampling, shifted_design
from pymoo_ukmopso.operators.scene import Scene
from pymoo_ukmopso.operators.selection import select_by_weighted_sums
from pymoo_ukmopso.operators.survival import PAMArchiveSurvival
from pymoo_ukmopso.state import budget
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.swarm import Swarm
from pymoo_ukmopso.tune import T

_DEFAULT: Any = object()


class UKMOPSO(ArchiveAlgorithm):
    def __init__(
        self,
        pop_size: int | None = None,
        sampling: Any = None,
        *,
        archive_size: int | None = None,
        n_offsprings: int | None = None,
        swarm_size: int | None = None,
        crossover: Crossover | None = None,
        mutation: Mutation | None = _DEFAULT,
        survival: Survival | None = None,
        repair: Repair | None = None,
        eliminate_duplicates: Any = True,
        k_min: int = 3,
        k_max: int = 10,
        pam: Any = "auto",
        leaders: Any = None,
        breeding: Any = None,
        screening: Any = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(
            100 if pop_size is None else pop_size,
            UniformDesignSampling() if sampling is None else sampling,
            crossover or UniformDesignCrossover(reach=T("reach", .5), prob_var=T("pv", .5)),
            SparseMutation() if mutation is _DEFAULT else mutation,
            repair,
            eliminate_duplicates,
            **kwargs,
        )
        self.archive_size = check_integer("archive_size", archive_size or self.pop_size)
        self.n_offsprings = n_offsprings or pop_size
        self.swarm_size = swarm_size or T("swarm", 30)
        self.survival = survival or PAMArchiveSurvival(T("floor", .5))
        self.leaders = leaders or ClusterLeaders(T("kmin", k_min), T("kmax", k_max), pam, True, 60, T("period", 4))
        self.breeding = breeding or AdaptiveBreeding()
        self.screening = screening

    @classmethod
    def paper(cls, pop_size: int = 200, **overrides: Any) -> UKMOPSO:
        return cls(pop_size, UniformDesignSampling.paper(), archive_size=100, swarm_size=pop_size, crossover=UniformDesignCrossover.paper(), mutation=None, survival=PAMArchiveSurvival.paper(), eliminate_duplicates=False, leaders=ClusterLeaders(3, 10, "auto", False, 400, 1), breeding=PublishedBreeding())

    def _first_size(self) -> int:
        return T("first", self.pop_size)

    def _start(self, told: Points) -> None:
        self.swarm = Swarm(told[select_by_weighted_sums(told.F, told.violation(), self.swarm_size)])
        self.elite = Archive(told[:0], self.pop_size if self.breeding.n_parents else 0)
        self.elite.offer(self.breeding.founders(told, self.swarm), self._truncate)
        self.pop = self.breeding.population(self.swarm, self.elite)
        self.batch, self.asked = Batch.of(told.X[:0]), told.pop[:0]
        if self.screening:
            self.screening.record(told)

    def _infill(self) -> Population:
        size = self.n_offsprings or T("batch", 50)
        pool = self.elite.points[: max(self.elite.n_front, self.breeding.n_parents)]
        rng = self.random_state
        scene = Scene(self.space, self.swarm, pool, self.leaders, self.crossover, self.variation, budget.progress(self, self.n_first), rng)
        size = min(self.breeding.batch_size(scene, size), self.n_left)
        batch = Batch.of(pool.X[:0])
        n = size * (self.screening.n_candidates if self.screening else 1)
        for attempt in range(8):
            if len(batch) >= size:
                break
            if attempt < 5:
                more = self.breeding.propose(scene, n)
                X = self.variation.mutate(self.mutation, more.X)
            else:
                X = self.space.from_unit(shifted_design(size, pool.X.shape[1], rng))
                more = Batch.of(X)
            more = replace(more, X=self.variation.repair(X))
            batch = Batch.join([batch, more]) if len(batch) else more
            batch = batch[self.duplicates.new_rows(batch.X, self.elite.points, self.space)]
        rows = self.screening.choose(batch.X, size, self.elite, self.space, self.problem, rng) if self.screening else None
        self.batch = batch[sample_rows(len(batch), size, rng) if rows is None else rows]
        self.asked = self.space.population(self.batch.X)
        return self.asked

    def _learn(self, told: Points) -> None:
        rows = self.batch.find_in(told, self.asked)
        self.swarm.land(self.batch, told, rows, self.random_state)
        before = self.elite.front
        places = self.elite.offer(told, self._truncate)
        self.breeding.reward(self.batch.move, rows, told, places, before, self.elite)
        self.pop = self.breeding.population(self.swarm, self.elite)
        if self.screening:
            self.screening.record(told)

    def _truncate(self, front: Points) -> IntArray:
        rng = self.random_state
        split = partial(self.leaders.split_archive, progress=budget.progress(self, self.n_first), rng=rng)
        extras = {"front": (front.F, split)} if isinstance(self.survival, PAMArchiveSurvival) else {}
        rows = self.survival.do(self.problem, front.pop, n_survive=self.archive_size, algorithm=self, random_state=rng, return_indices=True, **extras)
        return np.array(rows, dtype=int)
