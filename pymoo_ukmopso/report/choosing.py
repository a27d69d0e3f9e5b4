"""A few evaluated designs that stand for the front."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pymoo.core.problem import Problem
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.checks import MAX_CLUSTERS, check_integer
from pymoo_ukmopso.core.clustering import Clusterer, Medoids
from pymoo_ukmopso.core.objectives import scale_objectives
from pymoo_ukmopso.report.conditions import narrowed
from pymoo_ukmopso.report.display import are_logarithmic, shown_goals
from pymoo_ukmopso.report.words import counted, joined, shown
from pymoo_ukmopso.tables.layout import OWN_COLUMNS
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.sources import read_ledger

USUAL_LENGTH = 5


class Pick(NamedTuple):
    """A design's `row` in the ledger, `why` it is listed, and its `trade` with the one before."""

    row: int
    why: str
    trade: str


def shortlist(
    source: Any,
    n: int = USUAL_LENGTH,
    *,
    problem: Problem | None = None,
    where: str | None = None,
    columns: Mapping[Any, Any] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Return `n` designs of the front: the best in each objective, and PAM's medoids between.

    `why` says what each stands for, and `trade` what it gains and gives up against the row before.
    There are fewer rows if the front is smaller, and more where an `n` of 5 or more would leave
    no room for a medoid.

    Args:
        n: The number of designs, up to 100.
        source, problem, where, columns, decimal, sheet: As in `write_report`.
    """
    n = check_integer("n", n, high=MAX_CLUSTERS)
    run = narrowed(read_ledger(source, problem, columns, decimal, sheet), where)
    picks = choose(run, n)

    own_name = run.layout.own_name
    table = run.table.iloc[[pick.row for pick in picks]]
    table = table.drop(columns=[own_name(name) for name in OWN_COLUMNS], errors="ignore")
    whys = [pick.why for pick in picks]
    trades = [pick.trade for pick in picks]
    return table.assign(**{own_name("why"): whys, own_name("trade"): trades})


def choose(run: Ledger, n: int) -> list[Pick]:
    """Return about `n` designs of the front, in the order of their objectives."""
    rows = np.flatnonzero(run.on_front)
    if not len(rows):
        return []
    F = (shown_goals(run) * run.layout.signs)[rows]
    points = _as_drawn(F, rows, run)

    totals = points.sum(axis=1)  # which break a tie
    bests = [int(np.lexsort((totals, column))[0]) for column in F.T]
    chosen = sorted(_representatives(points, bests, n), key=lambda index: F[index].tolist())
    nearest = cdist(points, points[chosen]).argmin(axis=1)
    sizes = np.bincount(nearest, minlength=len(chosen))

    picks = []
    for place, index in enumerate(chosen):
        winners = zip(run.layout.objectives, bests, strict=True)
        won = [name for name, best in winners if best == index]
        why = f"Best {joined(won)}" if won else f"Typical of {counted(sizes[place], 'design')}"
        trade = _trade(F[chosen[place - 1]], F[index], run) if place else ""
        picks.append(Pick(int(rows[index]), why, trade))
    return picks


def _as_drawn(F: FloatArray, rows: IntArray, run: Ledger) -> FloatArray:
    """Return the front's `rows` in [0, 1], on the scales of the report's axes."""
    is_logarithmic = are_logarithmic(run)
    logarithms = np.log(np.where(is_logarithmic, abs(F), 1)) * run.layout.signs
    return scale_objectives(np.where(is_logarithmic, logarithms, run.F[rows]))


def _representatives(points: FloatArray, bests: list[int], n: int) -> list[int]:
    """Return the rows of the `bests`, and of medoids for the places that are left of `n`."""
    ends = list(dict.fromkeys(bests))
    if n < USUAL_LENGTH:
        ends = ends[:n]
    else:
        n = max(n, len(ends) + 1)

    medoids = Clusterer().split(points, n, np.random.default_rng(0), Medoids()).medoids
    for end in ends[: len(medoids)]:  # each stands in for the medoid that is nearest to it
        medoids = np.delete(medoids, cdist(medoids, points[[end]]).argmin(), axis=0)
    typical = cdist(medoids, points).argmin(axis=1).tolist()
    return list(dict.fromkeys(ends + typical))


def _trade(before: FloatArray, after: FloatArray, run: Ledger) -> str:
    """Say what is gained, and for what. Both designs' objectives are as minimised."""
    layout = run.layout
    gains = []
    losses = []
    for name, sign, old, new in zip(layout.objectives, layout.signs, before, after, strict=True):
        way = "more" if (new - old) * sign > 0 else "less"
        change = f"{shown(abs(new - old), 3)}{_percentage(old, new)} {way} {name}"
        if new < old:
            gains.append(change)
        elif new > old:
            losses.append(change)
    return ", for ".join(filter(None, [joined(gains), joined(losses)]))


def _percentage(old: float, new: float) -> str:
    """Return a change as " (12%)", unless that would be tiny, huge, or a misleading 100%."""
    if not old * new > 0:
        return ""
    share = abs(new - old) / abs(old)
    is_telling = 0.01 <= share < 10 and abs(share - 1) > 0.005
    return f" ({share:.0%})" if is_telling else ""
