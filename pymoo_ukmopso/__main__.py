"""`python -m pymoo_ukmopso`: compare UKMOPSO with NSGA-II on named problems."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pymoo.core.problem import Problem

from pymoo_ukmopso import __version__
from pymoo_ukmopso.core.files import print_any_text
from pymoo_ukmopso.problems import problem_names

if TYPE_CHECKING:
    from pymoo_ukmopso.study import Study


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 1 if any run raised an error."""
    print_any_text()
    parser = _parser()
    args = parser.parse_args(argv)
    try:
        from pymoo_ukmopso.study import compare  # here, so that --help works without the extra

        problems = dict(map(_problem, args.problems))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\d+ of \d+ runs raised")  # they are listed below
            study = compare(
                problems, args.algorithms, args.evals, args.seeds, n_jobs=args.jobs, folder=args.out
            )
        print(study.summary())
        if args.out:
            _save(study, args.out.expanduser())
    except (ImportError, OSError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "stopped" + (": the same command resumes\n" if args.out else "\n"))
    errors = study.runs[study.runs.error != ""].drop_duplicates(["problem", "algorithm", "error"])
    for run in errors.itertuples():
        print(f"{run.algorithm} failed on {run.problem}: {run.error}", file=sys.stderr)
    return int(len(errors) > 0)


def _problem(text: str) -> tuple[str, Any]:
    """Return a name, and what `compare` takes for it."""
    module, _, name = text.rpartition(":")
    if not module:
        return text.lower(), text
    try:
        found = getattr(import_module(module.removesuffix(".py")), name)
        problem = found() if callable(found) else found
    except Exception as error:
        raise ValueError(f"can't make {text}: {type(error).__name__}: {error}") from error
    if not isinstance(problem, Problem):
        raise ValueError(f"{text} gives a {type(problem).__name__}, not a pymoo Problem")
    return name, problem


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m pymoo_ukmopso",
        description="Compare algorithms on the same budget. The first is the baseline.",
        epilog=f"Problems: {', '.join(problem_names())}",
    )
    add = parser.add_argument
    add(
        "problems",
        nargs="*",
        default=["zdt1-shifted"],
        help="names, or module:Class for your own (default: zdt1-shifted)",
    )
    add("--version", action="version", version=f"pymoo-ukmopso {__version__}")
    add(
        "--algorithms",
        nargs="+",
        metavar="NAME",
        default=["nsga2", "ukmopso"],
        help="of nsga2, ukmopso, paper, surrogate and umoga (default: nsga2 ukmopso)",
    )
    add("--evals", type=int, default=10_000, help="evaluations for each run (default: 10000)")
    add("--seeds", type=int, default=10, help="runs of each algorithm (default: 10)")
    add("--jobs", type=int, default=1, help="runs at a time, -1 for all cores (default: 1)")
    add("--out", type=Path, help="folder for runs, tables and pictures; a study resumes there")
    return parser


def _save(study: "Study", folder: Path) -> None:
    """Write a study's tables and pictures into its folder."""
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
