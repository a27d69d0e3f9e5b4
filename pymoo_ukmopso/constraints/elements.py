"""Showing the models a task's limits in a smoother form than pymoo's G and H can hold.

Those hold only an array's worst element, which has a kink wherever another becomes the worst. And
an equality such as `i1 == i2` is divided by its sides' size, which bends even a straight one.
"""

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.constraints.limits import Limits
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.space.variables import Rules

_MOST_ELEMENTS = 100  # of one limit: beyond that, each column is the worst of a run of neighbours


def shapes_of(rules: Rules, pop: Population, limits: Limits) -> tuple[IntArray, FloatArray]:
    """Return the columns that each constraint needs, and for an equality one size for all designs.

    A size of 0 leaves a constraint its own. A known one needs no model, and stays as it is.
    """
    widths, units = np.ones(len(limits), dtype=int), np.zeros(len(limits))
    for column, found in enumerate(zip(*map(rules.gaps, pop), strict=True)):
        if column not in rules.known:
            widths[column] = min(max(gap.size for gap, _ in found), _MOST_ELEMENTS)
            sizes = [np.mean(size) for gap, size in found if np.isfinite(gap).all()]
            if limits.is_equality[column] and len(set(sizes)) != 1:
                units[column] = np.median(sizes or 0)
    return widths, units


def by_element(
    rules: Rules,
    pop: Population,
    worst: FloatArray,
    widths: IntArray,
    units: FloatArray,
    limits: Limits,
) -> FloatArray:
    """Widen `worst`, which is (individuals, constraints), and stands in for unknown elements."""
    wide, starts = worst.repeat(widths, axis=1), widths.cumsum() - widths
    for row, individual in enumerate(pop):
        for column, (gap, size) in enumerate(rules.gaps(individual)):
            elements, width = np.ravel(gap / size), widths[column]
            if width > len(elements) or not np.isfinite(worst[row, column] + elements).all():
                continue
            if unit := units[column]:
                elements = _same_side(gap.ravel() / unit, elements, limits.tolerances[column])
            if width > 1 or unit:
                cuts = np.arange(width) * len(elements) // width
                grouped = _worst_of_runs(elements, cuts, limits.is_equality[column])
                wide[row, starts[column] :][:width] = grouped
    return wide


def _worst_of_runs(elements: FloatArray, starts: IntArray, is_equality: bool) -> FloatArray:
    highest = np.maximum.reduceat(elements, starts)
    lowest = np.minimum.reduceat(elements, starts)
    return np.where(is_equality & (-lowest > highest), lowest, highest)


def _same_side(values: FloatArray, true: FloatArray, tolerance: float) -> FloatArray:
    """Keep each of an equality's `values` on the side of its tolerance where the `true` one is."""
    outside = np.copysign(np.maximum(abs(values), 1.01 * tolerance), values)
    return np.where(abs(true) <= tolerance, values.clip(-tolerance, tolerance), outside)
