"""Turning a table of designs and results into a first sample."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.tables.individuals import as_population
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.records import Record
from pymoo_ukmopso.tables.sheets.sources import TableSource, read_rows


def read_table(
    source: TableSource,
    problem: Problem,
    columns: Mapping[Any, Any] | None = None,
    *,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
) -> Population:
    """Read a CSV, TSV or .xlsx file, a journal, a `DataFrame` or dictionaries, for `sampling=`.

    Rows with results or a failed `status` are never evaluated again. Rows with only variables
    are designs to try.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"x1": [0.5], "x2": [2], "Profit": [30], "cost": [7]})
    >>> columns = {"profit": ("f1", lambda profit: -profit), "cost": "f2"}
    >>> read_table(table, Problem(n_var=2, n_obj=2, xl=0, xu=5), columns).get("F")
    array([[-30.,   7.]])

    Args:
        source: The table, or the path of its file.
        problem: The `Task` or other problem whose variables and results it holds.
        columns: Maps each of your headers to one of ours (a variable's name or `x1`, `f1`, `g1`,
            `h1` or `status`), or to a pair of ours and a function that converts each value.
        decimal: The decimal mark, for a file whose numbers leave it in doubt.
        sheet: The name or position of a workbook's sheet, if several have these columns.
    """
    check_kind("problem", problem, Problem, "a pymoo Problem")
    space = Space.of(problem)
    layout = Layout.of(problem)
    rows, _ = read_rows(source, layout, columns, decimal, sheet)
    return as_population(usable_rows(rows, layout), layout, space)


def usable_rows(rows: Sequence[Record], layout: Layout) -> list[Record]:
    """Leave out the rows that are under way elsewhere, and the plans that no longer fit."""
    fits = [row.is_allowed(layout) for row in rows]
    if not all(fits):
        warnings.warn(
            f"{fits.count(False)} of {len(rows)} rows lie outside the bounds or the listed values. "
            "Their results teach the models, but those designs are never tried or returned.",
            stacklevel=3,
        )
    pairs = zip(rows, fits, strict=True)
    return [x for x, fit in pairs if x.status != "running" and (fit or x.status != "planned")]
