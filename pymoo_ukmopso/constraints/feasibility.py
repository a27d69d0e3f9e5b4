"""When a constraint counts as met."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.problem import Problem

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.core.dominance import ranks
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.run import Shapes
from pymoo_ukmopso.state.status import Status

BAND_TOLERANCE = 1e-4  # as pymoo's for an equality, so that a thin band weighs as one does


@dataclass(frozen=True)
class Feasibility:
    """For each column of G and then of H: whether it is an equality, and pymoo's tolerance."""

    is_equality: BoolArray
    tolerances: FloatArray

    @classmethod
    def of(cls, problem: Problem, config: dict[str, Any] | None = None) -> Feasibility:
        """Return a problem's G and H, with the tolerances of an individual's `config`."""
        if not problem.n_constr:
            return cls(np.empty(0, dtype=bool), np.empty(0))
        config = config or Individual.default_config()
        counts = {"cv_ieq": problem.n_ieq_constr, "cv_eq": problem.n_eq_constr}
        tolerances = [np.full(n, config[kind]["eps"], float) for kind, n in counts.items() if n]
        is_equality = np.repeat([False, True], [*counts.values()])
        return cls(is_equality, np.concatenate([[], *tolerances]))

    def without(self, columns: list[int]) -> Feasibility:
        """Return limits that no value of these columns breaks."""
        is_dropped = np.isin(np.arange(len(self)), columns)
        return Feasibility(
            self.is_equality & ~is_dropped, np.where(is_dropped, np.inf, self.tolerances)
        )

    def shaped(self, shapes: Shapes | None) -> Feasibility:
        """Return the limits as the search sees them."""
        if shapes is None:
            return self
        is_equality = self.is_equality | shapes.is_thin
        tolerances = np.where(shapes.is_thin, BAND_TOLERANCE, self.tolerances)
        return Feasibility(is_equality.repeat(shapes.widths), tolerances.repeat(shapes.widths))

    def __len__(self) -> int:
        return len(self.is_equality)

    def __getitem__(self, columns: Any) -> Feasibility:
        return Feasibility(self.is_equality[columns], self.tolerances[columns])

    def with_slack(self, constraints: FloatArray) -> FloatArray:
        """Give room to the inequalities that are cut off at 0, as by `max(0, excess)`.

        Otherwise a model's least error would break them everywhere.

        >>> Feasibility(np.array([False]), np.zeros(1)).with_slack(np.array([[0.0], [2.0]]))
        array([[-2.],
               [ 2.]])
        """
        constraints = constraints.copy()
        least = np.fmin.reduce(constraints, initial=np.inf)
        for column in np.flatnonzero(~self.is_equality & (least == 0)):
            excess = constraints[:, column]
            if (excess > 0).any():
                typical = 2 * np.median(excess[excess > 0] / 2)  # halved, so that no sum overflows
                constraints[excess == 0, column] = -typical
        return constraints

    def status(self, values: FloatArray) -> IntArray:
        """Return the `Status` of each row of F, G and H."""
        F, constraints = np.hsplit(values, [values.shape[1] - len(self)])
        is_skipped = np.isnan(F).any(axis=1) & (self.violation(constraints) > 0)
        unless_whole = np.where(is_skipped, Status.SKIPPED, Status.FAILED)
        return np.where(np.isnan(values).any(axis=1), unless_whole, Status.OK)

    def are_met(self, values: FloatArray) -> BoolArray:
        """Mark the rows of F, G and H that are whole, and break no constraint."""
        constraints = values[:, values.shape[1] - len(self) :]
        return np.asarray(np.isfinite(values).all(axis=1) & (self.violation(constraints) == 0))

    def ranks(self, values: FloatArray) -> IntArray:
        """Number the fronts among rows of F, G and H. Those without objectives come last."""
        F, constraints = np.hsplit(values, [values.shape[1] - len(self)])
        return ranks(F, np.where(np.isnan(F).any(axis=1), np.inf, self.violation(constraints)))

    def failures(self, history: History) -> BoolArray:
        """Mark the failed evaluations, also those that came as a huge penalty, or as a no."""
        constraints = history.values[:, history.n_obj :]
        is_verdict = ((abs(constraints) == 1) | np.isnan(constraints)).all(axis=0)
        is_refused = (constraints[:, is_verdict & np.isfinite(self.tolerances)] > 0).any(axis=1)
        is_penalised = (history.status == Status.OK) & ~history.is_whole
        if is_penalised.any():
            is_penalised &= self.status(history.targets) == Status.FAILED
        return np.asarray((history.status == Status.FAILED) | is_penalised | is_refused)

    def violation(self, constraints: FloatArray) -> FloatArray:
        """Sum, for each row, how far its known constraints are past their tolerances."""
        sizes = np.where(self.is_equality, abs(constraints), constraints)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(np.fmax(sizes - self.tolerances, 0.0).sum(axis=1))
