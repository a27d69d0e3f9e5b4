"""Applying pymoo's operators to rows of floats."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.variable import get
from pymoo.operators.repair.rounding import RoundingRepair

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.mutation import LeapMutation
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.space import Space


@dataclass(frozen=True)
class Variation:
    """Calls operators as a genetic algorithm would, on the problem's own variables."""

    algorithm: Algorithm
    space: Space

    def cross(self, crossover: Crossover, pool: Points, matings: Any) -> FloatArray:
        """Return the children of `matings`, which has one row of indices into `pool` for each."""
        if _takes_arrays(crossover):
            children = crossover._do(self.space.box, pool.X[matings.T], **self._context)
            return np.asarray(children).reshape(-1, pool.X.shape[1])
        parents = Population.new(X=pool.X, F=pool.F)
        return self._values(crossover(self._problem, parents[matings], **self._context))

    def mutate(self, X: FloatArray) -> FloatArray:
        mutation = self.algorithm.mutation
        if mutation is None or len(X) == 0:
            return X
        if _takes_arrays(mutation):
            return np.asarray(mutation._do(self.space.box, X, **self._context))
        pop = Population.new(X=self.space.confine(X))
        return self._values(mutation(self._problem, pop, **self._context))

    def repair(self, X: FloatArray) -> FloatArray:
        """Return `X` in bounds, whole where it must be, and through each of the user's repairs."""
        X = self.space.confine(X)
        for repair in self.algorithm.repairs if len(X) else ():
            if type(repair) is not RoundingRepair:  # the space rounds
                pop = self.space.population(X)
                repaired = repair(self.algorithm.problem, pop, **self._context)
                X = self.space.confine(self._values(pop if repaired is None else repaired))
        return X

    @property
    def _problem(self) -> Problem:
        return self.space.box if self.space.names else self.algorithm.problem

    @property
    def _context(self) -> dict[str, Any]:
        return {"algorithm": self.algorithm, "random_state": self.algorithm.random_state}

    def _values(self, pop: Population) -> FloatArray:
        return self.space.encode(individual.X for individual in pop)


def _takes_arrays(operator: Crossover | Mutation) -> bool:
    """Tell whether pymoo's wrapping, which builds an object for each point, would add nothing."""
    is_ours = type(operator) in (UniformDesignCrossover, LeapMutation)
    is_bare = operator.repair is None and operator.vtype is None
    return is_ours and is_bare and bool(get(operator.prob) == 1)
