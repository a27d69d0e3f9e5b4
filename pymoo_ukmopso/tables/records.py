"""One row of results, and scoring it against the problem as that stands today."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.host.results import PARTIAL
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.tables.layout import Design, Layout

ENDED = ("ok", "infeasible", "nan")  # the simulation returned
BROKEN = ("error", "timeout", "crashed")
OUTAGE = "outage"  # it failed through no fault of its own, and doesn't count
STATUSES = (*ENDED, *BROKEN, OUTAGE)
UNDER_WAY = ("planned", "running", "partial")  # only a sheet has these, and "failed"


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

    def with_values(self, values: FloatArray, layout: Layout) -> "Record":
        """Return the record with these results, and the status that they give it."""
        results = [value if np.isfinite(value) else None for value in values.tolist()]
        measured = self.extras if layout.task else dict(zip(layout.scores, results, strict=True))
        lacking = [name for name in layout.outputs if measured.get(name) is None]
        status, error = layout.status(values), f"no finite {', '.join(lacking) or 'formula'}"
        error = error if status == "nan" else ""
        return replace(self, results=results, status=status, error=error, traceback="")


def scored(record: Record, layout: Layout) -> Record:
    """Score a record, as it comes or after any change of the task.

    An error that has outputs was the task's, which may have been mended since.
    """
    task, unscored = layout.task, replace(record, results=[None] * len(layout.scores))
    may_be_mended = task and record.extras and record.status in ("error", OUTAGE)
    if record.status not in ENDED and not may_be_mended:
        return unscored
    if not task:
        return record.with_values(layout.values([record.results])[0], layout)
    try:
        if record.status not in ENDED:
            task.check_outputs(record.extras)
        values = layout.score(record.design, record.extras, record.is_by_hand)
    except ValueError as error:
        status = OUTAGE if record.status == OUTAGE else "error"
        return replace(unscored, status=status, error=f"{type(error).__name__}: {error}")
    return record.with_values(values, replace(layout, measured=frozenset(record.extras)))


def as_population(records: Sequence[Record], layout: Layout, space: Space) -> Population:
    """Return individuals for the search, less those that used a variable which is now off."""
    records = [each for each in records if len(layout.without_off(each.design)) == len(each.design)]
    designs = [layout.allowed(each.design, each.is_by_hand) or each.design for each in records]
    pop = layout.population(designs, space)
    for individual, record in zip(pop, records, strict=True):
        extras = {} if record.status in BROKEN else record.extras  # which may not suit the formulas
        individual.data.update({"outputs": extras} if layout.task else extras)
        if record.status == "partial":
            individual.data[PARTIAL] = True
        if record.status != "planned":
            values = layout.values([record.results])[0]
            cuts = [layout.n_obj, layout.n_obj + layout.n_ieq_constr]
            individual.F, individual.G, individual.H = np.split(values, cuts)
            individual.evaluated.update("FGH")
    return pop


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
        if absent := layout.without_off(filled).keys() - design.keys():
            return f"the variable {absent.pop()!r} is now on in designs that have no value for it"
    for record in records:
        lacking = [x for x in layout.task.outputs_among(record.extras) if x not in record.extras]
        if lacking and scored(record, layout).status != "ok" == scored(record, saved).status:
            return f"some of its rows have no output {lacking[0]!r}"
    return None


def _can_become(old: Any, new: Any, is_task: bool) -> bool:
    if old.kind == new.kind or (new.options and not new.is_number):
        return True
    if old.kind == "binary":
        return bool(new.options)
    return bool(old.is_number and new.is_number and (is_task or old.options or new.options))
