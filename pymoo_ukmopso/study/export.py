"""Tables as text, in which users' names stay names."""

import csv
import os
import re
from pathlib import Path

import pandas as pd

from pymoo_ukmopso.spreadsheets import as_text

Destination = str | os.PathLike[str] | None

# pandas's escape leaves brackets, stars and comparison signs, which would change a name.
_LATEX = {
    **{symbol: f"\\{symbol}" for symbol in "&%$#_{}"},
    **{symbol: f"{{{symbol}}}" for symbol in "[]*"},  # or they would be arguments of a line end
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def to_csv(table: pd.DataFrame) -> str:
    """Quote all text, and put an apostrophe before any that a spreadsheet would run."""
    safe = table.map(as_text)
    return str(safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n"))


def to_markdown(table: pd.DataFrame, note: str) -> str:
    """Return a table of texts and its note, with all markup escaped."""

    def escape(text: str) -> str:
        return re.sub(r"([\\|*_`<>\[\]$&~])", r"\\\1", _one_line(text))

    rows = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy()]
    lines = [f"| {' | '.join(map(escape, row))} |" for row in rows]
    return "\n".join([*lines, "", escape(note)]).strip() + "\n"


def to_latex(table: pd.DataFrame, note: str) -> str:
    """Return a table of texts as a `tabular`, with its note as a comment."""

    def line(row: list[str]) -> str:
        return " & ".join(_one_line(cell).translate(str.maketrans(_LATEX)) for cell in row) + r" \\"

    opening = [f"% {_one_line(note)}", rf"\begin{{tabular}}{{{'l' * table.shape[1]}}}"]
    rows = [line(list(table.columns)), r"\hline", *map(line, table.to_numpy())]
    return "\n".join([*opening, r"\hline", *rows, r"\hline", "\\end{tabular}\n"])


def deliver(text: str, path: Destination) -> str:
    if path is not None:
        Path(path).expanduser().write_text(text, encoding="utf-8")
    return text


def _one_line(text: str) -> str:
    return " ".join(str(text).split())
