"""A few evaluated designs that stand for the front."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pymoo.core.problem import Problem
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray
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
    layout = run.layout
    chosen = choose(run, n)
    ours = [layout.own_name(x) for x in OWN_COLUMNS]
    table = run.table.iloc[[row for row, _, _ in chosen]].drop(columns=ours, errors="ignore")
    notes = {"why": [why for _, why, _ in chosen], "trade": [trade for _, _, trade in chosen]}
    return table.assign(**{layout.own_name(name): texts for name, texts in notes.items()})


def choose(run: Ledger, n: int) -> list[tuple[int, str, str]]:
    """Return each design's row, why it is there, and how it differs from the one before."""
    rows = np.flatnonzero(run.on_front)
    if not len(rows):
        return []
    names = run.layout.objectives
    F = (shown_goals(run) * run.layout.signs)[rows]
    is_logarithmic = are_logarithmic(run)
    logarithms = np.log(np.where(is_logarithmic, abs(F), 1)) * run.layout.signs
    points = scale_objectives(np.where(is_logarithmic, logarithms, run.F[rows]))  # as drawn
    bests = [int(np.lexsort((points.sum(axis=1), column))[0]) for column in F.T]
    picks = list(dict.fromkeys(bests))[: n if n < USUAL_LENGTH else None]
    n = n if n < USUAL_LENGTH else max(n, len(picks) + 1)
    medoids = Clusterer().split(points, n, np.random.default_rng(0), Medoids()).medoids
    for pick in picks[: len(medoids)]:  # each best stands in for the medoid that is nearest to it
        medoids = np.delete(medoids, cdist(medoids, points[[pick]]).argmin(), axis=0)
    picks = list(dict.fromkeys(picks + cdist(medoids, points).argmin(axis=1).tolist()))
    picks.sort(key=lambda pick: F[pick].tolist())
    sizes = np.bincount(cdist(points, points[picks]).argmin(axis=1), minlength=len(picks))
    chosen = []
    for place, pick in enumerate(picks):
        won = [name for name, best in zip(names, bests, strict=True) if best == pick]
        why = f"Best {joined(won)}" if won else f"Typical of {counted(sizes[place], 'design')}"
        trade = _trade(F[picks[place - 1]], F[pick], run) if place else ""
        chosen.append((int(rows[pick]), why, trade))
    return chosen


def _trade(before: FloatArray, after: FloatArray, run: Ledger) -> str:
    gains: list[str] = []
    losses: list[str] = []
    layout = run.layout
    for name, sign, old, new in zip(layout.objectives, layout.signs, before, after, strict=True):
        if new != old:
            share = abs(new - old) / abs(old) if old * new > 0 else 0
            percent = f" ({share:.0%})" if 0.01 <= share < 10 and abs(share - 1) > 0.005 else ""
            way = "more" if (new - old) * sign > 0 else "less"
            change = f"{shown(abs(new - old), 3)}{percent} {way} {name}"
            (gains if new < old else losses).append(change)
    return ", for ".join(filter(None, [joined(gains), joined(losses)]))
