"""Applying pymoo's operators to rows of floats."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival
from pymoo.core.variable import get
from pymoo.operators.repair.rounding import RoundingRepair

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.mutation import LeapMutation
from pymoo_ukmopso.operators.survival import PAMArchiveSurvival, Split
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.space import Space


@dataclass(frozen=True)
class OperatorAdapter:
    """Calls operators as a genetic algorithm would, on the problem's own variables.

    `algorithm` is only passed on, since pymoo's operators expect it.
    """

    problem: Problem
    space: Space
    sampling: Any
    crossover: Crossover
    mutation: Mutation | None
    repairs: list[Repair]
    rng: np.random.Generator
    algorithm: Algorithm

    def sample(self, n_points: int) -> Any:
        """Return the given sample, or what the sampling makes when asked for `n_points`."""
        if not callable(self.sampling):
            return self.sampling
        return self.sampling(self.problem, n_points, **self._context)

    def cross(self, pool: Points, matings: Any) -> FloatArray:
        """Return the children of `matings`, which has one row of indices into `pool` for each."""
        if _takes_arrays(self.crossover):
            children = self.crossover._do(self.space.box, pool.X[matings.T], **self._context)
            return np.asarray(children).reshape(-1, pool.X.shape[1])
        parents = Population.new(X=pool.X, F=pool.F)
        return self._values(self.crossover(self._problem, parents[matings], **self._context))

    def mutate(self, X: FloatArray) -> FloatArray:
        if self.mutation is None or len(X) == 0:
            return X
        if _takes_arrays(self.mutation):
            return np.asarray(self.mutation._do(self.space.box, X, **self._context))
        pop = Population.new(X=self.space.confine(X))
        return self._values(self.mutation(self._problem, pop, **self._context))

    def repair(self, X: FloatArray) -> FloatArray:
        """Return `X` in bounds, whole where it must be, and through each of the user's repairs."""
        X = self.space.confine(X)
        for repair in self.repairs if len(X) else ():
            if type(repair) is not RoundingRepair:  # the space rounds
                pop = self.space.population(X)
                repaired = repair(self.problem, pop, **self._context)
                X = self.space.confine(self._values(pop if repaired is None else repaired))
        return X

    def survive(self, survival: Survival, front: Points, size: int, split: Split) -> IntArray:
        """Return the rows of `front` that `survival` keeps. Ours finds its clusters by `split`."""
        extras = {"front": (front.F, split)} if isinstance(survival, PAMArchiveSurvival) else {}
        extras |= self._context
        rows = survival.do(self.problem, front.pop, n_survive=size, return_indices=True, **extras)
        return np.array(rows, dtype=int)

    @property
    def _problem(self) -> Problem:
        return self.space.box if self.space.names else self.problem

    @property
    def _context(self) -> dict[str, Any]:
        return {"algorithm": self.algorithm, "random_state": self.rng}

    def _values(self, pop: Population) -> FloatArray:
        return self.space.encode(individual.X for individual in pop)


def _takes_arrays(operator: Crossover | Mutation) -> bool:
    """Tell whether pymoo's wrapping, which builds an object for each point, would add nothing."""
    is_ours = type(operator) in (UniformDesignCrossover, LeapMutation)
    is_bare = operator.repair is None and operator.vtype is None
    return is_ours and is_bare and bool(get(operator.prob) == 1)
