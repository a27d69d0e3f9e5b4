"""Making sure that a journal's results come from today's simulation."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np
from pymoo.core.problem import Problem

from pymoo_ukmopso.campaign.fresh_journal import fresh_name
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.code import code_digest
from pymoo_ukmopso.core.designs import farthest_first
from pymoo_ukmopso.core.recheck import Probe, probes_of
from pymoo_ukmopso.tables.beliefs import coordinates, single_numbers
from pymoo_ukmopso.tables.database import JournalError
from pymoo_ukmopso.tables.journal import Journal, open_journal
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import OUTAGE, Record
from pymoo_ukmopso.task.task import Task

CHECK = "check"  # its status in the timeline

_N_AFTER_AN_EDIT = 4  # designs
_WITHOUT = "To use the old results unchecked, pass recheck=False."


class _NoResultError(JournalError, RuntimeError):
    """An outage, which is a `RuntimeError` at other times, looks just like a change."""


def digest_of(problem: Problem) -> list[str] | None:
    return code_digest(problem.simulate if isinstance(problem, Task) else problem._evaluate)


class Recheck:
    """Hands out old designs until their results confirm the journal, or show a change."""

    def __init__(
        self, journal: Journal, layout: Layout, code: list[str] | None, is_wanted: bool
    ) -> None:
        self.journal = journal
        self.code = code
        self.done: list[Record] = []
        self.old = [each for each in journal.records if each.status != OUTAGE]
        self.ledger = Ledger.of(layout, self.old)
        self.outputs = list(single_numbers(self.old, self.ledger.layout))

        rows = self._rows() if is_wanted and self.ledger.layout.outputs else []
        self.probes: dict[int, Probe] = {}
        if rows:
            probes = probes_of(self._measured(self.old), self.ledger.beliefs.designs, rows)
            self.probes = dict(zip(rows, probes, strict=True))
        self.n_running = dict.fromkeys(rows, 0)
        self._confirm_if_sure()

    @property
    def n_due(self) -> int:
        return sum(map(self._n_due, self.probes))

    @property
    def has_found_change(self) -> bool:
        return any(probe.has_changed for probe in self.probes.values())

    def take(self) -> int:
        """Return the row in `old` to evaluate next."""
        row = next(filter(self._n_due, self.probes))
        self.n_running[row] += 1
        return row

    def give(self, row: int, record: Record) -> None:
        """Take the fresh result of the design in this `row` of the old ones."""
        self.done.append(replace(record, status=CHECK))
        if self.probes:
            self.n_running[row] -= 1
            self.probes[row].fresh.append(self._measured([record])[0])
            self._confirm_if_sure()

    def error(self) -> JournalError:
        """Part the two simulations' results, and say what was found."""
        row = next(row for row, probe in self.probes.items() if probe.has_changed)
        probe = self.probes[row]
        design = ", ".join(f"{name} = {x!r}" for name, x in self.old[row].design.items())
        found = f"the design {design[:300]} {probe.change(self._names)}"
        file = self.journal.database.file
        if probe.only_fails:
            newer = self.journal.records[self.journal.n_checked :]
            last_failures = list(takewhile(lambda each: each.error, reversed(newer)))
            self.journal.excuse(last_failures)
            last = next(each for each in reversed(self.done) if each.error)
            return _NoResultError(
                f"{file} can't be confirmed: {found}. If that is an outage, repeat the call once "
                f"it is over. If the simulation has changed, name a new journal. {_WITHOUT}"
                f"\n\n{last.traceback or last.error}"
            )
        return JournalError(
            f"{file} holds results of another simulation: {found}. Name a new journal. "
            f"{self._set_aside()}{_WITHOUT}"
        )

    def _set_aside(self) -> str:
        """Move the results that other workers found meanwhile to a journal of their own."""
        newer = self.journal.records[self.journal.n_checked :]
        file = self.journal.database.file
        path = file.with_name(fresh_name(file.stem))
        if not newer:
            return ""
        with open_journal(path, self.ledger.layout) as other:
            other.add(newer)
        self.journal.drop_unchecked()
        return f"The {len(newer)} results since the change are in {path}. "

    def _confirm_if_sure(self) -> None:
        if not self.has_found_change and not any(x.n_wanted for x in self.probes.values()):
            self.journal.confirm(self.code)
            self.probes = {}

    def _n_due(self, row: int) -> int:
        return max(self.probes[row].n_wanted - self.n_running[row], 0)

    def _rows(self) -> list[int]:
        """Choose a design of the front, since the answer rests on it, and after an edit others."""
        ledger = self.ledger
        is_usable = ledger.is_repeatable
        task = ledger.layout.task
        if task:  # `simulate` may rely on these limits
            is_usable &= ledger.layout.limits.are_met(_only(ledger, [*task.design_limits]))
        n_checked = sum(x.status != OUTAGE for x in self.journal.records[: self.journal.n_checked])
        usable = np.flatnonzero(is_usable)
        checked = usable[usable < n_checked]
        if not len(checked):
            return []

        best = checked[ledger.on_front[checked]]
        best = best[np.argsort(ledger.F[best, 0], kind="stable")]
        rows = [best[len(best) // 2] if len(best) else checked[-1]]
        if self.code is None or self.code != self.journal.before.get("code"):
            X = coordinates(self.old, ledger.layout)
            rows += [*checked[farthest_first(X[checked], _N_AFTER_AN_EDIT - 1, X[rows])]]
        rows += [*usable[usable >= n_checked][-1:]]  # of a call that ended before its own check
        return list(dict.fromkeys(map(int, rows)))

    @property
    def _names(self) -> list[str]:
        layout = self.ledger.layout
        limits = layout.scores[layout.n_obj :]
        return [*layout.objectives, *self.outputs, *limits]

    def _measured(self, records: Sequence[Record]) -> FloatArray:
        """Return the objectives, the task's other outputs and the limits, as a user knows them."""
        layout = self.ledger.layout
        F, limits = np.hsplit(layout.values(each.results for each in records), [layout.n_obj])
        outputs = single_numbers(records, layout)
        lacking = np.full(len(records), np.nan)
        columns = [outputs.get(name, lacking) for name in self.outputs]
        return np.column_stack([F * layout.signs, *columns, limits])


def _only(ledger: Ledger, limits: list[int]) -> FloatArray:
    """Return the ledger's values with all but these limits met."""
    values = np.zeros_like(ledger.values)
    columns = [ledger.layout.n_obj + limit for limit in limits]
    values[:, columns] = ledger.values[:, columns]
    return values
