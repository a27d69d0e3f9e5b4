"""Showing the models every element of a limit on an array.

pymoo's G holds only the worst element, which has a kink wherever another becomes the worst.
"""

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.space.variables import Rules

_MOST_ELEMENTS = 100  # of one limit: beyond that, each column is the worst of a run of neighbours


def widths_of(rules: Rules, pop: Population) -> IntArray:
    """Return the columns that each constraint needs. A known one needs no model, and keeps one."""
    found = [list(map(len, rules.elements(individual))) for individual in pop]
    widths = np.max(found, axis=0).clip(max=_MOST_ELEMENTS)
    widths[[*rules.known]] = 1
    return np.asarray(widths)


def by_element(rules: Rules, pop: Population, worst: FloatArray, widths: IntArray) -> FloatArray:
    """Widen `worst`, which is (individuals, constraints), and stands in for unknown elements."""
    wide, starts = worst.repeat(widths, axis=1), widths.cumsum() - widths
    for row, individual in enumerate(pop):
        for column, elements in enumerate(rules.elements(individual)):
            if (
                1 < (width := widths[column]) <= len(elements)
                and np.isfinite(worst[row, column] + elements).all()
            ):
                cuts = np.arange(width) * len(elements) // width
                wide[row, starts[column] :][:width] = np.maximum.reduceat(elements, cuts)
    return wide
