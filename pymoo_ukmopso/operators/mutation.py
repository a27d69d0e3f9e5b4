"""A light polynomial mutation, on whole arrays."""

from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.variable import Real, get

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.checks import check_number
from pymoo_ukmopso.tune import T


class SparseMutation(Mutation):
    """Change `n_changes` variables of a point on average, by polynomial steps of index `eta`.

    pymoo's `PM` takes its rate per variable, and the number of variables isn't known yet when
    the algorithm is made.
    """

    def __init__(self, n_changes: float = 0.5, eta: float = 20.0) -> None:
        super().__init__()
        self.n_changes = Real(check_number("n_changes", T("mut", n_changes)), bounds=(0.0, 2.0))
        self.eta = Real(check_number("eta", T("eta", eta)), bounds=(3.0, 30.0))

    def _do(
        self, problem: Problem, X: FloatArray, *args: Any, random_state: Any = None, **kwargs: Any
    ) -> FloatArray:
        rate = get(self.n_changes) / max(X.shape[1], T("mutmin", 2))
        rows, columns = np.nonzero(random_state.random(X.shape) < rate)
        draws = random_state.uniform(-1, 1, len(rows))
        steps = np.sign(draws) * (1 - abs(draws) ** (1 / (get(self.eta) + 1)))
        low, high = problem.xl[columns], problem.xu[columns]
        mutated = X.astype(float)
        mutated[rows, columns] = np.clip(X[rows, columns] + steps * (high - low), low, high)
        return mutated
