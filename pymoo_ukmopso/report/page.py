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
    if not file.is_file() or not file.stat().st_size:
        return
    if not is_database(file):  # which mustn't be opened while its campaign runs
        with file.open("rb") as stream:
            if _START_OF_A_PAGE.match(stream.read(1_000)):
                return
    raise ValueError(f"{file} exists, and is no web page: name another file for the report")


def _render(whole: Ledger, where: str | None, title: str) -> str:
    run = discreet(narrowed(whole, where))
    short = OptionNames(run.layout)
    columns = {*run.table}
    names = columns | {name.partition("[")[0] for name in columns}
    folder = files(__package__)
    texts = {name: (folder / name).read_text("utf-8") for name in _PARTS}
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.finalize = lambda value: short(plain(value, names)) if type(value) is str else value
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    picks = _picks(run)
    progress = judge_progress(whole)
    failed = failures(run)
    data = page_data(run, names) | {
        "nearest": obstacles.nearest_row(run),
        "picks": [{name: pick[name] for name in ("letter", "row")} for pick in picks],
        "progress": {"counts": progress.counts, "shares": progress.shares} if progress else None,
        "failures": [failure.rows for failure in failed[:_MOST_FAILURES]],
    }
    return environment.from_string(texts["page.html"]).render(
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
        data=short(data),
        nearest=data["nearest"],
        css=texts["page.css"],
        script=texts["charts.js"] + texts["limits.js"] + texts["page.js"],
    )


def _picks(run: Ledger) -> list[dict[str, Any]]:
    layout = run.layout
    picks = []
    outputs = [x for name in layout.outputs for x in elements_of(name, run.table) if x in run.table]
    for letter, (row, why, trade) in zip(ascii_uppercase, choose(run, USUAL_LENGTH), strict=False):
        design = run.records[row].design
        results = run.judged.iloc[row][[x for x in outputs if x not in layout.objectives]].dropna()
        goals = dict(zip(layout.objectives, map(words.shown, shown_goals(run)[row]), strict=True))
        pick = {"letter": letter, "row": row, "number": run.table.index[row], "goals": goals}
        whole = {name: words.shown(x, 6) for name, x in (design | results.to_dict()).items()}
        texts = {"why": why, "trade": trade, "design": words.described(design), "whole": whole}
        picks.append(pick | texts)
    return picks


def _asked(run: Ledger) -> list[str]:
    layout = run.layout
    if layout.task:
        lines = str(layout.task).splitlines()
    else:
        stated = {x: each for x, each in layout.variables.items() if each.is_bounded}
        kinds = groupby(stated, lambda name: describe(stated[name].for_pymoo()))
        lines = [f"{words.spanned(list(names))}: {kind}" for kind, names in kinds]
        lines += [f"minimize {words.joined(layout.objectives)}"]
        lines += [f"subject to {text}" for text in limit_texts(layout)]
    return lines + [f"{name}: {text}" for name, text in run.run.items()]


def _summary(run: Ledger) -> str:
    n_failed = sum(bool(record.error) for record in run.records)
    n_front = run.on_front.sum()
    n_feasible = run.is_feasible.sum()
    parts = []
    if n_front and run.layout.n_obj > 1:
        parts.append(f"{n_front:,} on the front")
    parts.append(f"{n_feasible:,} feasible" if n_feasible else "none feasible")
    parts += [f"{n_failed:,} failed"] * bool(n_failed)
    text = f"{words.counted(len(run.records), 'design')}: {words.joined(parts)}."
    if run.where is not None:
        text += f" The front is that of the {run.is_wanted.sum():,} with {run.where}."
    if run.n_known:
        text += f" They include {words.counted(run.n_known, 'earlier result')}."
    if n_outside := int((is_outside := ~run.is_allowed & np.isfinite(run.F).all(axis=1)).sum()):
        beats = is_outside & run.best_among(run.meets_limits)
        verdict = f"design {run.table.index[beats.argmax()]}" if beats.any() else "none"
        text += f" Outside the allowed values: {n_outside:,}, of which {verdict} beats the front."
    if not run.is_whole:
        text += " The run tried more, which its result didn't keep."
    if run.is_noisy:
        text += " The results are noisy, so the pictures show estimates."
    elif run.beliefs.are_estimates:
        text += " Repeats of a design are judged together, so the pictures show their means."
    return text
