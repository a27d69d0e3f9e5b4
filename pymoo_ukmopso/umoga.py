"""UMOGA (Leung and Wang 2000), the genetic algorithm that the paper compares with."""

from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.repair import Repair

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, sample_rows
from pymoo_ukmopso.core.checks import check_integer
from pymoo_ukmopso.core.weighted_sums import rank_by_weighted_sums, select_by_weighted_sums
from pymoo_ukmopso.host.base import ArchiveAlgorithm
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.settings import Settings
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.pending import Answers
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.swarm import Swarm


class UMOGA(ArchiveAlgorithm):
    """A genetic algorithm steered by uniformly weighted sums of the objectives.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> minimize(get_problem("zdt1"), UMOGA(), ("n_eval", 1000), seed=1).algorithm.evaluator.n_eval
    1000

    It returns every non-dominated point that it found, however many.

    Args:
        pop_size: The members that each generation keeps.
        sampling: The first sample. By default it is Algorithm A's, with 16 subspaces.
        crossover: By default the paper's `UniformDesignCrossover`.
        mutation_prob: The chance that a member yields a copy with one variable redrawn.
        repair: As in NSGA2.
    """

    mutation_prob: float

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
        settings = Settings("umoga", pop_size, sampling, crossover=crossover, repair=repair)
        super().__init__(replace(settings, mutation_prob=mutation_prob), **kwargs)

    def _assemble(self, settings: Settings) -> tuple[Settings, dict[str, Any]]:
        check_integer("pop_size", settings.pop_size)
        sampling = settings.sampling
        if sampling is None:
            sampling = UniformDesignSampling.paper(n_subspaces=16)
        crossover = settings.crossover or UniformDesignCrossover.paper()
        settings = replace(settings, sampling=sampling, crossover=crossover)
        return replace(settings, eliminate_duplicates=False), {"mutation": None}

    def _start(self, answers: Answers) -> None:
        self._learn(answers)

    def _propose(self) -> Batch:
        """Return the children and the mutants, as far as the budget goes."""
        rng = self.random_state
        members = self.run_state.swarm.positions
        if len(members):
            X = np.concatenate([self._children(members), self._mutants(members)])
        else:
            X = self.space.explore(self.pop_size, rng)
        X = self._candidate_filter.make_valid(Batch.of(X)).X
        return Batch.of(X[sample_rows(len(X), self._budget.n_left, rng)])

    def _learn(self, answers: Answers) -> None:
        """Archive the new points, and choose the next members by weighted sums."""
        run = self.run_state
        told = answers.points
        run.elite.offer(told, _keep_all)
        merged = run.swarm.positions + told
        rows = select_by_weighted_sums(merged.F_or_worst, merged.violation(), self.pop_size)
        members = merged[rows]
        run.swarm = Swarm.at_rest(members)

    def _population(self) -> Points:
        return self.run_state.swarm.positions

    def _children(self, members: Points) -> FloatArray:
        """Cross the best member for each weight vector with mates drawn at random."""
        bests = rank_by_weighted_sums(members.F_or_worst, members.violation())[:, 0]
        n_mates = (len(bests), self.crossover.n_parents - 1)
        mates = self.random_state.integers(len(members), size=n_mates)
        return self._operators.breed(members, np.column_stack([bests, mates]))

    def _mutants(self, members: Points) -> FloatArray:
        """Copy a few members, and draw one variable of each afresh."""
        rng = self.random_state
        X = members.X[rng.random(len(members)) < self.mutation_prob]
        is_redrawn = np.arange(X.shape[1]) == rng.integers(X.shape[1], size=(len(X), 1))
        return np.where(is_redrawn, self.space.from_unit(rng.random(X.shape)), X)


def _keep_all(front: Points) -> IntArray:
    return np.arange(len(front))
