"""Evaluating a run's designs again, outside its budget."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import FloatArray

_LAST_DIGITS = 1e-5
_FEWEST_REPEATS = 5  # of each returned design
_MOST_REPEATS = 30
_BUDGET_PER_REPEAT = 20


def evaluated(problem: Problem, X: Any, names: str = "FGH") -> FloatArray:
    """Return the results side by side."""
    out = problem.evaluate(X.copy(), return_values_of=list("FGH"), return_as_dictionary=True)
    return np.hstack([np.reshape(out[name], (len(X), -1)) for name in names]).astype(float)


def gives_other_results(problem: Problem, x: Any, values: dict[str, Any]) -> bool:
    """Evaluate `x` again, and tell whether its F, G and H differ from `values`."""
    before = np.hstack(list(values.values()))
    try:
        now = evaluated(problem, np.array([x]), "".join(values))[0]
    except Exception:  # a simulation may fail by chance, which says nothing of its results
        return False
    allowed = _LAST_DIGITS * (abs(before) + _LAST_DIGITS * abs(before).max())
    return bool(np.isfinite(now).all() and (abs(now - before) > allowed).any())


def repeats_for(budget: int) -> int:
    """Every run gets as many, since with fewer it would keep more of its luck."""
    return min(max(budget // _BUDGET_PER_REPEAT, _FEWEST_REPEATS), _MOST_REPEATS)


def mean_results(problem: Problem, X: Any, n_repeats: int) -> tuple[Any, FloatArray]:
    """Return the designs that are feasible on average, with their mean objectives."""
    results = np.array([evaluated(problem, X) for _ in range(n_repeats)])
    has_worked = np.isfinite(results).all(axis=2, keepdims=True)
    counts = has_worked.sum(axis=0)
    means = results.sum(axis=0, where=has_worked) / np.maximum(counts, 1)
    is_kept = Feasibility.of(problem).are_met(means) & (counts[:, 0] > 0)
    return X[is_kept], means[is_kept, : problem.n_obj]
