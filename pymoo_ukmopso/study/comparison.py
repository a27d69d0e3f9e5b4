"""Running a study, in parallel and resumably."""

import os
import warnings
from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from pymoo_ukmopso.problems.fronts import known_front
from pymoo_ukmopso.study.arguments import Plan
from pymoo_ukmopso.study.fingerprint import describe
from pymoo_ukmopso.study.folder import Folder
from pymoo_ukmopso.study.results import Study
from pymoo_ukmopso.study.single_run import ERROR, Run, run_once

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
) -> Study:
    """Run every algorithm on every problem with every seed, on the same budget.

    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo_ukmopso import UKMOPSO
    >>> study = compare("fon", [NSGA2(), UKMOPSO()], n_eval=500, seeds=2, progress=False)
    >>> study.runs.n_eval.tolist()
    [500, 500, 500, 500]

    Args:
        problems: pymoo problems or names for `get_problem`: one, a list, or a dictionary by name.
        algorithms: pymoo algorithms, likewise. They are copied, and their terminations replaced.
        n_eval: The evaluations that a run may spend. A generation that would pass it isn't run.
        seeds: The seeds, or how many of 1, 2, 3 and so on.
        baseline: The algorithm that the others are tested against. The first by default.
        n_jobs: Runs at a time, as in joblib, whose `parallel_config` also applies.
        folder: Where to save each run as it ends, and to resume from.
        progress: Whether to show a progress bar.
    """
    plan = Plan.of(problems, algorithms, n_eval, seeds)
    return run_plan(plan, baseline, n_jobs, folder, progress)


def load(folder: FolderPath) -> Study:
    """Read the runs that `compare` has saved in a folder so far."""
    store = Folder(folder)
    header = store.read_header()
    keys = product(header["problems"], header["algorithms"], header["seeds"])
    fronts = {name: F if F is None else np.array(F) for name, F in header["fronts"].items()}
    runs = list(store.read_runs(keys).values())
    if not runs:
        raise ValueError(f"{folder} holds no finished run yet")
    return Study(runs, fronts, header["baseline"])


def run_plan(
    plan: Plan, baseline: str | None, n_jobs: int | None, folder: FolderPath | None, progress: bool
) -> Study:
    baseline = next(iter(plan.algorithms)) if baseline is None else baseline
    if baseline not in plan.algorithms:
        raise ValueError(f"baseline must be one of {list(plan.algorithms)}, not {baseline!r}")
    if n_jobs is not None and not (isinstance(n_jobs, int) and n_jobs):
        raise ValueError(f"n_jobs must be a number of processes, or -1 for all, not {n_jobs!r}")
    fronts = {name: known_front(problem) for name, problem in plan.problems.items()}
    keys, store, runs = plan.keys(), None if folder is None else Folder(folder), {}
    if store:
        names = {"problems": [*plan.problems], "algorithms": [*plan.algorithms]}
        sizes = {"n_eval": plan.n_eval, "seeds": plan.seeds, "baseline": baseline}
        store.open({**names, **sizes, "fronts": fronts, "settings": describe(plan)})
        runs = {key: run for key, run in store.read_runs(keys).items() if run.status != ERROR}

    jobs = [
        delayed(_run_quietly)(
            (problem, algorithm, seed),
            plan.problems[problem],
            plan.algorithms[algorithm],
            plan.n_eval,
            plan.stops.get(algorithm, ("n_eval", plan.n_eval)),
        )
        for problem, algorithm, seed in keys
        if (problem, algorithm, seed) not in runs
    ]
    finished = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)(jobs)
    heard: dict[tuple[str, int], Warning] = {}
    for run, warned in tqdm(
        finished, total=len(keys), initial=len(runs), unit="run", disable=not progress
    ):
        runs[run.key], heard = run, heard | warned
        if store:  # here, since a cluster's workers may not see the folder
            store.write_run(run)
    for (filename, lineno), warning in heard.items():
        warnings.warn_explicit(warning, type(warning), filename, lineno)
    return Study([runs[key] for key in keys], fronts, baseline)


def _run_quietly(*job: Any) -> tuple[Run, dict[tuple[str, int], Any]]:
    """Hold back a run's warnings, so that a study gives each once and not in every generation."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        run = run_once(*job)
    return run, {(each.filename, each.lineno): each.message for each in caught}
