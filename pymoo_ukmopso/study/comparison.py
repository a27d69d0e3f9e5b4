"""Running a study, in parallel and resumably."""

import os
import warnings
from collections.abc import Iterable
from contextlib import closing
from itertools import product
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from tqdm import tqdm

from pymoo_ukmopso.host.runners import picklable
from pymoo_ukmopso.problems.fronts import known_front
from pymoo_ukmopso.signals import exit_on_sigterm
from pymoo_ukmopso.space.variables import rules_of
from pymoo_ukmopso.study.arguments import Plan
from pymoo_ukmopso.study.fingerprint import describe
from pymoo_ukmopso.study.folder import Folder
from pymoo_ukmopso.study.front_plots import Goals
from pymoo_ukmopso.study.names import match
from pymoo_ukmopso.study.recheck import recheck_runs
from pymoo_ukmopso.study.results import Study
from pymoo_ukmopso.study.single_run import (
    ERROR,
    OK,
    Key,
    Run,
    private_copy,
    run_once,
    scored_afresh,
)
from pymoo_ukmopso.study.workers import collecting_warnings, run_jobs

FolderPath = str | os.PathLike[str]


def compare(
    problems: Any,
    algorithms: Any,
    n_eval: int = 10_000,
    seeds: int | Iterable[int] = 10,
    *,
    baseline: str | None = None,
    n_jobs: int | None = None,
    folder: FolderPath | None = None,
    progress: bool = True,
    recheck: bool = True,
) -> Study:
    """Run every algorithm on every problem with every seed, on the same budget.

    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo_ukmopso import UKMOPSO
    >>> study = compare("fon", [NSGA2(), UKMOPSO()], n_eval=500, seeds=2, progress=False)
    >>> study.runs.n_eval.tolist()
    [500, 500, 500, 500]

    Args:
        problems: pymoo problems or names for `get_problem`: one, a list, or a dictionary by name.
        algorithms: pymoo algorithms, names, or functions from a problem to an algorithm,
            likewise. They are copied, and their terminations replaced.
        n_eval: The evaluations that a run may spend. A generation that would pass it isn't run.
        seeds: The seeds, or how many of 1, 2, 3 and so on.
        baseline: The algorithm that the others are tested against. The first by default.
        n_jobs: Runs at a time, as in joblib, whose `parallel_config` also applies.
        folder: Where to save each run as it ends, and to resume from.
        progress: Whether to show a progress bar.
        recheck: Before using saved runs, evaluate three of their designs again.
    """
    plan = Plan.of(problems, algorithms, n_eval, seeds)
    return run_plan(plan, baseline, n_jobs, folder, progress, recheck)


def load(folder: FolderPath) -> Study:
    """Read the runs that `compare` has saved in a folder so far."""
    store = Folder(folder)
    header = store.read_header()
    keys = product(header["problems"], header["algorithms"], header["seeds"])
    fronts = {name: F if F is None else np.array(F) for name, F in header["fronts"].items()}
    runs = list(store.read_runs(keys).values())
    if not runs:
        raise ValueError(f"{folder} holds no finished run yet")
    names = [run.algorithm for run in runs]
    baseline = header["baseline"] if header["baseline"] in names else names[0]
    return _study(runs, fronts, baseline, header.get("goals", {}))


def run_plan(
    plan: Plan,
    baseline: str | None,
    n_jobs: int | None,
    folder: FolderPath | None,
    progress: bool,
    recheck: bool = True,
) -> Study:
    """Make the plan's runs that the folder doesn't hold yet. The arguments are `compare`'s."""
    baseline = next(iter(plan.algorithms)) if baseline is None else baseline
    baseline = match("baseline", baseline, plan.algorithms)
    if n_jobs is not None and not (isinstance(n_jobs, int) and n_jobs):
        raise ValueError(f"n_jobs must be a number of processes, or -1 for all, not {n_jobs!r}")

    fronts = {name: known_front(problem) for name, problem in plan.problems.items()}
    keys = plan.keys()
    store = None if folder is None else Folder(folder)
    runs = _resume(store, plan, baseline, fronts, recheck) if store else {}

    jobs = _jobs(plan, [key for key in keys if key not in runs], n_jobs)
    bar = {"total": len(keys), "initial": len(runs), "unit": "run", "disable": not progress}
    results = closing(run_jobs(run_once, jobs, n_jobs))
    with exit_on_sigterm(), collecting_warnings() as collected, results as ended:
        for run, warned in tqdm(ended, **bar):
            runs[run.key] = run
            collected.update(warned)
            if store:  # here, since a cluster's workers may not see the folder
                store.write_run(run)

    for (filename, lineno), warning in collected.items():
        warnings.warn_explicit(warning, type(warning), filename, lineno)
    return _study([runs[key] for key in keys], fronts, baseline, _goals(plan))


def _jobs(plan: Plan, keys: list[Key], n_jobs: int | None) -> list[tuple[Any, ...]]:
    """Return the arguments of `run_once` for each of these runs."""
    problems = plan.problems
    if effective_n_jobs(n_jobs) > 1:
        problems = {name: picklable(problem) for name, problem in problems.items()}

    jobs = []
    for key in keys:
        problem_name, algorithm_name, _ = key
        algorithm = plan.algorithm(problem_name, algorithm_name)
        stop = plan.stops.get(algorithm_name, ("n_eval", plan.n_eval))
        jobs.append((key, problems[problem_name], algorithm, plan.n_eval, stop))
    return jobs


def _resume(
    store: Folder, plan: Plan, baseline: str, fronts: dict[str, Any], recheck: bool
) -> dict[Key, Run]:
    """Return the plan's runs that the folder holds, once it is sure that they are still true."""
    settings = describe(plan)
    store.check(plan)
    has_begun = store.header_path.exists()
    noisy = _recheck_problems(store, plan) if recheck and has_begun else {}
    runs = store.read_runs(plan.keys()) if has_begun else {}

    store.extend(
        {
            "problems": [*plan.problems],
            "algorithms": [*plan.algorithms],
            "seeds": plan.seeds,
            "n_eval": plan.n_eval,
            "baseline": baseline,
            "fronts": fronts,
            "goals": _goals(plan),
            "settings": settings,
        }
    )

    for key, run in runs.items():
        if run.problem in noisy and run.status == OK and not run.n_fresh:
            runs[key] = scored_afresh(run, noisy[run.problem], plan.n_eval)
            if runs[key].status != ERROR:
                store.write_run(runs[key])
    return {key: run for key, run in runs.items() if run.status != ERROR}


def _recheck_problems(store: Folder, plan: Plan) -> dict[str, Any]:
    """Refuse a folder if a problem has changed. Return copies of the problems that are noisy."""
    header = store.read_header()
    noisy = {}
    for name, problem in plan.problems.items():
        saved = store.read_runs(product([name], header["algorithms"], header["seeds"]))
        finding = recheck_runs(problem, [*saved.values()])
        if finding.change:
            changed = f"{name!r} has changed: {finding.change}"
            store.refuse(f"holds runs of different settings: {changed}")
        if finding.is_noisy:
            noisy[name] = private_copy(problem)
    return noisy


def _goals(plan: Plan) -> dict[str, Goals]:
    """Return the names and signs of each task's objectives."""
    goals: dict[str, Goals] = {}
    for name, problem in plan.problems.items():
        task = rules_of(problem)
        if task:
            goals[name] = dict(zip(task.objectives, task.signs.tolist(), strict=True))
    return goals


def _study(
    runs: list[Run], fronts: dict[str, Any], baseline: str, goals: dict[str, Goals]
) -> Study:
    """Say what a reader of the tables could miss."""
    failed = [run for run in runs if run.status == ERROR]
    if failed:
        first = failed[0]
        warnings.warn(
            f"{len(failed)} of {len(runs)} runs raised an error. The first "
            f"was {first.algorithm} on {first.problem} with seed {first.seed}: {first.error}",
            stacklevel=4,
        )

    makers = {_made_by(run) for run in runs}
    if len(makers) > 1:
        listed = "; ".join(sorted(makers))
        warnings.warn(f"these runs were made by different versions: {listed}", stacklevel=4)
    return Study(runs, fronts, baseline, goals)


def _made_by(run: Run) -> str:
    listed = ", ".join(f"{package} {version}" for package, version in run.versions.items())
    return listed or "an earlier release"
