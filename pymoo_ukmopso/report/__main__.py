"""`python -m pymoo_ukmopso.report run.db`: write the report of a journal."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from pymoo_ukmopso.core.files import print_any_text
from pymoo_ukmopso.report import write_report
from pymoo_ukmopso.tables.database import is_database


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m pymoo_ukmopso.report", description="Write a campaign's report, also as it runs."
    )
    parser.add_argument(
        "files",
        type=Path,
        nargs="+",
        metavar="journal",
        help="each gets its own .html file. After a single one, you may name that file",
    )
    parser.add_argument("--where", help='only these designs can be on the front: "cost < 1200"')
    args = parser.parse_args(argv)
    print_any_text()
    try:
        for journal, page in _pages(args.files):
            print(f"Saved {write_report(journal, page, where=args.where)}")
    except (OSError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")


def _pages(files: list[Path]) -> list[tuple[Path, Path]]:
    """Pair each journal with its page. A shell turns `*.db` into several journals."""
    first = files[0]
    last = files[-1]
    is_journal = last.suffix == first.suffix or (last.exists() and is_database(last))
    if len(files) == 2 and not is_journal:
        return [(first, last)]
    pages = [file.with_suffix(".html") for file in files]
    if len(set(pages)) < len(set(files)):
        pages = [file.with_name(f"{file.name}.html") for file in files]
    return list(zip(files, pages, strict=True))


if __name__ == "__main__":
    main()
