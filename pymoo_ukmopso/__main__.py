"""`python -m pymoo_ukmopso`: compare UKMOPSO with NSGA-II on named problems."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pymoo.algorithms.moo.nsga2 import NSGA2

from pymoo_ukmopso import UKMOPSO, UMOGA
from pymoo_ukmopso.problems import problem_names

if TYPE_CHECKING:
    from pymoo_ukmopso.study import Study

_ALGORITHMS = {
    "nsga2": ("NSGA-II", NSGA2),
    "ukmopso": ("UKMOPSO", UKMOPSO),
    "paper": ("UKMOPSO.paper", UKMOPSO.paper),
    "surrogate": ("UKMOPSO.surrogate", UKMOPSO.surrogate),
    "umoga": ("UMOGA", UMOGA),
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args = parser.parse_args(argv)
    try:
        from pymoo_ukmopso.study import compare  # here, so that --help works without the extra

        algorithms = {name: make() for name, make in map(_ALGORITHMS.__getitem__, args.algorithms)}
        study = compare(
            args.problems, algorithms, args.evals, args.seeds, n_jobs=args.jobs, folder=args.out
        )
        print(study.summary())
        if args.out:
            _save(study, args.out)
    except (ImportError, OSError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "stopped" + (": the same command resumes\n" if args.out else "\n"))
    errors = study.runs[study.runs.error != ""].drop_duplicates(["problem", "algorithm", "error"])
    for run in errors.itertuples():
        print(f"{run.algorithm} failed on {run.problem}: {run.error}", file=sys.stderr)
    return int(len(errors) > 0)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m pymoo_ukmopso",
        description="Compare algorithms on the same budget. The first is the baseline.",
        epilog=f"Problems: {', '.join(problem_names())}",
    )
    add = parser.add_argument
    add("problems", nargs="*", default=["zdt1-shifted"], help="default: zdt1-shifted")
    add(
        "--algorithms",
        nargs="+",
        type=str.lower,
        choices=_ALGORITHMS,
        default=["nsga2", "ukmopso"],
        help="default: nsga2 ukmopso",
    )
    add("--evals", type=int, default=10_000, help="evaluations for each run (default: 10000)")
    add("--seeds", type=int, default=10, help="runs of each algorithm (default: 10)")
    add("--jobs", type=int, default=1, help="runs at a time, -1 for all cores (default: 1)")
    add("--out", type=Path, help="folder for runs, tables and pictures; a study resumes there")
    return parser


def _save(study: "Study", folder: Path) -> None:
    summary = study.summary()
    study.to_csv(folder / "runs.csv")
    summary.to_csv(folder / "summary.csv")
    summary.to_markdown(folder / "summary.md")
    summary.to_latex(folder / "summary.tex")
    study.plot_fronts().savefig(folder / "fronts.png")
    study.plot_convergence().savefig(folder / "convergence.png")
    study.plot_boxes().savefig(folder / "boxes.png")
    print(f"\nSaved {folder / 'fronts.png'}, with more pictures and tables beside it.")


if __name__ == "__main__":
    sys.exit(main())
