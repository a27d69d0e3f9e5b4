"""Working out a condition, and the room on each limit, for all rows of a table at once."""

import ast
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.values import elements_of
from pymoo_ukmopso.statement.checks import check_options
from pymoo_ukmopso.statement.expressions import Scope, explaining
from pymoo_ukmopso.statement.limits import Limit
from pymoo_ukmopso.statement.parsing import did_you_mean, is_condition, names_in, parse
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger


def narrowed(run: Ledger, where: str | None) -> Ledger:
    """Return the ledger whose front is of the designs that meet a condition."""
    if where is None:
        return run
    return replace(run, where=where, wanted=_meets(where, run.judged, run.layout))


def _meets(text: str, table: pd.DataFrame, layout: Layout) -> BoolArray:
    """Mark the rows in which a condition holds, for every element. A missing value fails it."""
    tree = parse(text)
    if not (is_condition(tree) or isinstance(tree, ast.Name)) or not names_in(tree):
        raise ValueError(f"where={text!r} must compare a column, as in 'cost < 1200'")
    for name in names_in(tree):
        if elements_of(name, table)[0] not in table:
            raise ValueError(
                f"where= names {name!r}, which is no column: {did_you_mean(name, table)}"
            )
    options = {name.partition("[")[0]: each.options for name, each in layout.variables.items()}
    check_options(text, tree, options)
    scope = _scope(names_in(tree), table, layout)
    with explaining(text, scope.values):
        return np.asarray((scope.truth(tree) == 1).all(axis=1))


def limit_texts(layout: Layout) -> list[str]:
    """Name the columns of G and H. One that is only a part of a constraint gets its own text."""
    if not layout.task:
        inequalities = layout.scores[layout.n_obj :][: layout.n_ieq_constr]
        equalities = layout.scores[layout.n_obj + layout.n_ieq_constr :]
        return [f"{name} <= 0" for name in inequalities] + [f"{name} == 0" for name in equalities]
    limits = layout.task.limits
    uses = Counter(limit.text for limit in limits)
    return [_own_text(limit) if uses[limit.text] > 1 else limit.text for limit in limits]


def _own_text(limit: Limit) -> str:
    """Write out one comparison of a constraint, such as "a + b <= 0.8"."""
    sides = [ast.unparse(side) for side in (limit.small, limit.large) if side]
    operator = "<"
    if not names_in(limit.small):  # turn it round, so that the number comes last
        sides.reverse()
        operator = ">"
    if limit.is_equality:
        operator = "="
    if not limit.is_strict:
        operator += "="
    return f" {operator} ".join(sides)


def rooms(table: pd.DataFrame, constraints: FloatArray, layout: Layout) -> FloatArray:
    """Return (rows, limits) of the room that is left, in each limit's own units.

    It is negative where a limit is broken, infinite for a plain condition, and NaN where a limit
    doesn't apply or has no result.
    """
    is_equality = layout.limits.is_equality
    gaps = np.where(is_equality, abs(constraints), constraints)
    is_met = gaps <= layout.limits.tolerances
    if layout.task and len(table):
        for column, limit in enumerate(layout.task.limits):
            scope = _scope(limit.names, table, layout)
            gaps[:, column] = _in_own_units(gaps[:, column], limit, scope)
    return np.where(is_met, np.maximum(-gaps, 0), np.minimum(-gaps, -np.finfo(float).tiny))


def _in_own_units(scores: FloatArray, limit: Limit, scope: Scope) -> FloatArray:
    """Return each row's worst gap from its outputs, or from its score if those are missing."""
    if limit.large is None:
        return scores * np.inf
    gaps = limit.gap(scope)[0]
    is_off = np.broadcast_to(limit.lapses(scope), gaps.shape)
    excesses = abs(gaps) if limit.is_equality else gaps
    worst = np.where(is_off, -np.inf, excesses).max(axis=1)
    worst = np.where(np.isnan(worst), scores * (limit.scale or np.nan), worst)
    return np.where(is_off.all(axis=1), np.nan, worst)


def _scope(names: Iterable[str], table: pd.DataFrame, layout: Layout) -> Scope:
    """Give a formula these names' columns, each as (rows, elements). An empty variable is off."""
    values: dict[str, Any] = {}
    off: dict[str, BoolArray] = {}
    for name in names:
        columns = table.reindex(columns=elements_of(name, table))
        if any(isinstance(cell, list) for cell in columns.iloc[:, 0]):  # a long array
            columns = pd.DataFrame([x if isinstance(x, list) else [] for x in columns[name]])

        cells = columns.astype(object).where(columns.notna(), np.nan).to_numpy()
        has_texts = any(isinstance(cell, str) for cell in cells.flat)
        values[name] = cells if has_texts else cells.astype(float)
        if elements_of(name, layout.variables)[0] in layout.variables:
            off[name] = columns.isna().to_numpy()
    return Scope(values, off)
