"""`python -m pymoo_ukmopso.report run.db`: write the report of a journal."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from pymoo_ukmopso.core.files import print_any_text
from pymoo_ukmopso.report import write_report


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m pymoo_ukmopso.report", description="Write a campaign's report, also as it runs."
    )
    parser.add_argument("journal", type=Path)
    parser.add_argument("path", type=Path, nargs="?", help="default: the journal's, with .html")
    parser.add_argument("--where", help='only these designs can be on the front: "cost < 1200"')
    args = parser.parse_args(argv)
    print_any_text()
    try:
        path = args.path or args.journal.with_suffix(".html")
        print(f"Saved {write_report(args.journal, path, where=args.where)}")
    except (OSError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
