"""The default's mutation: mostly small steps, and some leaps."""

from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.variable import Real, get

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.checks import check_number

_OVERSHOOT = 0.15  # of the range, so that some leaps end on a bound, where designs often lie


class LeapMutation(Mutation):
    """Change one variable or a few, each by a polynomial step of index `eta`.

    With the chance `prob_leap` a variable is redrawn instead, which finds parts of the front
    that the search has lost.
    """

    def __init__(self, prob_leap: float = 0.3, eta: float = 20.0) -> None:
        super().__init__()
        self.prob_leap = Real(check_number("prob_leap", prob_leap, high=1), bounds=(0.0, 0.6))
        self.eta = Real(check_number("eta", eta), bounds=(3.0, 30.0))

    def _do(
        self, problem: Problem, X: FloatArray, *args: Any, random_state: Any = None, **kwargs: Any
    ) -> FloatArray:
        """Return a mutant for each row. At least one free variable changes, and about one does."""
        is_fixed = problem.xl == problem.xu
        lots = random_state.random(X.shape) + is_fixed
        highest_winning = np.maximum(lots.min(axis=1, keepdims=True), 1 / X.shape[1])
        rows, columns = np.nonzero(lots <= highest_winning)

        low = problem.xl[columns]
        high = problem.xu[columns]
        draws = random_state.uniform(-1, 1, len(rows))
        step = np.sign(draws) * (1 - abs(draws) ** (1 / (get(self.eta) + 1)))
        stepped = X[rows, columns] + step * (high - low)
        leapt = low + (0.5 + (0.5 + _OVERSHOOT) * draws) * (high - low)

        is_leap = random_state.random(len(rows)) < get(self.prob_leap)
        mutated = X.astype(float)
        mutated[rows, columns] = np.where(is_leap, leapt, stepped).clip(low, high)
        return mutated
