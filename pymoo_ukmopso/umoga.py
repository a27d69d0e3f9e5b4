"""UMOGA (Leung and Wang 2000), the genetic algorithm that the paper compares with."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.repair import Repair

from pymoo_ukmopso.base import ArchiveAlgorithm
from pymoo_ukmopso.core.arrays import FloatArray, IntArray, sample_rows
from pymoo_ukmopso.core.checks import check_number
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.sampling import UniformDesignSampling, explore
from pymoo_ukmopso.operators.selection import rank_by_weighted_sums, select_by_weighted_sums
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.points import Points


class UMOGA(ArchiveAlgorithm):
    """A genetic algorithm steered by uniformly weighted sums of the objectives.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> minimize(get_problem("zdt1"), UMOGA(), ("n_eval", 1000), seed=1).algorithm.evaluator.n_eval
    1000

    It returns every non-dominated point that it found, however many. `mutation_prob` is the
    chance that a member yields a copy with one variable redrawn.
    """

    def __init__(
        self,
        pop_size: int = 200,
        sampling: Any = None,
        *,
        crossover: Crossover | None = None,
        mutation_prob: float = 0.02,
        repair: Repair | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(
            pop_size,
            UniformDesignSampling.paper(n_subspaces=16) if sampling is None else sampling,
            UniformDesignCrossover.paper() if crossover is None else crossover,
            mutation=None,
            repair=repair,
            eliminate_duplicates=False,
            **kwargs,
        )
        self.mutation_prob = check_number("mutation_prob", mutation_prob, high=1)

    def _start(self, told: Points) -> None:
        self.members, self.elite = told[:0], Archive(told[:0])
        self._learn(told)

    def _propose(self) -> Batch:
        rng = self.random_state
        if len(self.members):
            X = np.concatenate([self._children(), self._mutants()])
        else:
            X = explore(self.space, self.pop_size, rng)
        X = self.variation.repair(X)
        return Batch.of(X[sample_rows(len(X), self.n_left, rng)])

    def _learn(self, told: Points) -> None:
        self.elite.offer(told, _keep_all)
        merged = self.members + told
        self.members = merged[select_by_weighted_sums(merged.F, merged.violation(), self.pop_size)]
        self.pop = self.members.pop

    def _children(self) -> FloatArray:
        bests = rank_by_weighted_sums(self.members.F, self.members.violation())[:, 0]
        n_mates = (len(bests), self.crossover.n_parents - 1)
        mates = self.random_state.integers(len(self.members), size=n_mates)
        return self.variation.cross(self.crossover, self.members, np.column_stack([bests, mates]))

    def _mutants(self) -> FloatArray:
        rng = self.random_state
        X = self.members.X[rng.random(len(self.members)) < self.mutation_prob]
        is_redrawn = np.arange(X.shape[1]) == rng.integers(X.shape[1], size=(len(X), 1))
        return np.where(is_redrawn, self.space.from_unit(rng.random(X.shape)), X)


def _keep_all(front: Points) -> IntArray:
    return np.arange(len(front))
