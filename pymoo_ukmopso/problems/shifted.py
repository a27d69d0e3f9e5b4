"""ZDT and DTLZ problems without their lucky optimum."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem, many, multi

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.problems.fronts import FRONTS, front_of, known_front

_BEST_AT_LOWER_BOUND = (multi.ZDT1, multi.ZDT2, multi.ZDT3, multi.ZDT6, many.DTLZ6, many.DTLZ7)
_BEST_AT_CENTRE = (multi.ZDT4, many.DTLZ1, many.DTLZ2, many.DTLZ3, many.DTLZ4, many.DTLZ5)
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Shifted(Problem):
    """A ZDT or DTLZ problem with the same bounds and front, and its optimum moved inside the box.

    The originals are solved by setting variables to their lower bound or their centre, which
    some algorithms do without searching. Here each of those variables has its own best value,
    given in `optimum`, and is stretched linearly on either side of it.

    >>> problem = Shifted("zdt1")
    >>> problem.evaluate(np.array([0.25, *problem.optimum]))
    array([0.25, 0.5 ])
    """

    def __init__(self, problem: Problem | str) -> None:
        original = get_problem(problem) if isinstance(problem, str) else problem
        if not isinstance(original, _BEST_AT_LOWER_BOUND + _BEST_AT_CENTRE):
            kind = type(original).__name__
            raise ValueError(f"Shifted takes ZDT1 to ZDT4, ZDT6 or DTLZ1 to DTLZ7, not {kind}")
        if original.has_constraints():
            raise ValueError(f"Shifted takes no constraints, and {original.name()} has some")
        bounds = {"xl": original.xl, "xu": original.xu}
        super().__init__(original.n_var, original.n_obj, **bounds, vtype=float)
        self.original = original
        self.moved = slice(self.n_obj - 1, None)  # the others choose the place on the front
        low = self.xl[self.moved]
        high = self.xu[self.moved]
        scattered = (np.arange(1, len(low) + 1) * _GOLDEN_RATIO) % 1 - 0.5
        self.optimum = low + (high - low) * (0.5 + 0.1 * np.sign(scattered) + scattered / 2)

    def name(self) -> str:
        return f"{self.original.name()}-shifted"

    def _evaluate(self, X: FloatArray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Map each moved variable back, so that our optimum becomes the original's."""
        low = self.xl[self.moved]
        high = self.xu[self.moved]
        offset = X[:, self.moved] - self.optimum
        away = offset / np.where(offset < 0, self.optimum - low, high - self.optimum)
        unit = abs(away) if isinstance(self.original, _BEST_AT_LOWER_BOUND) else (1 + away) / 2
        unshifted = X.astype(float)
        unshifted[:, self.moved] = low + unit * (high - low)
        out["F"] = self.original.evaluate(unshifted)

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> Any:
        if type(self.original) in FRONTS:
            return front_of(self.original, *args, **kwargs)
        if args or kwargs:
            return self.original.pareto_front(*args, use_cache=False, **kwargs)
        return known_front(self.original)
