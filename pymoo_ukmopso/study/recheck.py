"""Telling whether a problem still computes what it did when its runs were saved."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_ukmopso.core.arrays import FloatArray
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
    first_results = witnesses[0][1]
    letters = "".join(letter for letter in "FGH" if letter in first_results)
    if isinstance(problem, Task) and any(map(_is_before_0_4, runs)):
        letters = "F"  # the scale of a task's limits is our own choice, and 0.4 changed it

    X = np.array([design for design, _ in witnesses])
    saved = np.array([_side_by_side(results, letters) for _, results in witnesses])
    probes = probes_of(saved, np.arange(len(X)), range(len(X)))
    problem = private_copy(problem)
    while rows := [row for row, probe in enumerate(probes) if probe.n_wanted]:
        fresh = evaluated(problem, X[rows], letters)
        if fresh.shape[1] != saved.shape[1]:
            return Finding("it has other numbers of objectives or constraints")
        for row, values in zip(rows, fresh, strict=True):
            probes[row].fresh.append(values)

    is_noisy = any(len(probe.fresh) > 1 for probe in probes)
    for probe in probes:
        if probe.has_changed:
            return Finding(f"a design {probe.change(_names(first_results, letters))}", is_noisy)
    return Finding(None, is_noisy)


def _side_by_side(results: dict[str, Any], letters: str) -> FloatArray:
    return np.hstack([results[letter] for letter in letters]).astype(float)


def _names(results: dict[str, Any], letters: str) -> list[str]:
    """Return f1, f2, g1 and so on."""
    names = []
    for letter in letters:
        names += [f"{letter.lower()}{i + 1}" for i in range(np.size(results[letter]))]
    return names


def _is_before_0_4(run: Run) -> bool:
    return run.versions.get("pymoo_ukmopso", "").startswith("0.3.")


def _witnesses(problem: Problem, runs: list[Run]) -> list[tuple[Any, dict[str, Any]]]:
    """Return designs with their results: early and late ones, or in format 1 returned ones."""
    noted = [probe for run in runs for probe in run.probes]
    if noted:
        chosen = [noted[index] for index in _first_middle_last(len(noted))]
        written = [probe["x"] for probe in chosen]
        if isinstance(written[0], dict):
            written = [np.fromiter(x["objects"], dtype=object) for x in written]
        X = np.array(written)
        designs = Space.of(problem).decode(X) if getattr(problem, "vars", None) else X
        return list(zip(designs, chosen, strict=True))

    for run in runs:
        if len(run.F) and _is_readable(run, problem):
            return [(run.X[row], {"F": run.F[row]}) for row in _first_middle_last(len(run.F))]
    return []


def _first_middle_last(n: int) -> list[int]:
    return sorted({0, n // 2, n - 1})


def _is_readable(run: Run, problem: Problem) -> bool:
    """Objects are saved only as their text."""
    return run.X.dtype.kind in "biuf" or bool(getattr(problem, "vars", None))
