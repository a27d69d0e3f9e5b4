"""Telling a design's own failure from a mistake in the code, and from an outage."""

from collections.abc import Callable, Sequence

from pymoo_ukmopso.tables.records import OUTAGE, Record

_ERRORS_OF_A_MISTAKE = 10  # in a row, of a kind that code raises when it is wrong
_HOPELESS = 40  # failures, where nothing has worked: a rate of 80% gives that once in 7,000 times
_UNLIKELY = 1e-3  # a run of failures, before a design is spent on checking it
_SHORTEST_RUN = 4


class FailureStreak:
    """Follows the current run of failures, beside the share of failures before it.

    `fits` tells whether today's variables still allow a record's design.
    """

    def __init__(self, records: Sequence[Record], fits: Callable[[Record], bool]) -> None:
        self.fits = fits
        self.n_before = 0
        self.n_failed_before = 0
        self.run: list[Record] = []
        self.n_mistakes = 0  # in that run, and in this call
        self.worked: Record | None = None  # the quickest design that did, and still fits
        for record in records:
            self.note(record)

    def note(self, record: Record, is_mistake: bool = False) -> None:
        """Lengthen the run by a failure, or end it by a design that worked."""
        if not record.has_worked:
            self.run = [] if record.status == OUTAGE else [*self.run, record]
            self.n_mistakes += is_mistake
            return
        self.n_before += len(self.run) + 1
        self.n_failed_before += len(self.run)
        self.run = []
        self.n_mistakes = 0
        is_quicker = not self.worked or record.seconds < self.worked.seconds
        if record.status == "ok" and is_quicker and self.fits(record):
            self.worked = record

    @property
    def needs_a_check(self) -> bool:
        """Whether to try again a design that worked."""
        share = (self.n_failed_before + 1) / (self.n_before + 2)
        is_unlikely = len(self.run) >= _SHORTEST_RUN and share ** len(self.run) < _UNLIKELY
        return bool(self.worked) and (is_unlikely or self.n_mistakes >= _ERRORS_OF_A_MISTAKE - 1)

    def is_hopeless(self, n_eval: int) -> bool:
        """Whether to give up on a problem in which nothing has worked."""
        if self.worked:
            return False
        has_only_raised = sum(record.status == "error" for record in self.run) >= n_eval
        return (
            has_only_raised or len(self.run) >= _HOPELESS or self.n_mistakes >= _ERRORS_OF_A_MISTAKE
        )


def was_broken(records: Sequence[Record], has_new_code: bool) -> bool:
    """Whether earlier calls that only failed are put down to their set-up."""
    counted = [record for record in records if record.status != OUTAGE]
    if not counted or any(record.has_worked for record in counted):
        return False
    return has_new_code or len(counted) >= _ERRORS_OF_A_MISTAKE
