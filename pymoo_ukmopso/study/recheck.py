"""Telling whether a problem still computes what it did when its runs were saved."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_ukmopso.core.recheck import probes_of
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.study.noise import evaluated
from pymoo_ukmopso.study.single_run import Run, private_copy
from pymoo_ukmopso.task.task import Task


@dataclass(frozen=True)
class Finding:
    """A result that has changed, in words, and whether results differ by chance."""

    change: str | None = None
    is_noisy: bool = False


def recheck_runs(problem: Problem, runs: list[Run]) -> Finding:
    """Evaluate up to three saved designs again."""
    witnesses = _witnesses(problem, runs)
    if not witnesses:
        return Finding()
    # The scale of a task's limits is our own choice, and 0.4 changed it.
    is_rescaled = isinstance(problem, Task) and any(map(_is_before_0_4, runs))
    letters = "".join(x for x in ("F" if is_rescaled else "FGH") if x in witnesses[0][1])
    X = np.array([x for x, _ in witnesses])
    saved = np.array([np.hstack([values[x] for x in letters]) for _, values in witnesses], float)
    probes = probes_of(saved, np.arange(len(X)), range(len(X)))
    problem = private_copy(problem)
    while rows := [row for row, probe in enumerate(probes) if probe.n_wanted]:
        results = evaluated(problem, X[rows], letters)
        if results.shape[1] != saved.shape[1]:
            return Finding("it has other numbers of objectives or constraints")
        for row, values in zip(rows, results, strict=True):
            probes[row].fresh.append(values)
    names = [f"{x.lower()}{i + 1}" for x in letters for i in range(np.size(witnesses[0][1][x]))]
    changes = (f"a design {probe.change(names)}" for probe in probes if probe.has_changed)
    return Finding(next(changes, None), is_noisy=any(len(probe.fresh) > 1 for probe in probes))


def _is_before_0_4(run: Run) -> bool:
    return run.versions.get("pymoo_ukmopso", "").startswith("0.3.")


def _witnesses(problem: Problem, runs: list[Run]) -> list[tuple[Any, dict[str, Any]]]:
    """Return designs with their results: early and late ones, or in format 1 returned ones."""
    noted = [probe for run in runs for probe in run.probes]
    if noted:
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
