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
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.repair.rounding import RoundingRepair

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.mutation import LeapMutation
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.operators.survival import PAMArchiveSurvival, Split
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.space import Kind, Space, individuals

_OURS = (UniformDesignCrossover, LeapMutation)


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
        extras = {"space": self.space} if isinstance(self.sampling, UniformDesignSampling) else {}
        return self.sampling(self.problem, n_points, **extras, **self._context)

    @property
    def crossover_in_use(self) -> Crossover:
        is_unfit = Kind.OWN in self.space.kinds and type(self.crossover) is UniformDesignCrossover
        return OrderCrossover() if is_unfit else self.crossover

    @property
    def mutation_in_use(self) -> Mutation | None:
        """The mutation, or None if no variable is left to it."""
        is_unfit = Kind.OWN in self.space.kinds and type(self.mutation) is LeapMutation
        if is_unfit:
            return InversionMutation()
        return self.mutation if self._columns(self.mutation).any() else None

    def cross(self, pool: Points, matings: Any) -> FloatArray:
        """Return the children of `matings`, which has one row of indices into `pool` for each."""
        crossover, parents = self.crossover_in_use, pool.X[matings.T]
        columns = self._columns(crossover)
        children = np.empty((crossover.n_offsprings, *parents.shape[1:]))
        if not columns.all():  # the other variables each come from one of the parents
            donors = self.rng.integers(len(parents), size=children.shape)
            children = np.take_along_axis(parents, donors, axis=0)
        children = children.reshape(-1, len(columns))
        if not columns.any():
            return children
        if _takes_arrays(crossover):
            warped = self.space.warp(parents)[:, :, columns]
            crossed = crossover._do(self._box(columns), warped, **self._context)
            children[:, columns] = crossed.reshape(len(children), -1)
            return self.space.unwarp(children)
        pop = Population.new(X=self.space.typed(pool.X[:, columns]), F=pool.F_or_worst)
        crossed = crossover(self._problem(columns), pop[matings], **self._context)
        children[:, columns] = crossed.get("X")
        return children

    def mutate(self, X: FloatArray) -> FloatArray:
        mutation = self.mutation_in_use
        if mutation is None or len(X) == 0:
            return X
        columns = self._columns(mutation)
        if _takes_arrays(mutation):
            Z = self.space.warp(X).copy()
            Z[:, columns] = mutation._do(self._box(columns), Z[:, columns], **self._context)
            return self.space.unwarp(Z)
        X = self.space.confine(X)
        pop = individuals(self.space.typed(X[:, columns]))
        X[:, columns] = mutation(self._problem(columns), pop, **self._context).get("X")
        return X

    def repair(self, X: FloatArray) -> FloatArray:
        """Return `X` after each of the user's repairs, which get points inside the bounds."""
        for repair in self.repairs if len(X) else ():
            if type(repair) is not RoundingRepair:  # the space rounds
                pop = self.space.population(self.space.confine(X))
                repaired = repair(self.problem, pop, **self._context)
                X = self.space.encode(each.X for each in (pop if repaired is None else repaired))
        return X

    def vary(self, X: FloatArray) -> FloatArray:
        """Make a small random change to what has no slope in each point."""
        return self.mutate(X) if Kind.OWN in self.space.kinds else self.space.exchange(X, self.rng)

    def survive(self, survival: Survival, front: Points, size: int, split: Split) -> IntArray:
        """Return the rows of `front` that `survival` keeps. Ours finds its clusters by `split`."""
        extras = {"front": (front.F, split)} if isinstance(survival, PAMArchiveSurvival) else {}
        extras |= self._context
        rows = survival.do(self.problem, front.pop, n_survive=size, return_indices=True, **extras)
        return np.array(rows, dtype=int)

    def _columns(self, operator: Any) -> BoolArray:
        return self.space.operator_columns(knows_bits=type(operator) not in _OURS)

    def _box(self, columns: BoolArray) -> Problem:
        """pymoo's operators need bounds as arrays, which a problem with `vars` doesn't have."""
        low, high = self.space.low[columns], self.space.high[columns]
        return Problem(len(low), self.problem.n_obj, xl=low, xu=high)

    def _problem(self, columns: BoolArray) -> Problem:
        return self._box(columns) if self.space.names or not columns.all() else self.problem

    @property
    def _context(self) -> dict[str, Any]:
        return {"algorithm": self.algorithm, "random_state": self.rng}


def _takes_arrays(operator: Crossover | Mutation) -> bool:
    """Tell whether pymoo's wrapping, which builds an object for each point, would add nothing."""
    is_ours = type(operator) in _OURS
    is_bare = operator.repair is None and operator.vtype is None
    return is_ours and is_bare and bool(get(operator.prob) == 1)
