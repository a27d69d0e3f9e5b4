"""Telling whether a problem still computes what it did when its runs were saved."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.study.single_run import Run, private_copy
from pymoo_ukmopso.task.task import Task

_N_REPEATS = 3  # further evaluations of each design, only if the first disagrees
_DEVIATIONS = 10  # of the noise that those show, before a difference counts
_ROUNDING = 1e-7


def first_change(problem: Problem, runs: list[Run]) -> str | None:
    """Evaluate up to three saved designs again, and describe a result that has changed."""
    probes = _probes(problem, runs)
    if not probes:
        return None
    # The scale of a task's limits is our own choice, and 0.4 changed it.
    is_rescaled = isinstance(problem, Task) and any(map(_is_before_0_4, runs))
    names = [name for name in ("F" if is_rescaled else "FGH") if name in probes[0][1]]
    problem = private_copy(problem)
    X = np.array([x for x, _ in probes])
    saved = np.array([np.hstack([values[name] for name in names]) for _, values in probes], float)

    def evaluate() -> FloatArray:
        out = problem.evaluate(X.copy(), return_values_of=list("FGH"), return_as_dictionary=True)
        return np.hstack([np.reshape(out[name], (len(X), -1)) for name in names])

    results = [evaluate()]
    if results[0].shape != saved.shape:
        return "it has other numbers of objectives or constraints"
    if not _differs(saved, results[0], 0.0).any():
        return None
    results += [evaluate() for _ in range(_N_REPEATS)]
    with np.errstate(invalid="ignore", over="ignore"):
        noise = np.sqrt(np.nan_to_num(np.var(results, axis=0, ddof=1)).mean(axis=0))
    differs = np.all([_differs(saved, each, _DEVIATIONS * noise) for each in results], axis=0)
    if not differs.any():
        return None
    row = differs.any(axis=1).argmax()
    return f"a design that gave {saved[row].tolist()} now gives {results[0][row].tolist()}"


def _is_before_0_4(run: Run) -> bool:
    return run.versions.get("pymoo_ukmopso", "").startswith("0.3.")


def _differs(saved: FloatArray, now: FloatArray, allowed: Any) -> Any:
    """A saved failure proves nothing, since simulations also fail by chance."""
    with np.errstate(invalid="ignore", over="ignore"):
        sizes = abs(saved).max(axis=0, where=np.isfinite(saved), initial=0)
        is_near = abs(now - saved) <= allowed + _ROUNDING * sizes
    return np.isfinite(saved) & ~is_near


def _probes(problem: Problem, runs: list[Run]) -> list[tuple[Any, dict[str, Any]]]:
    """Return designs with their results: early and late ones, or in format 1 returned ones."""
    if noted := [probe for run in runs for probe in run.probes]:
        chosen = [noted[index] for index in sorted({0, len(noted) // 2, len(noted) - 1})]
        written = [probe["x"] for probe in chosen]
        if isinstance(written[0], dict):
            written = [np.fromiter(x["objects"], dtype=object) for x in written]
        X = np.array(written)
        designs = Space.of(problem).decode(X) if getattr(problem, "vars", None) else X
        return list(zip(designs, chosen, strict=True))
    run = next((run for run in runs if len(run.F) and _is_readable(run, problem)), None)
    rows = sorted({0, len(run.F) // 2, len(run.F) - 1}) if run else []
    return [(run.X[row], {"F": run.F[row]}) for row in rows if run]


def _is_readable(run: Run, problem: Problem) -> bool:
    """Objects are saved only as their text."""
    return run.X.dtype.kind in "biuf" or bool(getattr(problem, "vars", None))
