"""Applying pymoo's operators to rows of floats."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.infill import InfillCriterion
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival
from pymoo.core.variable import get
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.nom import NoMutation
from pymoo.operators.repair.rounding import RoundingRepair

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.mutation import LeapMutation
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.operators.survival import PAMArchiveSurvival, Split
from pymoo_ukmopso.space.space import Kind, Space, individuals
from pymoo_ukmopso.state.points import Points, mark_ranks

_OURS = (UniformDesignCrossover, LeapMutation)


@dataclass(frozen=True)
class OperatorAdapter:
    """Calls operators as a genetic algorithm would, on the problem's own variables.

    `algorithm` is only passed on, since pymoo's operators expect it.
    """

    problem: Problem
    space: Space
    sampling: Any
    selection: Selection | None
    crossover: Crossover
    mutation: Mutation | None
    mating: InfillCriterion | None
    repairs: list[Repair]
    rng: np.random.Generator
    algorithm: Algorithm

    def sample(self, n_points: int) -> Any:
        """Return the given sample, or what the sampling makes when asked for `n_points`."""
        if not callable(self.sampling):
            return self.sampling
        extras = {"space": self.space} if isinstance(self.sampling, UniformDesignSampling) else {}
        return self.sampling(self.problem, n_points, **extras, **self._context)

    def explore(self, n_points: int) -> FloatArray:
        """Return points from all over the space: none if only a given sample could make them."""
        if self.space.can_draw:
            return self.space.explore(n_points, self.rng)
        drawn = self.sample(n_points) if callable(self.sampling) else ()
        return self.space.encode(getattr(each, "X", each) for each in drawn)

    @property
    def crossover_in_use(self) -> Crossover | None:
        crossover: Crossover | None = self._in_use(self.crossover, OrderCrossover)
        return crossover

    @property
    def mutation_in_use(self) -> Mutation | None:
        """The mutation, or None if no variable is left to it."""
        mutation = self._in_use(self.mutation, InversionMutation)
        is_idle = type(mutation) is NoMutation or not self._columns(mutation).any()
        return None if is_idle else mutation

    @property
    def only_recombine(self) -> bool:
        """Whether crossover alone makes points, so that nothing brings back what parents lose."""
        return not (self.space.can_draw or self.mating or self.mutation_in_use)

    def select(self, pool: Points, drawn: IntArray) -> IntArray:
        """Return the rows of `pool` that were `drawn`, or as many by the user's selection."""
        if self.selection is None:
            return drawn
        pop = self._ranked(pool)
        n_each = (self.crossover_in_use or self.crossover).n_parents
        n_matings = -(-drawn.size // n_each)
        chosen = self.selection(self.problem, pop, n_matings, n_parents=n_each, **self._context)
        rows = {id(individual): row for row, individual in enumerate(pop)}
        picks = [rows.get(id(each), each) for mating in chosen for each in mating]
        return np.resize(np.array(picks, dtype=int), drawn.shape)

    def breed(self, pool: Points, matings: IntArray) -> FloatArray:
        """Return the children of `matings`, which has one row of indices into `pool` for each.

        The user's mating or selection picks other parents. On the user's own encoding, the
        mutation follows as it would in a genetic algorithm, since a child may need it to be valid.
        """
        crossover = self.crossover_in_use or self.crossover
        if self.mating is not None:
            n_children = len(matings) * crossover.n_offsprings
            pop = self.mating.do(self.problem, self._ranked(pool), n_children, **self._context)
            return self.space.encode(each.X for each in pop)
        children = self._cross(crossover, pool, self.select(pool, matings))
        return children if self.space.can_draw else self.mutate(children)

    def _cross(self, crossover: Crossover, pool: Points, matings: IntArray) -> FloatArray:
        """Return the children of (matings, parents) rows of the `pool`, as rows of floats."""
        parents = pool.X[matings.T]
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

        rows, places = np.unique(matings, return_inverse=True)
        pop = _copies(pool[rows], self.space.typed(pool.X[rows][:, columns]))
        pairs = pop[places.reshape(matings.shape)]
        crossed = crossover(self._problem(columns), pairs, **self._context)
        if columns.all():
            return self._read(crossed)
        children[:, columns] = crossed.get("X")
        return children

    def mutate(self, X: FloatArray) -> FloatArray:
        """Return a mutant of each row, by the mutation in use."""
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
        X[:, columns] = self._read(mutation(self._problem(columns), pop, **self._context))
        if Kind.OWN in self.space.kinds and not columns.all():  # no other move tries new options
            X[::2] = self.space.exchange(X[::2], self.rng)
        return X

    def repair(self, X: FloatArray) -> FloatArray:
        """Return `X` after each of the user's repairs, which get points inside the bounds."""
        if not len(X):
            return X
        for repair in self.repairs:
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
        if type(survival) is PAMArchiveSurvival and len(front) <= size:  # nothing to thin
            return np.arange(len(front))
        extras = {"front": (front.F, split)} if isinstance(survival, PAMArchiveSurvival) else {}
        extras |= self._context
        rows = survival.do(self.problem, front.pop, n_survive=size, return_indices=True, **extras)
        return np.array(rows, dtype=int)

    def _in_use(self, operator: Any, for_orders: type) -> Any:
        """Our own operators would break an encoding that isn't a box."""
        if Kind.OWN not in self.space.kinds or type(operator) not in _OURS:
            return operator
        return for_orders() if self.space.can_draw else None

    def _ranked(self, pool: Points) -> Population:
        copies = replace(pool, pop=_copies(pool, self.space.decode(pool.X)))
        mark_ranks(copies)
        return copies.pop

    def _read(self, pop: Population) -> FloatArray:
        """With `vars`, a crossover or a mutation works on arrays all the same."""
        points = [each.X for each in pop]
        return np.array(points, dtype=float) if self.space.names else self.space.encode(points)

    def _columns(self, operator: Any) -> BoolArray:
        return self.space.operator_columns(is_users=type(operator) not in _OURS)

    def _box(self, columns: BoolArray) -> Problem:
        """pymoo's operators need bounds as arrays, which a problem with `vars` doesn't have."""
        low = self.space.low[columns]
        high = self.space.high[columns]
        return Problem(len(low), self.problem.n_obj, xl=low, xu=high)

    def _problem(self, columns: BoolArray) -> Problem:
        return self._box(columns) if self.space.names or not columns.all() else self.problem

    @property
    def _context(self) -> dict[str, Any]:
        return {"algorithm": self.algorithm, "random_state": self.rng}


def _copies(points: Points, X: Any) -> Population:
    """Return the individuals with these variables, in copies that an operator may change."""
    pop = points.pop.copy()
    for row, x in enumerate(X):
        individual = copy.copy(pop[row])
        individual.X = x
        individual.data = dict(individual.data)
        pop[row] = individual
    return pop


def _takes_arrays(operator: Crossover | Mutation) -> bool:
    """Tell whether pymoo's wrapping, which builds an object for each point, would add nothing."""
    is_ours = type(operator) in _OURS
    is_bare = operator.repair is None and operator.vtype is None
    return is_ours and is_bare and bool(get(operator.prob) == 1)
