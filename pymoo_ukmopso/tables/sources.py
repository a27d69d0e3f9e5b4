"""Filling a ledger from whatever holds results: a run, a journal or a table."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from pymoo.core.problem import Problem
from pymoo.core.result import Result

from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.tables.database import is_database
from pymoo_ukmopso.tables.journal import load
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.results import read_result
from pymoo_ukmopso.tables.sheets.sources import read_rows


def read_ledger(source: Any, problem: Problem | None, *reading: Any) -> Ledger:
    """`reading` has the last three arguments of `read_table`."""
    allowed = "a result of run_campaign or minimize, a journal, or a table"
    check_kind("source", source, Result | str | os.PathLike | pd.DataFrame | list | tuple, allowed)
    check_kind("problem", problem, Problem | None, "a Task or another pymoo Problem")
    is_path = isinstance(source, str | os.PathLike)
    is_journal = is_path and is_database(Path(source).expanduser())
    if not (is_journal or isinstance(source, Result)):
        return _read_table(source, problem, *reading)

    if any(each is not None for each in reading):
        raise ValueError("columns=, decimal= and sheet= are for a table, and this is none")
    if isinstance(source, Result):
        return read_result(source, problem)
    ledger = load(source)
    return ledger if problem is None else ledger.under(Layout.of(problem))


def _read_table(source: Any, problem: Problem | None, *reading: Any) -> Ledger:
    """Read a sheet or a data frame. `reading` is `columns`, `decimal` and `sheet`."""
    if problem is None:
        raise ValueError("a table doesn't say what its columns mean: pass problem=, its Task")
    records, table = read_rows(source, Layout.of(problem), *reading)
    ledger = Ledger.of(table.layout, records, is_noisy=table.has_estimates)
    return replace(ledger, numbers=table.labels)
