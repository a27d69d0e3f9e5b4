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
        return [f"{x} {'<=' if x[0] == 'g' else '=='} 0" for x in layout.scores[layout.n_obj :]]
    texts = []
    uses = Counter(limit.text for limit in layout.task.limits)
    for limit in layout.task.limits:
        sides = [side for side in (limit.small, limit.large) if side]
        is_turned = not names_in(limit.small)  # so that the number comes last
        sign = "=" if limit.is_equality else ">" if is_turned else "<"
        sign = f" {sign}{'' if limit.is_strict else '='} "
        part = sign.join(map(ast.unparse, sides[::-1] if is_turned else sides))
        texts.append(part if uses[limit.text] > 1 else limit.text)
    return texts


def rooms(table: pd.DataFrame, constraints: FloatArray, layout: Layout) -> FloatArray:
    """Return (rows, limits) of the room that is left, in each limit's own units.

    It is negative where a limit is broken, infinite for a plain condition, and NaN where a limit
    doesn't apply or has no result.
    """
    is_equality = layout.limits.is_equality
    gaps = np.where(is_equality, abs(constraints), constraints)
    is_met = gaps <= layout.limits.tolerances
    for column, limit in enumerate(layout.task.limits if layout.task and len(table) else ()):
        scope = _scope(limit.names, table, layout)
        gaps[:, column] *= np.inf if limit.large is None else limit.scale or np.nan
        if limit.large is not None:
            gap = limit.gap(scope)[0]
            is_off = np.broadcast_to(limit.lapses(scope), gap.shape)
            worst = np.where(is_off, -np.inf, abs(gap) if limit.is_equality else gap).max(axis=1)
            gaps[:, column] = np.where(np.isnan(worst), gaps[:, column], worst)
            gaps[is_off.all(axis=1), column] = np.nan
    return np.where(is_met, np.maximum(-gaps, 0), np.minimum(-gaps, -np.finfo(float).tiny))


def _scope(names: Iterable[str], table: pd.DataFrame, layout: Layout) -> Scope:
    values = dict[str, Any]()
    off = dict[str, BoolArray]()
    for name in names:
        columns = table.reindex(columns=elements_of(name, table))
        if any(isinstance(cell, list) for cell in columns.iloc[:, 0]):  # a long array
            columns = pd.DataFrame([x if isinstance(x, list) else [] for x in columns[name]])
        cells = columns.astype(object).where(columns.notna(), np.nan).to_numpy()
        values[name] = cells if any(isinstance(x, str) for x in cells.flat) else cells.astype(float)
        if elements_of(name, layout.variables)[0] in layout.variables:
            off[name] = columns.isna().to_numpy()
    return Scope(values, off)
