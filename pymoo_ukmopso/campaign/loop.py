"""A campaign's loop: a free worker gets a design, and each result is saved as it comes."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_ukmopso.campaign.ask_tell import AskTell
from pymoo_ukmopso.campaign.noise import NoiseWatch
from pymoo_ukmopso.campaign.outages import FailureStreak
from pymoo_ukmopso.campaign.recheck import Recheck
from pymoo_ukmopso.campaign.workers.base import Job, Workers
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.statement.expressions import ArrayError, DoubleNameError
from pymoo_ukmopso.tables.journal import Journal
from pymoo_ukmopso.tables.records import BROKEN, Record, scored


@dataclass(frozen=True)
class _Ticket:
    x: FloatArray
    n_retries: int  # that are left
    tests_outage: bool = False  # it worked before
    old_row: int | None = None  # of the result that it checks. It then leaves no row itself
    folder: str = ""
    seconds: float = 0.0  # of its earlier tries


@dataclass(frozen=True)
class Plan:
    """What the user asked for. `begin` starts the search from the journal, as noisy or not."""

    begin: Callable[[bool], AskTell]
    n_eval: int
    retries: int
    folder: Path | None


class Loop:
    """`stop` gets an entry when a signal asks the campaign to end.

    There is no `noise` to watch for if the user has said whether there is any.
    """

    def __init__(
        self,
        plan: Plan,
        designs: AskTell,
        workers: Workers,
        journal: Journal,
        recheck: Recheck,
        noise: NoiseWatch | None,
        bar: Any,
        stop: list[int],
    ) -> None:
        self.plan = plan
        self.designs = designs
        self.workers = workers
        self.journal = journal
        self.recheck = recheck
        self.noise = noise
        self.bar = bar
        self.stop = stop

        self.streak = FailureStreak(journal.records, lambda each: each.is_allowed(designs.layout))
        self.again = deque[_Ticket]()  # the designs to retry
        self.n_failed = sum(record.status != "ok" for record in journal.records)
        self.is_out = False  # a design that worked has failed
        self.mistake = ""  # in the lengths of a task's arrays, which further designs would repeat
        self.numbers = count(1 + _last_folder_number(journal.records, plan.folder))

    def run(self) -> None:
        """Keep the workers busy until the budget is spent, a signal comes or a fault is found."""
        try:
            while not self._must_end:
                if not self._hand_out() and not self.workers.jobs:
                    break
                self._save(self.workers.collect())
                self._act_on_noise()
        finally:
            self._save(self.workers.collect(patience=0))
        if self.recheck.has_found_change:
            raise self.recheck.error()
        if not self.stop:
            self._raise_any_fault()

    @property
    def _must_end(self) -> bool:
        if self.stop or self.workers.are_gone or self.recheck.has_found_change:
            return True
        return self.streak.is_hopeless(self.plan.n_eval)

    @property
    def _n_left(self) -> int:
        """The evaluations of the budget that may still begin."""
        if self.is_out or self.mistake:
            return 0
        n_running = sum(job.ticket.old_row is None for job in self.workers.jobs.values())
        return max(self.plan.n_eval - self.journal.n_spent - n_running, 0)

    def _hand_out(self) -> bool:
        """Give each free worker a design. Return whether any more may be due."""
        has_more = self.again or self.streak.needs_a_check or not self.designs.is_dry
        is_due = bool(self.recheck.n_due or (self._n_left and has_more))
        if not (is_due or self.workers.jobs):
            return False
        for worker in self.workers.free(self.recheck.n_due + self._n_left):
            ticket = None if self.stop else self._next()
            if ticket is None:
                break
            ticket = replace(ticket, folder=self._new_folder())
            X = self.designs.as_argument(ticket.x)
            self.workers.submit(worker, X, ticket.folder, ticket)
        return is_due

    def _next(self) -> _Ticket | None:
        """Checks and retries come first. No new design begins while an outage is tested for."""
        if self.recheck.n_due:
            row = self.recheck.take()
            return _Ticket(self.designs.row_of(self.recheck.old[row]), 0, old_row=row)
        if self.again:
            return self.again.popleft()
        if any(job.ticket.tests_outage for job in self.workers.jobs.values()):
            return None
        if self.streak.needs_a_check and self.streak.worked:
            worked = self.designs.row_of(self.streak.worked)
            return _Ticket(worked, self.plan.retries, tests_outage=True)
        x = self._repeat()
        if x is None:
            x = self.designs.take()
        return None if x is None else _Ticket(x, self.plan.retries)

    def _repeat(self) -> FloatArray | None:
        """Return the design that tests for noise, if it is time."""
        if self.noise is None or not self.noise.wants_repeat or self.designs.has_ended:
            return None
        is_last_chance = self._n_left == 1
        repeated = self.noise.take(is_last_chance)
        if repeated:
            return self.designs.row_of(repeated)
        running = [job.ticket for job in self.workers.jobs.values() if job.ticket.old_row is None]
        if is_last_chance and running:  # so many workers that no result has come yet
            self.noise.wants_repeat = False
            return np.asarray(running[0].x)
        return None

    def _act_on_noise(self) -> None:
        """Once a repeat has shown noise, start a noisy search from the journal."""
        if self.noise is None or not self.noise.has_seen_noise or self.recheck.probes:
            return
        self.noise = None
        noisy = self.plan.begin(True)
        noisy.take_over(self.designs)
        self.designs = noisy
        warnings.warn(
            "a design was evaluated twice and gave other results, so the campaign goes on as a "
            "noisy one. Pass the algorithm noisy=True or noisy=False to say so yourself.",
            stacklevel=5,
        )

    def _new_folder(self) -> str:
        """Make the next evaluation's numbered folder, and return its path, or "" for none."""
        if self.plan.folder is None:
            return ""
        path = self.plan.folder / f"{next(self.numbers):05}"
        path.mkdir()
        return str(path)

    def _save(self, jobs: list[Job]) -> None:
        """Write the finished jobs to the journal, and only then tell the search."""
        records = []
        checks = []
        for job in jobs:
            record = self._record(job)
            if record.status in BROKEN and self.stop:  # the signal may have reached it too
                continue
            ticket = job.ticket
            mistake = _mistake_in(job, record)
            if ticket.old_row is not None:
                checks.append((ticket.old_row, record))
            elif record.status in BROKEN and ticket.n_retries and not mistake:
                retry = replace(ticket, n_retries=ticket.n_retries - 1, seconds=record.seconds)
                self.again.append(retry)
            else:
                records.append(record)
                self.mistake = mistake or self.mistake
                self._watch_for_outage(job, record)
                self.n_failed += record.status != "ok"

        self.journal.add(records)
        self.designs.give(records)
        if self.noise:
            self.noise.note(records)
        for row, record in checks:
            self.recheck.give(row, record)
        if records and not self.bar.disable:
            self.bar.set_postfix(failed=self.n_failed, front=self.designs.front_size())
            self.bar.update(len(records))

    def _watch_for_outage(self, job: Job, record: Record) -> None:
        """Once a check is due, only it can end the run of failures.

        Any other design began earlier, perhaps before the outage. Its success earns another check.
        """
        is_check = job.ticket.tests_outage
        if is_check or not (record.has_worked and self.streak.needs_a_check):
            self.streak.note(record, job.outcome.get("is_mistake", False))
        self.is_out = not record.has_worked and (self.is_out or is_check)

    def _record(self, job: Job) -> Record:
        """Return a finished job as a row of the journal. Its time includes its earlier tries."""
        outcome = job.outcome
        ticket = job.ticket
        layout = self.designs.layout
        extras = outcome.get("extras", {})
        record = Record(
            design=layout.design(ticket.x),
            results=outcome.get("values", []),
            extras=extras.get("outputs", {}) if layout.task else extras,
            status=outcome.get("status", "ok"),
            error=outcome.get("error", ""),
            traceback=outcome.get("traceback", ""),
            worker=job.worker,
            started=job.started - ticket.seconds,
            seconds=outcome["seconds"] + ticket.seconds,
            folder=ticket.folder,
        )
        return scored(record, layout)

    def _raise_any_fault(self) -> None:
        """Say why the loop ended early, if it did, and excuse the failures of that cause."""
        streak = self.streak
        if self.mistake:
            raise ArrayError(f"{self.mistake.removesuffix('.')}. The results so far are kept.")
        if self.workers.are_gone:
            raise RuntimeError(
                "the workers were shut down. The finished results are kept, and the designs that "
                "were running don't count: repeat the call with new workers."
            )
        if not (self.is_out or streak.is_hopeless(self.plan.n_eval)):
            return
        details = streak.run[-1].traceback or streak.run[-1].error
        self.journal.excuse(streak.run)
        n = len(streak.run)
        if self.is_out:
            cause = (
                f"the last {n - 1} designs all failed, and so did one that had worked: an outage"
            )
        elif streak.n_mistakes:
            cause = f"the first {n} designs all raised an error. Fix the problem"
        else:
            cause = f"the first {n} designs all failed: an outage, or a broken set-up"
        raise RuntimeError(
            f"{cause}. They count against neither n_eval nor the search, so repeat the call once "
            f"the cause is gone.\n\n{details}"
        )


def _mistake_in(job: Job, record: Record) -> str:
    """Return the text of an error that every further design would repeat, or ""."""
    if job.outcome.get("refusal"):
        return str(job.outcome["refusal"])
    if record.error.startswith((ArrayError.__name__, DoubleNameError.__name__)):
        return record.error.partition(": ")[2]
    return ""


def _last_folder_number(records: Iterable[Record], folder: Path | None) -> int:
    """Return the highest number that an evaluation's folder has had, or 0."""
    names = [Path(record.folder).name for record in records]
    if folder:
        names += [each.name for each in folder.iterdir()]
    return max((int(name) for name in names if name.isdecimal()), default=0)
