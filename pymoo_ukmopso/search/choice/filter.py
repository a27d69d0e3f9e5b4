"""The one place where candidates are made valid, and the known ones are dropped."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.population import Population
from pymoo.operators.repair.rounding import RoundingRepair

from pymoo_ukmopso.constraints.design_limits import DesignLimits
from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import FloatArray, digests
from pymoo_ukmopso.core.designs import farthest_first
from pymoo_ukmopso.search.adapter import OperatorAdapter
from pymoo_ukmopso.space.space import Kind
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.run import RunState

_POOL = 2  # points for each that is chosen: with more, the chosen would crowd the edges


@dataclass(frozen=True)
class CandidateFilter:
    """`rule` is `eliminate_duplicates`. `given` are results that the run has yet to be told."""

    operators: OperatorAdapter
    rule: bool | DuplicateElimination | None
    run: RunState
    given: Population | None = None

    def __call__(self, batch: Batch, taken: FloatArray | None = None) -> Batch:
        """Return the candidates made valid, less those that are known or `taken` already."""
        batch = self.make_valid(batch)
        if self.rule and type(self.rule) is not NoDuplicateElimination:
            return self._drop_duplicates(batch, batch.X[:0] if taken is None else taken)
        return batch

    def make_valid(self, batch: Batch) -> Batch:
        """Return the points in bounds, on their steps and known constraints, and repaired.

        Those for which that fails are dropped.
        """
        space = self.operators.space
        X = batch.X
        is_own = Kind.OWN in space.kinds
        if self.design_limits and not is_own:
            X = self.design_limits.meet(space.confine(X))
        batch = replace(batch, X=space.confine(self.operators.repair(X)))
        if self.design_limits:
            batch = batch[self.design_limits.are_met(batch.X)]
        if not is_own:
            return batch

        is_valid = space.contains(batch.X)
        if is_valid.all():
            return batch
        if space.can_draw:
            raise ValueError(
                "the points are permutations, but the sampling, crossover, mutation or repair "
                "gave one that isn't: use operators for permutations, such as OrderCrossover()"
            )
        return batch[is_valid]

    def spread(self, n: int, taken: FloatArray) -> Batch:
        """Return up to `n` new points that spread evenly over what is allowed."""
        space = self.operators.space
        if not (self.design_limits and space.can_draw):
            return self(Batch.of(self.operators.explore(n)), taken)
        n_drawn = 2 * _POOL * n  # on steps, many may be equal
        drawn = self.design_limits.draw(n_drawn)[:n_drawn]
        pool = self(Batch.of(drawn), taken)[: _POOL * n]
        avoided = space.features(np.vstack([taken, self.run.history.X]))
        return pool[farthest_first(space.features(pool.X), n, avoided)]

    @property
    def may_be_slow(self) -> bool:
        """Whether each point goes through the user's code, or is moved onto known constraints."""
        has_repair = any(type(each) is not RoundingRepair for each in self.operators.repairs)
        return bool(has_repair or self.design_limits or isinstance(self.rule, DuplicateElimination))

    @cached_property
    def design_limits(self) -> DesignLimits | None:
        """The task's limits on variables alone, if it has any."""
        space = self.operators.space
        problem = self.operators.problem
        has_any = space.variables.rules and space.variables.rules.design_limits
        return DesignLimits(space, Feasibility.of(problem), self.operators.rng) if has_any else None

    def _drop_duplicates(self, batch: Batch, taken: FloatArray) -> Batch:
        """Drop the points that repeat an earlier one, an evaluated one or a pending one."""
        run = self.run
        keys: set[int] = set()
        for X in (run.pending.batch.X, taken):
            if len(X):
                keys.update(digests(X))

        rows = []
        is_seen = run.seen.has(batch.X).tolist()
        for row, key in enumerate(digests(batch.X)):
            if not is_seen[row] and key not in keys:
                keys.add(key)
                rows.append(row)
        distinct = batch[np.array(rows, dtype=int)]
        if isinstance(self.rule, DuplicateElimination):
            return self._apply_rule(self.rule, distinct, taken)
        return distinct

    def _apply_rule(self, rule: DuplicateElimination, batch: Batch, taken: FloatArray) -> Batch:
        """Drop the points that the user's rule counts as the same as another."""
        run = self.run
        pop = self.operators.space.population(batch.X)
        earlier = self.operators.space.population(taken)
        given = () if self.given is None else self.given
        # Not all of pymoo's rules can return indices.
        new = set(rule.do(pop, earlier, run.elite.points.pop, run.pending.asked, given))
        return batch[np.flatnonzero([individual in new for individual in pop])]
