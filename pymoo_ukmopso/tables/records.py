"""One evaluation's record, and carrying old records over to a problem that has changed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.tables.layout import Design, Layout

ENDED = ("ok", "infeasible", "nan")  # the simulation returned
BROKEN = ("error", "timeout", "crashed")
OUTAGE = "outage"  # it failed through no fault of its own, and doesn't count
STATUSES = (*ENDED, *BROKEN, OUTAGE)


@dataclass(frozen=True)
class Record:
    """`results` holds F, G and H in turn, with None for what isn't finite."""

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

    def with_values(self, values: FloatArray, layout: Layout) -> "Record":
        """Return the record with these results, and the status that they give it."""
        results = as_results(values)
        if self.status not in ENDED:
            return replace(self, results=[None] * len(results))
        measured = self.extras if layout.task else dict(zip(layout.scores, results, strict=True))
        lacking = [name for name in layout.outputs if measured.get(name) is None]
        status, error = layout.status(values), f"no finite {', '.join(lacking) or 'formula'}"
        return replace(self, results=results, status=status, error=error * (status == "nan"))


def as_results(values: FloatArray) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]


def scored(records: Sequence[Record], layout: Layout) -> list[Record]:
    """A task's records keep the raw outputs, so they follow any change in its formulas."""
    if not layout.task:
        return list(records)
    return [
        each.with_values(
            layout.score(each.design, each.extras if each.status in ENDED else {}), layout
        )
        for each in records
    ]


def obstacle(layout: Layout, saved: Layout, records: Sequence[Record]) -> str | None:
    """Say why the records of the `saved` layout can't serve this one, if they can't."""
    if bool(layout.task) != bool(saved.task):
        return f"it was written for a {'Task' if saved.task else 'plain pymoo problem'}"
    for count in () if layout.task else ("n_obj", "n_ieq_constr", "n_eq_constr"):
        if getattr(saved, count) != getattr(layout, count):
            return f"{count} was {getattr(saved, count)} and is now {getattr(layout, count)}"
    for name in saved.variables | layout.variables:
        old, new = (each.variables.get(name) for each in (saved, layout))
        if not (old and new and _can_become(old, new, bool(layout.task))):
            kinds = [each.kind if each else "absent" for each in (old, new)]
            return f"the variable {name!r} was {kinds[0]} and is now {kinds[1]}"
    if not layout.task:
        return None
    for design in (each.design for each in records if len(each.design) < len(layout.variables)):
        filled = dict.fromkeys(layout.variables, np.nan) | design
        if lacking := layout.without_off(filled).keys() - design.keys():
            return f"the variable {lacking.pop()!r} is now on in designs that have no value for it"
    ended = [each.extras for each in records if each.status in ENDED]
    for name in layout.outputs if ended else ():
        if not any(name in extras for extras in ended):
            return f"its rows have no output {name!r}"
    return None


def _can_become(old: Any, new: Any, is_task: bool) -> bool:
    if old.kind == new.kind or (new.options and not new.is_number):
        return True
    if old.kind == "binary":
        return bool(new.options)
    return bool(old.is_number and new.is_number and (is_task or old.options or new.options))
