"""A run's designs and results, wherever they came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.report.conditions import meets
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.records import Record
from pymoo_ukmopso.tables.table import are_allowed, are_feasible, best_of, tabulate

_DECADES, _NEGLIGIBLE = 200, 1e-6  # ratios within a front: wider ones come from a value that is 0


@dataclass(frozen=True)
class RunData:
    """The first `n_known` records are earlier results. Under noise, `estimates` replace results.

    With `is_whole`, the records are all of the run's evaluations, in their order. `numbers`
    name them, and are their places if unset. Only those that meet `where` can be on the front.
    """

    layout: Layout
    records: Sequence[Record]
    numbers: Sequence[Any] | None = None
    n_known: int = 0
    is_whole: bool = True
    estimates: FloatArray | None = None
    where: str | None = None

    def __post_init__(self) -> None:
        names = frozenset(name for record in self.records for name in record.extras)
        object.__setattr__(self, "layout", replace(self.layout, measured=names))

    @cached_property
    def values(self) -> FloatArray:
        raw = self.layout.values(record.results for record in self.records)
        return raw if self.estimates is None else self.estimates

    @property
    def F(self) -> FloatArray:
        return self.values[:, : self.layout.n_obj]

    @cached_property
    def is_feasible(self) -> BoolArray:
        return np.asarray(are_feasible(self.layout, self.values) & self.is_allowed)

    @cached_property
    def is_allowed(self) -> BoolArray:
        return are_allowed(self.layout, self.records)

    @cached_property
    def on_front(self) -> BoolArray:
        return best_of(self.F, self.is_feasible & self.is_wanted)

    @cached_property
    def is_wanted(self) -> BoolArray:
        if self.where is None:
            return np.ones(len(self.records), dtype=bool)
        return meets(self.where, self.judged, self.layout)

    @cached_property
    def unnarrowed(self) -> "RunData":
        return self if self.where is None else replace(self, where=None)

    @property
    def judged(self) -> pd.DataFrame:
        """The table, with any estimates in place of the results."""
        table = self.unnarrowed.table
        return table[list(map(self.judged_by, table))].set_axis(table.columns, axis=1)

    def judged_by(self, name: str) -> str:
        """Return the column that stands for this one: under noise, that of its estimates."""
        has_estimate = self.estimates is not None and f"{name}_estimate" in self.unnarrowed.table
        return f"{name}_estimate" if has_estimate and name not in self.layout.variables else name

    @cached_property
    def is_logarithmic(self) -> BoolArray:
        """Mark the objectives in which the front spans decades, and crowds at the small end."""
        if not len(values := (self.F * self.layout.signs)[self.on_front]):
            return np.zeros(self.layout.n_obj, dtype=bool)
        low, middle, high = np.quantile(values, [0, 0.5, 1], axis=0)
        spans_decades = (low > 0) & (high > _DECADES * low) & (low > _NEGLIGIBLE * high)
        return np.asarray(spans_decades & (middle < high / 5))

    @cached_property
    def goals(self) -> FloatArray:
        """The objectives in the user's signs, with 0 for what only rounding parts from it."""
        sizes = np.median(abs(self.F[self.on_front]), axis=0) if self.on_front.any() else 0.0
        return np.where(abs(self.F) < _NEGLIGIBLE**2 * sizes, 0.0, self.F * self.layout.signs)

    @cached_property
    def table(self) -> pd.DataFrame:
        table = tabulate(self.layout, self.records, self.is_feasible, self.on_front, self.estimates)
        unknown = [x for x in ("error", "seconds") if not any(map(attrgetter(x), self.records))]
        table.index = table.index if self.numbers is None else pd.Index(self.numbers)
        return table.drop(columns=[self.layout.own_name(name) for name in unknown])

    def plain(self, text: str) -> str:
        """Take the backticks off the names in a formula."""
        names = {*self.table, *(name.partition("[")[0] for name in self.table)}
        return re.sub("`([^`]+)`", lambda match: match[match[1] in names], text)
