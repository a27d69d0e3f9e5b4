"""Fonseca and Fleming's problem, which pymoo lacks."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.checks import check_integer


class FON(Problem):
    """Two Gaussian wells on the diagonal of [-4, 4] ** n_var. The front is concave."""

    def __init__(self, n_var: int = 3) -> None:
        super().__init__(check_integer("n_var", n_var), n_obj=2, xl=-4.0, xu=4.0, vtype=float)

    def _evaluate(self, X: FloatArray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        wells = np.array([1.0, -1.0]) / np.sqrt(self.n_var)
        out["F"] = -np.expm1(-np.square(X[:, :, None] - wells).sum(axis=1))

    def _calc_pareto_set(self, n_points: int = 1000) -> FloatArray:
        return np.outer(np.linspace(-1, 1, n_points), np.full(self.n_var, self.n_var**-0.5))

    def _calc_pareto_front(self, n_pareto_points: int = 1000, n_points: int | None = None) -> Any:
        return self.evaluate(self._calc_pareto_set(n_points or n_pareto_points))
