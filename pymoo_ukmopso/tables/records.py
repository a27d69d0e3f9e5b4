"""One row of results, and scoring it against the problem as that stands today."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.space.space import BOUND_TOLERANCE
from pymoo_ukmopso.state.status import Status
from pymoo_ukmopso.tables.layout import COUNTS, Design, Layout, Variable

ENDED = ("ok", "infeasible", "nan")  # the simulation returned
BROKEN = ("error", "timeout", "crashed")
OUTAGE = "outage"  # it failed through no fault of its own, and doesn't count
STATUSES = (*ENDED, *BROKEN, OUTAGE)
UNDER_WAY = ("planned", "running", "partial")  # only a sheet has these, and "failed"

_NEAR_ENOUGH = 0.01  # of a value or its range, whichever is less: people weigh and dose by hand
_WORDS = {Status.OK: "ok", Status.SKIPPED: "infeasible", Status.FAILED: "nan"}


@dataclass(frozen=True)
class Record:
    """`results` holds F, G and H in turn, with None for what isn't finite.

    `extras` holds a task's outputs, from which its results follow, or a problem's other outputs.
    """

    design: Design
    results: list[float | None]
    extras: dict[str, Any]
    status: str
    error: str = ""
    traceback: str = ""
    worker: int = 0
    started: float = 0.0
    seconds: float = 0.0
    folder: str = ""
    is_by_hand: bool = False  # it comes from a sheet, whose values need only be near enough

    @property
    def has_worked(self) -> bool:
        return self.status in ("ok", "infeasible")

    def is_allowed(self, layout: Layout) -> bool:
        """Is this a design of today's problem, or near enough to one?"""
        if self.uses_what_is_off(layout):
            return False
        return None not in self._allowed_values(layout).values()

    def uses_what_is_off(self, layout: Layout) -> bool:
        """Has the design a value for a variable that today's problem switches off in it?"""
        return len(layout.without_off(self.design)) < len(self.design)

    def nearest(self, layout: Layout) -> Design:
        """Return the allowed design that was meant, or else the design as it is."""
        return self._allowed_values(layout) if self.is_allowed(layout) else self.design

    def with_values(self, values: FloatArray, layout: Layout) -> "Record":
        """Return the record with these results, and the status that they give it."""
        results = [value if np.isfinite(value) else None for value in values.tolist()]
        measured = self.extras if layout.task else dict(zip(layout.scores, results, strict=True))
        lacking = [name for name in layout.outputs if measured.get(name) is None]
        status = _WORDS[layout.limits.status(layout.values([results]))[0]]
        error = f"no finite {', '.join(lacking) or 'formula'}" if status == "nan" else ""
        return replace(self, results=results, status=status, error=error, traceback="")

    def _allowed_values(self, layout: Layout) -> Design:
        slack = _NEAR_ENOUGH if self.is_by_hand else BOUND_TOLERANCE
        return {name: layout.variables[name].allowed(x, slack) for name, x in self.design.items()}


def scored(record: Record, layout: Layout) -> Record:
    """Score a record, as it comes or after any change of the task.

    An error that has outputs was the task's, which may have been mended since.
    """
    task = layout.task
    unscored = replace(record, results=[None] * len(layout.scores))
    may_be_mended = task and record.extras and record.status in ("error", OUTAGE)
    if record.status not in ENDED and not may_be_mended:
        return unscored
    if not task:
        return record.with_values(layout.values([record.results])[0], layout)
    try:
        if record.status not in ENDED:
            task.check_outputs(layout.point(record.design), record.extras)
        values = score(record.design, record.extras, layout, record.is_by_hand)
    except ValueError as error:
        status = OUTAGE if record.status == OUTAGE else "error"
        return replace(unscored, status=status, error=f"{type(error).__name__}: {error}")
    rescored = record.with_values(values, replace(layout, measured=frozenset(record.extras)))
    return unscored if record.status == OUTAGE and rescored.status == "nan" else rescored


def score(
    design: Design, outputs: Mapping[str, Any], layout: Layout, is_by_hand: bool = False
) -> FloatArray:
    """Return F, G and H from what was measured, with NaN for what is missing."""
    if not layout.task:
        return np.array([outputs.get(name) for name in layout.scores], dtype=float)
    values = layout.task.score(layout.point(design), outputs)
    if not is_by_hand:
        return values

    for column in layout.task.design_limits:
        limit = layout.task.limits[column]
        names = layout.task.parts_of(limit.names)
        is_weighed = any(type(design.get(name)) is float for name in names)
        is_near = round(abs(values[layout.n_obj + column]), 9) <= _NEAR_ENOUGH
        if limit.is_equality and is_weighed and is_near:
            values[layout.n_obj + column] = 0
    return values


def mismatch(layout: Layout, saved: Layout, records: Sequence[Record]) -> str | None:
    """Say why the records of the `saved` layout can't serve this one, if they can't."""
    if bool(layout.task) != bool(saved.task):
        return f"it was written for a {'Task' if saved.task else 'plain pymoo problem'}"
    for count in () if layout.task else COUNTS:
        if getattr(saved, count) != getattr(layout, count):
            return f"{count} was {getattr(saved, count)} and is now {getattr(layout, count)}"
    for name in saved.variables | layout.variables:
        old = saved.variables.get(name)
        new = layout.variables.get(name)
        if not (old and new and _can_become(old, new, bool(layout.task))):
            kinds = [each.kind if each else "absent" for each in (old, new)]
            return f"the variable {name!r} was {kinds[0]} and is now {kinds[1]}"
    if layout.task:
        return _lacking_variable(layout, records) or _lacking_output(layout, saved, records)
    return None


def _lacking_variable(layout: Layout, records: Sequence[Record]) -> str | None:
    """Say which variable is now on in a design that has no value for it, if any is."""
    for record in records:
        if len(record.design) < len(layout.variables):
            filled = dict.fromkeys(layout.variables, np.nan) | record.design
            absent = layout.without_off(filled).keys() - record.design.keys()
            if absent:
                name = absent.pop()
                return f"the variable {name!r} is now on in designs that have no value for it"
    return None


def _lacking_output(layout: Layout, saved: Layout, records: Sequence[Record]) -> str | None:
    """Only a row that was a result, and would no longer be one, counts."""
    assert layout.task
    for record in records:
        needed = layout.task.outputs_among(record.extras)
        lacking = [name for name in needed if name not in record.extras]
        was_result = lacking and scored(record, saved).status == "ok"
        if was_result and scored(record, layout).status != "ok":
            return f"some of its rows have no output {lacking[0]!r}"
    return None


def _can_become(old: Variable, new: Variable, is_task: bool) -> bool:
    """Do the values of the `old` variable still mean something to the `new` one?"""
    if old.kind == new.kind or (new.options and not new.is_number):
        return True
    if old.kind == "binary":
        return bool(new.options)
    return bool(old.is_number and new.is_number and (is_task or old.options or new.options))
