"""`python -m pymoo_ukmopso.report run.db`: write the report of a journal."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from pymoo_ukmopso.report import write_report


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m pymoo_ukmopso.report", description="Write a campaign's report, also as it runs."
    )
    parser.add_argument("journal", type=Path)
    parser.add_argument("path", type=Path, nargs="?", help="default: the journal's, with .html")
    args = parser.parse_args(argv)
    try:
        print(f"Saved {write_report(args.journal, args.path or args.journal.with_suffix('.html'))}")
    except (OSError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
