"""Showing the models a task's limits in a smoother form than pymoo's G and H can hold.

Those hold only an array's worst element, which has a kink wherever another becomes the worst. An
equality such as `i1 == i2` is divided by its sides' size, which bends even a straight one. And a
band such as `abs(drift) <= 0.001` has two edges, or is so thin that it is searched as an equality.
"""

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.constraints.feasibility import BAND_TOLERANCE, Feasibility
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.space.variables import Rules
from pymoo_ukmopso.state.run import Shapes

_MOST_ELEMENTS = 100  # of one limit: beyond that, each column is the worst of a run of neighbours
_THIN = 300  # half-widths of a band, by which most designs miss it: its slack is then worth little


def shapes_of(rules: Rules, pop: Population, limits: Feasibility) -> Shapes:
    """Judge by the first results. A known constraint needs no model, and stays as it is."""
    widths = np.ones(len(limits), dtype=int)
    units = np.zeros(len(limits))
    is_thin = np.zeros(len(limits), dtype=bool)
    judged = pop if len(rules.design_limits) < len(limits) else ()
    for column, found in enumerate(zip(*map(rules.gaps, judged), strict=True)):
        if column in rules.design_limits:
            continue
        whole = [(gap, size) for gap, size in found if np.isfinite(gap).all()]
        sizes = [np.mean(size) for _, size in whole]
        if limits.is_equality[column] and len(set(sizes)) != 1:
            units[column] = np.median(sizes or 0)
        if column in rules.bands and whole:
            is_thin[column] = np.median([np.max(gap / size) for gap, size in whole]) > _THIN
        n_elements = max(gap.size for gap, _ in found) // (2 if is_thin[column] else 1)
        widths[column] = min(n_elements, _MOST_ELEMENTS)
    return Shapes(widths, units, is_thin)


def by_element(
    rules: Rules, pop: Population, worst: FloatArray, shapes: Shapes, limits: Feasibility
) -> FloatArray:
    """Widen `worst`, which is (individuals, constraints), and stands in for unknown elements."""
    widths = shapes.widths
    wide = np.where(shapes.is_thin, _from_centre(worst), worst).repeat(widths, axis=1)
    starts = widths.cumsum() - widths

    for row, individual in enumerate(pop):
        for column, (gap, size) in enumerate(rules.gaps(individual)):
            width = widths[column]
            unit = shapes.units[column]
            is_thin = shapes.is_thin[column]
            if not (width > 1 or unit or is_thin):
                continue

            elements = np.ravel(gap / size)
            if is_thin:
                above, below = np.split(elements, 2)
                elements = np.copysign(_from_centre(np.maximum(above, below)), above - below)
            if width > len(elements) or not np.isfinite(worst[row, column] + elements).all():
                continue
            if unit:
                elements = _same_side(gap.ravel() / unit, elements, limits.tolerances[column])

            is_equality = limits.is_equality[column] or is_thin
            cuts = np.arange(width) * len(elements) // width
            own = slice(starts[column], starts[column] + width)
            wide[row, own] = _worst_of_runs(elements, cuts, is_equality)
    return wide


def _from_centre(excess: FloatArray) -> FloatArray:
    """Turn the excess over a band's edge, in half-widths, into an equality's miss."""
    return (excess + 1) * BAND_TOLERANCE


def _worst_of_runs(elements: FloatArray, starts: IntArray, is_equality: bool) -> FloatArray:
    """Return the worst element from each of the `starts` to the next, with its sign."""
    highest = np.maximum.reduceat(elements, starts)
    lowest = np.minimum.reduceat(elements, starts)
    return np.where(is_equality & (-lowest > highest), lowest, highest)


def _same_side(values: FloatArray, true: FloatArray, tolerance: float) -> FloatArray:
    """Keep each of an equality's `values` on the side of its tolerance where the `true` one is."""
    outside = np.copysign(np.maximum(abs(values), 1.01 * tolerance), values)
    return np.where(abs(true) <= tolerance, values.clip(-tolerance, tolerance), outside)
