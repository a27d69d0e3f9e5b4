"""The benchmark problems and peers, and running algorithms on them."""

import argparse
import re
import warnings
from pathlib import Path

from designs import Crashworthiness, DiscBrake, FourBarTruss, SpeedReducer, StormDrainage
from pymoo.problems import get_problem as pymoo_problem

from pymoo_ukmopso.problems import get_problem
from pymoo_ukmopso.problems.fronts import known_front
from pymoo_ukmopso.study import Study, compare

SHIFTED = ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "dtlz1", "dtlz2", "dtlz7"]

PROBLEMS = {
    **{f"{name}-shifted": get_problem(f"{name}-shifted") for name in SHIFTED},
    "dtlz2-shifted-5": get_problem("dtlz2-shifted", n_var=14, n_obj=5),
    "wfg4-3": get_problem("wfg4", n_obj=3),
    "wfg7": get_problem("wfg7"),
    **{name: pymoo_problem(name) for name in ("osy", "welded_beam", "carside")},
    **{name: get_problem(name) for name in ("kur", "wfg9", "truss2d")},
    **{name: pymoo_problem(name) for name in ("mw5", "mw11", "ctp6")},
    "four-bar truss": FourBarTruss(),
    "disc brake": DiscBrake(),
    "speed reducer": SpeedReducer(),
    "crashworthiness": Crashworthiness(),
    "storm drainage": StormDrainage(),
}


def arguments(description, seeds=5):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--evals", type=int, default=10_000)
    parser.add_argument("--seeds", type=int, default=seeds)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"))
    return parser.parse_args()


def run_all(entries, args, problems=PROBLEMS):
    """Run each (algorithm, budget), in folders of its own so that benchmarks share their runs.

    In place of an algorithm, a dictionary gives one for each number of objectives that it suits.
    """
    warnings.simplefilter("ignore")  # some of pymoo's problems divide by zero on their bounds
    runs = []
    for name, (given, n_eval) in entries.items():
        for n_obj, algorithm in given.items() if isinstance(given, dict) else [("any", given)]:
            suited = {key: each for key, each in problems.items() if n_obj in (each.n_obj, "any")}
            label = f"{name} {n_obj} {n_eval} {args.seeds} {next(iter(problems))} {len(problems)}"
            folder = args.out / re.sub(r"\W+", "-", label)
            study = compare(
                suited, {name: algorithm}, n_eval, args.seeds, n_jobs=args.jobs, folder=folder
            )
            keys = study.runs[["problem", "algorithm", "seed"]].itertuples(index=False)
            runs += [study.run(*key) for key in keys]
    fronts = {name: known_front(problem) for name, problem in problems.items()}
    return Study(runs, fronts, next(iter(entries)))


def medians(study):
    """Return the median IGD+, with a row for each problem and a column for each algorithm."""
    table = study.summary().table.pivot(index="problem", columns="algorithm", values="median")
    return table.loc[study.runs.problem.unique(), study.runs.algorithm.unique()]


def print_table(header, rows):
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")
    print()


def against(ratios):
    """A median, which no single large win can carry. Where neither finds anything, they tie."""
    return f"{ratios.fillna(1).median():.2f}", f"{(ratios < 1).sum()} of {len(ratios)}"
