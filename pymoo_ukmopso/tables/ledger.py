"""The one judge of results: what is feasible, what is on the front, and what each column holds.

A result of `minimize`, a campaign, a journal and a sheet each fill a `Ledger`. Every table,
shortlist and report reads one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.core.dominance import are_spurious, unbeaten
from pymoo_ukmopso.tables.beliefs import Beliefs
from pymoo_ukmopso.tables.columns import Columns, named_scores, tabulate
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.records import Record, mismatch, scored


@dataclass(frozen=True)
class Ledger:
    """Designs, their outputs as they came, and today's job.

    Attributes:
        numbers: What the tables call each record.
        n_known: The first so many records are earlier results, which the run was given.
        is_whole: The records are all of the run's evaluations, in their order.
        rivals: The objectives of good designs that a long run has forgotten.
        run: The algorithm, the seed and the budget, in words.
        where: A condition, which only the `wanted` records meet. The front is of those.
    """

    layout: Layout
    records: Sequence[Record]
    beliefs: Beliefs
    numbers: Sequence[Any]
    is_noisy: bool = False
    n_known: int = 0
    is_whole: bool = True
    rivals: FloatArray | None = None
    run: dict[str, str] = field(default_factory=dict)
    where: str | None = None
    wanted: BoolArray | None = None

    @classmethod
    def of(
        cls,
        layout: Layout,
        records: Sequence[Record],
        known: Sequence[Record] = (),
        is_noisy: bool = False,
    ) -> Ledger:
        """Judge a run's `records`, together with the earlier results that it was given."""
        # An earlier result has no row in a campaign's table, so no number may stand for it.
        numbers = [*(f"known {place}" for place in range(len(known))), *range(len(records))]
        records = [*known, *records]
        layout = replace(layout, measured=frozenset(x for each in records for x in each.extras))
        beliefs = Beliefs.of(records, layout, is_noisy)
        return cls(layout, records, beliefs, numbers, is_noisy, len(known))

    def under(self, layout: Layout) -> Ledger:
        """Judge the same results by another job."""
        if layout.states_the_same(self.layout):
            return self
        cause = mismatch(layout, self.layout, self.records)
        if cause:
            raise ValueError(f"these results belong to another problem: {cause}")
        records = [scored(record, layout) for record in self.records]
        new = Ledger.of(layout, records, is_noisy=self.is_noisy)
        return replace(self, layout=new.layout, records=records, beliefs=new.beliefs, rivals=None)

    @property
    def values(self) -> FloatArray:
        """F, G and H, as we believe them."""
        return self.beliefs.values

    @property
    def F(self) -> FloatArray:
        return self.values[:, : self.layout.n_obj]

    @cached_property
    def is_allowed(self) -> BoolArray:
        return np.array([record.is_allowed(self.layout) for record in self.records], dtype=bool)

    @cached_property
    def meets_limits(self) -> BoolArray:
        return self.layout.limits.are_met(self.values)

    @property
    def is_feasible(self) -> BoolArray:
        return np.asarray(self.meets_limits & self.is_allowed)

    @property
    def is_repeatable(self) -> BoolArray:
        """Mark the true results of designs that today's variables allow."""
        is_ok = np.array([record.status == "ok" for record in self.records], dtype=bool)
        return np.asarray(is_ok & self.is_allowed & ~self.beliefs.is_penalty)

    @property
    def is_wanted(self) -> BoolArray:
        return np.ones(len(self.records), dtype=bool) if self.wanted is None else self.wanted

    @cached_property
    def on_front(self) -> BoolArray:
        return self.best_among(self.is_feasible & self.is_wanted)

    def best_among(self, is_candidate: BoolArray) -> BoolArray:
        """Mark the candidates that no other beats. A repeated design has its first row marked."""
        candidates = np.flatnonzero(is_candidate & ~self.beliefs.is_penalty)
        _, firsts = np.unique(self.beliefs.designs[candidates], return_index=True)
        rows = candidates[firsts]

        F = self.F[rows]
        if self.rivals is not None and self.where is None:
            F = np.vstack([F, self.rivals])
        is_unbeaten = unbeaten(F, np.ones(len(F), dtype=bool))
        front = rows[is_unbeaten[: len(rows)]]
        front = front[~are_spurious(self.F[front], self.beliefs.noise)]
        return np.isin(np.arange(len(self.records)), front)

    @property
    def front_rows(self) -> IntArray:
        """The front, in the order of its first objective."""
        rows = np.flatnonzero(self.on_front)
        return np.asarray(rows[np.argsort(self.F[rows, 0] * self.layout.signs[0], kind="stable")])

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every record, with how it went."""
        return self._table(np.arange(len(self.records)), has_verdicts=True)

    def evaluations(self) -> pd.DataFrame:
        """Return the table without the earlier results."""
        rows = np.arange(self.n_known, len(self.records))
        return self._table(rows, has_verdicts=True).reset_index(drop=True)

    def front(self) -> pd.DataFrame:
        """Return the front's rows, with the very options where other tables have their texts."""
        table = self._table(self.front_rows, has_verdicts=False)
        points = [self.layout.point(self.records[row].design) for row in self.front_rows]
        for name, variable in self.layout.variables.items():
            if variable.kind == "object":
                table[name] = pd.Series([x.get(name) for x in points], table.index, dtype=object)
        return table

    @property
    def judged(self) -> pd.DataFrame:
        """The table, with any estimates in place of the results."""
        table = self.table
        return table[list(map(self.judged_by, table))].set_axis(table.columns, axis=1)

    def judged_by(self, name: str) -> str:
        """Return the column that stands for this one: that of its estimates, if it has any."""
        return self._spare_name(f"{name}_estimate") if name in self._estimates else name

    @cached_property
    def _estimates(self) -> Columns:
        """The believed values by their columns' names, if they aren't simply the results."""
        if not self.beliefs.are_estimates:
            return {}
        estimates = named_scores(self.values, self.layout) | self.beliefs.outputs
        return {name: x for name, x in estimates.items() if name not in self.layout.variables}

    def _table(self, rows: IntArray, has_verdicts: bool) -> pd.DataFrame:
        """Return these rows under their numbers. Verdicts are the status, feasibility and so on."""
        believed = {self.judged_by(name): x[rows] for name, x in self._estimates.items()}
        if (self.beliefs.counts > 1).any():
            believed[self._spare_name("repeats")] = self.beliefs.counts[rows]
        records = [self.records[row] for row in rows]
        verdicts = self._verdicts(records, rows) if has_verdicts else {}
        table = tabulate(records, self.layout, believed, verdicts)
        table.index = pd.Index([self.numbers[row] for row in rows])
        return table

    def _verdicts(self, records: Sequence[Record], rows: IntArray) -> Columns:
        names = ["status", "error", "seconds"]
        if any(record.folder for record in records):
            names.insert(0, "folder")
        columns: Columns = {name: [getattr(record, name) for record in records] for name in names}
        columns["feasible"] = self.is_feasible[rows]
        columns["on_front"] = self.on_front[rows]
        return {self.layout.own_name(name): column for name, column in columns.items()}

    def _spare_name(self, name: str) -> str:
        """A column that only some runs have gives way to all of the user's names."""
        while name in self.layout.measured or name != self.layout.own_name(name):
            name = f"run_{name}"
        return name
