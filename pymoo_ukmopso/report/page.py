"""Putting the report together as one HTML file."""

import os
import re
from collections.abc import Mapping
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import jinja2
import numpy as np
from pymoo.core.problem import Problem

from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.core.files import write_whole
from pymoo_ukmopso.core.threads import one_blas_thread
from pymoo_ukmopso.core.values import elements_of
from pymoo_ukmopso.report import obstacles, words
from pymoo_ukmopso.report.choosing import USUAL_LENGTH, choose
from pymoo_ukmopso.report.conditions import limit_texts, narrowed
from pymoo_ukmopso.report.display import plain, shown_goals
from pymoo_ukmopso.report.effects import judge_effects
from pymoo_ukmopso.report.failures import failures
from pymoo_ukmopso.report.page_data import page_data
from pymoo_ukmopso.report.privacy import OptionNames, discreet
from pymoo_ukmopso.report.progress import judge_progress
from pymoo_ukmopso.statement.variables import describe
from pymoo_ukmopso.tables.database import is_database
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.sources import read_ledger

_PARTS = ("page.html", "page.css", "charts.js", "limits.js", "page.js")
_START_OF_A_PAGE = re.compile(rb"\W*(<!--.*?-->\s*)*<(!doctype\s+)?html", re.I | re.S)
_MOST_FAILURES = 20  # kinds


def write_report(
    source: Any,
    path: str | os.PathLike[str],
    *,
    problem: Problem | None = None,
    where: str | None = None,
    columns: Mapping[Any, Any] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> Path:
    """Write one HTML file that shows what a run found, and that opens with no network.

    Args:
        source: A result of `run_campaign` or `minimize`, a journal, or a table of results.
        path: The file to write, which is returned.
        problem: For a table, the `Task` or other problem whose results it holds.
        where: A condition such as "cost < 1200". The front is then of the designs that meet it.
        columns, decimal, sheet: For a table, as in `read_table`.
    """
    file = Path(check_kind("path", path, str | os.PathLike, "the path of a file")).expanduser()
    is_path = isinstance(source, str | os.PathLike)
    if is_path and Path(source).expanduser().resolve() == file.resolve():
        raise ValueError(f"{file} is the source itself: name another file for the report")
    _check_may_be_replaced(file)
    whole = read_ledger(source, problem, columns, decimal, sheet)
    with one_blas_thread():
        write_whole(file, _render(whole, where, file.stem))
    return file


def _check_may_be_replaced(file: Path) -> None:
    """Refuse to write over a file that holds anything but a web page."""
    if not file.is_file() or not file.stat().st_size:
        return
    if not is_database(file):  # which mustn't be opened while its campaign runs
        with file.open("rb") as stream:
            if _START_OF_A_PAGE.match(stream.read(1_000)):
                return
    raise ValueError(f"{file} exists, and is no web page: name another file for the report")


def _render(whole: Ledger, where: str | None, title: str) -> str:
    """Return the page's text. Progress is that of the `whole` run, whatever the condition."""
    run = discreet(narrowed(whole, where))
    shorten = OptionNames(run.layout)
    names = {*run.table} | {column.partition("[")[0] for column in run.table}
    texts = {name: (files(__package__) / name).read_text("utf-8") for name in _PARTS}

    picks = _picks(run)
    progress = judge_progress(whole)
    failed = failures(run)
    nearest = obstacles.nearest_row(run)

    data = page_data(run, names)
    data["nearest"] = nearest
    data["picks"] = [{"letter": pick["letter"], "row": pick["row"]} for pick in picks]
    data["progress"] = progress and {"counts": progress.counts, "shares": progress.shares}
    data["failures"] = [failure.rows for failure in failed[:_MOST_FAILURES]]

    template = _environment(names, shorten).from_string(texts["page.html"])
    return template.render(
        title=title,
        summary=_summary(run),
        n_obj=run.layout.n_obj,
        has_points=np.isfinite(run.F).all(axis=1).any(),
        picks=picks,
        unmet=run.where if run.is_feasible.any() else None,
        progress=progress,
        effects=judge_effects(run),
        pressed=obstacles.pressed(run),
        infeasible=obstacles.why_infeasible(run),
        failures=failed[:_MOST_FAILURES],
        n_other_failures=len(failed[_MOST_FAILURES:]),
        asked=_asked(run),
        data=shorten(data),
        nearest=nearest,
        css=texts["page.css"],
        script=texts["charts.js"] + texts["limits.js"] + texts["page.js"],
    )


def _environment(names: set[str], shorten: OptionNames) -> jinja2.Environment:
    """Every text that the template prints is escaped, and loses its backticks and its paths."""

    def finalize(value: Any) -> Any:
        return shorten(plain(value, names)) if type(value) is str else value

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.finalize = finalize
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _picks(run: Ledger) -> list[dict[str, Any]]:
    """Return the shortlist, with what the page says of each design."""
    layout = run.layout
    columns = [column for name in layout.outputs for column in elements_of(name, run.table)]
    outputs = [name for name in columns if name in run.table and name not in layout.objectives]
    goals = shown_goals(run)

    picks = []
    for letter, pick in zip(ascii_uppercase, choose(run, USUAL_LENGTH), strict=False):
        design = run.records[pick.row].design
        results = run.judged.iloc[pick.row][outputs].dropna().to_dict()
        objectives = zip(layout.objectives, goals[pick.row], strict=True)
        picks.append(
            {
                "letter": letter,
                "row": pick.row,
                "number": run.table.index[pick.row],
                "goals": {name: words.shown(value) for name, value in objectives},
                "why": pick.why,
                "trade": pick.trade,
                "design": words.described(design),
                "whole": {name: words.shown(x, 6) for name, x in (design | results).items()},
            }
        )
    return picks


def _asked(run: Ledger) -> list[str]:
    """State the job and the run's settings, a line for each part."""
    layout = run.layout
    lines = str(layout.task).splitlines() if layout.task else _plain_problem(layout)
    return lines + [f"{name}: {text}" for name, text in run.run.items()]


def _plain_problem(layout: Layout) -> list[str]:
    """State a problem that is no task. Neighbouring variables of one kind share a line."""
    bounded = {name: each for name, each in layout.variables.items() if each.is_bounded}
    kinds = {name: describe(each.for_pymoo()) for name, each in bounded.items()}

    lines = [f"{words.spanned([*names])}: {kind}" for kind, names in groupby(kinds, kinds.get)]
    lines.append(f"minimize {words.joined(layout.objectives)}")
    lines += [f"subject to {text}" for text in limit_texts(layout)]
    return lines


def _summary(run: Ledger) -> str:
    """Count the designs, and add whatever the reader must know to read the pictures rightly."""
    sentences = [_counts(run)]
    if run.where is not None:
        sentences.append(f"The front is that of the {run.is_wanted.sum():,} with {run.where}.")
    if run.n_known:
        sentences.append(f"They include {words.counted(run.n_known, 'earlier result')}.")

    is_outside = ~run.is_allowed & np.isfinite(run.F).all(axis=1)
    if is_outside.any():
        beats_front = is_outside & run.best_among(run.meets_limits)
        best = f"design {run.table.index[beats_front.argmax()]}" if beats_front.any() else "none"
        sentences.append(
            f"Outside the allowed values: {is_outside.sum():,}, of which {best} beats the front."
        )

    if not run.is_whole:
        sentences.append("The run tried more, which its result didn't keep.")
    if run.is_noisy:
        sentences.append("The results are noisy, so the pictures show estimates.")
    elif run.beliefs.are_estimates:
        sentences.append(
            "Repeats of a design are judged together, so the pictures show their means."
        )
    return " ".join(sentences)


def _counts(run: Ledger) -> str:
    """Return a sentence such as "60 designs: 21 on the front and 48 feasible." """
    n_failed = sum(bool(record.error) for record in run.records)
    n_front = run.on_front.sum()
    n_feasible = run.is_feasible.sum()

    parts = []
    if n_front and run.layout.n_obj > 1:
        parts.append(f"{n_front:,} on the front")
    parts.append(f"{n_feasible:,} feasible" if n_feasible else "none feasible")
    if n_failed:
        parts.append(f"{n_failed:,} failed")
    return f"{words.counted(len(run.records), 'design')}: {words.joined(parts)}."
