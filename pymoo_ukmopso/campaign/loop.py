"""A campaign's loop: a free worker gets a design, and each result is saved as it comes."""

from collections import deque
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from pymoo_ukmopso.campaign.ask_tell import AskTell
from pymoo_ukmopso.campaign.outages import FailureStreak
from pymoo_ukmopso.campaign.workers.base import Job, Workers
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.statement.expressions import ArrayError, DoubleNameError
from pymoo_ukmopso.tables.journal import Journal
from pymoo_ukmopso.tables.records import BROKEN, Record, scored


@dataclass(frozen=True)
class _Ticket:
    x: FloatArray
    n_retries: int  # that are left
    is_check: bool = False  # it worked before, and tests for an outage
    folder: str = ""
    seconds: float = 0.0  # of its earlier tries


class Loop:
    """`stop` gets an entry when a signal asks the campaign to end."""

    def __init__(
        self,
        designs: AskTell,
        workers: Workers,
        journal: Journal,
        retries: int,
        folder: Path | None,
        bar: Any,
        stop: list[int],
    ) -> None:
        self.designs, self.workers, self.journal = designs, workers, journal
        self.retries, self.folder, self.bar, self.stop = retries, folder, bar, stop
        self.streak = FailureStreak(journal.records, lambda each: each.is_allowed(designs.layout))
        self.again = deque[_Ticket]()  # the designs to retry
        self.n_failed = sum(record.status != "ok" for record in journal.records)
        self.is_out = False  # a design that worked has failed
        self.mistake = ""  # in the lengths of a task's arrays, which further designs would repeat
        names = [Path(record.folder).name for record in journal.records]
        names += [each.name for each in folder.iterdir()] if folder else []
        self.numbers = count(1 + max((int(x) for x in names if x.isdecimal()), default=0))

    def run(self, n_eval: int) -> None:
        workers = self.workers
        try:
            while not (self.stop or workers.are_gone or self.streak.is_hopeless(n_eval)):
                n_left = n_eval - self.journal.n_spent - len(workers.jobs)
                n_wanted = 0 if self.is_out or self.mistake else n_left
                has_more = self.again or self.streak.needs_a_check or not self.designs.is_dry
                if not workers.jobs and not (n_wanted > 0 and has_more):
                    break
                for worker in workers.free(max(n_wanted, 0)):
                    if self.stop or (ticket := self._next()) is None:
                        break
                    ticket = replace(ticket, folder=self._new_folder())
                    X = self.designs.as_argument(ticket.x)
                    workers.submit(worker, X, ticket.folder, ticket)
                self._save(workers.collect())
        finally:
            self._save(workers.collect(patience=0))
        if not self.stop:
            self._raise_any_fault(n_eval)

    def _next(self) -> _Ticket | None:
        if self.again:
            return self.again.popleft()
        if any(job.ticket.is_check for job in self.workers.jobs.values()):
            return None
        if self.streak.needs_a_check and self.streak.worked:
            return _Ticket(self.designs.row_of(self.streak.worked), self.retries, is_check=True)
        x = self.designs.take()
        return None if x is None else _Ticket(x, self.retries)

    def _new_folder(self) -> str:
        if self.folder is None:
            return ""
        (path := self.folder / f"{next(self.numbers):05}").mkdir()
        return str(path)

    def _save(self, jobs: list[Job]) -> None:
        records = []
        for job in jobs:
            ticket, record = job.ticket, self._record(job)
            if record.status in BROKEN and self.stop:  # the signal may have reached it too
                continue
            if job.outcome.get("refusal"):
                self.mistake = job.outcome["refusal"]
            elif record.error.startswith((ArrayError.__name__, DoubleNameError.__name__)):
                self.mistake = record.error.partition(": ")[2]
            elif record.status in BROKEN and ticket.n_retries:
                ticket = replace(ticket, n_retries=ticket.n_retries - 1, seconds=record.seconds)
                self.again.append(ticket)
                continue
            records.append(record)
            self.streak.note(record, job.outcome.get("is_mistake", False))
            self.is_out = self.streak.needs_a_check and (self.is_out or ticket.is_check)
            self.n_failed += record.status != "ok"
        self.journal.add(records)
        self.designs.give(records)
        if records and not self.bar.disable:
            self.bar.set_postfix(failed=self.n_failed, front=self.designs.front_size())
            self.bar.update(len(records))

    def _record(self, job: Job) -> Record:
        outcome, ticket, layout = job.outcome, job.ticket, self.designs.layout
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

    def _raise_any_fault(self, n_eval: int) -> None:
        streak = self.streak
        if self.mistake:
            raise ArrayError(f"{self.mistake}. The results so far are kept.")
        if self.workers.are_gone:
            raise RuntimeError(
                "the workers were shut down. The finished results are kept, and the designs that "
                "were running don't count: repeat the call with new workers."
            )
        if not (self.is_out or streak.is_hopeless(n_eval)):
            return
        details = streak.run[-1].traceback or streak.run[-1].error
        if not self.is_out and streak.n_mistakes:
            raise RuntimeError(
                f"the first {streak.n_errors} designs all raised an error. Fix the problem, and "
                f"repeat the call.\n\n{details}"
            )
        self.journal.excuse(len(streak.run))
        proof = "so did one that had worked" if self.is_out else "none has worked yet"
        raise RuntimeError(
            f"the last {len(streak.run) - self.is_out} designs all failed, and {proof}. That looks "
            "like an outage, so they count against neither n_eval nor the search. Repeat the call "
            f"once the cause is gone.\n\n{details}"
        )
