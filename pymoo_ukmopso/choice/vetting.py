"""The one place where candidates are made valid, and the known ones are dropped."""

from dataclasses import dataclass, replace

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, digests
from pymoo_ukmopso.generation.adapter import OperatorAdapter
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.space import Kind


@dataclass(frozen=True)
class Vetting:
    """`rule` is `eliminate_duplicates`. `given` are results that the run has yet to be told."""

    operators: OperatorAdapter
    rule: bool | DuplicateElimination | None
    run: RunState
    given: Population | None = None

    def __call__(self, batch: Batch, kept: Batch | None = None) -> Batch:
        """Return the candidates that were `kept` before, and those of `batch` that are new."""
        batch = replace(batch, X=self.make_valid(batch.X))
        batch = Batch.join([kept, batch]) if kept else batch
        return batch[self._new_rows(batch.X)]

    def make_valid(self, X: FloatArray) -> FloatArray:
        """Return the points after the user's repairs, inside the bounds and on their steps."""
        space = self.operators.space
        X = space.confine(self.operators.repair(X))
        if Kind.OWN in space.kinds and not space.contains(X).all():
            raise ValueError(
                "the points are permutations, but the sampling, crossover, mutation or repair "
                "gave one that isn't: use operators for permutations, such as OrderCrossover()"
            )
        return X

    def _new_rows(self, X: FloatArray) -> IntArray:
        """Return the rows that repeat no earlier row, no evaluated point and no pending one."""
        run = self.run
        if not self.rule:
            return np.arange(len(X))
        if isinstance(self.rule, DuplicateElimination):
            pop = self.operators.space.population(X)
            known = (
                run.elite.points.pop,
                run.pending.asked,
                () if self.given is None else self.given,
            )
            kept = set(self.rule.do(pop, *known))  # not all of them can return indices
            return np.flatnonzero([individual in kept for individual in pop])
        taken = dict.fromkeys(digests(run.pending.batch.X) if len(run.pending) else (), -1)
        keys = enumerate(digests(X))
        rows = [
            row for row, key in keys if key not in run.seen and taken.setdefault(key, row) == row
        ]
        return np.array(rows, dtype=int)
