"""Putting the report together as one HTML file."""

import math
import os
from importlib.resources import files
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import jinja2
import numpy as np
from plotly.offline import get_plotlyjs
from pymoo.core.problem import Problem

from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.core.files import write_whole
from pymoo_ukmopso.core.threads import one_blas_thread
from pymoo_ukmopso.report import obstacles, words
from pymoo_ukmopso.report.choosing import USUAL_LENGTH, choose
from pymoo_ukmopso.report.effects import judge_effects
from pymoo_ukmopso.report.progress import judge_progress
from pymoo_ukmopso.report.run_data import RunData, read_run
from pymoo_ukmopso.tables.table import are_feasible, best_of

_MOST_EXACT_CELLS = 500_000  # with more, six digits each would make the file too large to send
_LONGEST_CELL = 120  # characters, which keeps 10,000 rows of long errors small


def write_report(
    source: Any, path: str | os.PathLike[str], *, problem: Problem | None = None
) -> Path:
    """Write one HTML file that shows what a run found, and that opens with no network.

    Args:
        source: A result of `run_campaign` or `minimize`, a journal, or a table of results.
        path: The file to write, which is returned.
        problem: For a table, the `Task` or other problem whose results it holds.
    """
    file = Path(check_kind("path", path, str | os.PathLike, "the path of a file")).expanduser()
    is_path = isinstance(source, str | os.PathLike)
    if is_path and Path(source).expanduser().resolve() == file.resolve():
        raise ValueError(f"{file} is the source itself: name another file for the report")
    run = read_run(source, problem)
    with one_blas_thread():
        write_whole(file, _render(run, file.stem))
    return file


def _render(run: RunData, title: str) -> str:
    folder = files(__package__)
    texts = {name: (folder / f"page.{name}").read_text("utf-8") for name in ("html", "css", "js")}
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    layout, progress, picks = run.layout, judge_progress(run), []
    goals = run.goals
    for letter, (row, why, trade) in zip(ascii_uppercase, choose(run, USUAL_LENGTH), strict=False):
        values = dict(zip(layout.objectives, map(words.shown, goals[row]), strict=True))
        design = words.described(run.records[row].design)
        words_of_it = {"why": why, "trade": trade, "goals": values, "design": design}
        picks.append({"letter": letter, "row": row, **words_of_it})
    digits = 6 if run.table.size <= _MOST_EXACT_CELLS else 4
    data = {
        "columns": [
            {"name": name, "cells": [_cell(x, digits) for x in column]}
            for name, column in run.table.items()
        ],
        "goals": [
            {"name": name, "isMaximised": bool(sign < 0), "values": list(map(_cell, column))}
            for name, sign, column in zip(layout.objectives, layout.signs, goals.T, strict=True)
        ],
        "kinds": _kinds(run),
        "nKnown": run.n_known,
        "picks": [{name: pick[name] for name in ("letter", "row")} for pick in picks],
        "progress": {"counts": progress.counts, "shares": progress.shares},
    }
    return environment.from_string(texts["html"]).render(
        title=title,
        summary=_summary(run),
        n_obj=layout.n_obj,
        has_points=np.isfinite(goals).all(axis=1).any(),
        picks=picks,
        progress=progress,
        effects=judge_effects(run),
        pressed=obstacles.pressed(run),
        infeasible=obstacles.why_infeasible(run),
        failures=obstacles.failures(run),
        data=data,
        css=texts["css"],
        scripts=[get_plotlyjs(), texts["js"]],
    )


def _summary(run: RunData) -> str:
    n_failed = sum(bool(record.error) for record in run.records)
    n_front, n_feasible, parts = run.on_front.sum(), run.is_feasible.sum(), []
    if n_front and run.layout.n_obj > 1:
        parts.append(f"{n_front:,} on the front")
    parts.append(f"{n_feasible:,} feasible" if n_feasible else "none feasible")
    parts += [f"{n_failed:,} failed"] * bool(n_failed)
    text = f"{words.counted(len(run.records), 'design')}: {words.joined(parts)}."
    if run.n_known:
        text += f" They include {words.counted(run.n_known, 'earlier result')}."
    if n_outside := int((is_outside := ~run.is_allowed & np.isfinite(run.F).all(axis=1)).sum()):
        beats = is_outside & best_of(run.F, are_feasible(run.layout, run.values))
        verdict = f"design {beats.argmax() + 1}" if beats.any() else "none"
        text += f" Outside the allowed values: {n_outside:,}, of which {verdict} beats the front."
    if not run.is_whole:
        text += " The run tried more, which its result didn't keep."
    if run.estimates is not None:
        text += " The results are noisy, so the pictures show estimates."
    return text


def _kinds(run: RunData) -> list[int]:
    """Return 0 for each design that is ruled out, 1 for a feasible one, and 2 on the front."""
    return list((run.is_feasible.astype(int) + run.on_front).tolist())


def _cell(value: Any, digits: int = 6) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    return text if len(text := str(value)) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "\u2026"
