"""Comparisons of one number with a constant, which only narrow that number's bounds."""

import numpy as np

from pymoo_ukmopso.constraints.gaps import Gaps
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.space.branches import MUST_FAIL, MUST_HOLD


class Bounds:
    """Each of the `rows` is about one of the `numbers`, and holds or fails in an interval of it.

    The intervals are (2, rows), and end on values that the numbers can take.
    """

    def __init__(self, gaps: Gaps) -> None:
        relaxed = gaps.relaxed
        self.relaxed = relaxed
        rows = np.flatnonzero(np.count_nonzero(gaps.matrix, axis=1) == 1)
        numbers = gaps.matrix[rows].nonzero()[1]
        order = numbers.argsort(kind="stable")
        self.rows = rows[order]
        self.numbers = numbers[order]

        self.holding = np.array([relaxed.low[self.numbers], relaxed.high[self.numbers]])
        self.failing = self.holding.copy()
        for place, (row, number) in enumerate(zip(self.rows, self.numbers, strict=True)):
            slope = gaps.matrix[row, number]
            edge = -gaps.offsets[row] / slope
            is_strict = bool(gaps.is_strict[row])
            if gaps.is_equality[row]:
                self.holding[0, place] = relaxed.at_least(number, edge, is_strict=False)
                self.holding[1, place] = relaxed.at_most(number, edge, is_strict=False)
            elif slope > 0:
                self.holding[1, place] = relaxed.at_most(number, edge, is_strict)
                self.failing[0, place] = relaxed.at_least(number, edge, not is_strict)
            else:
                self.holding[0, place] = relaxed.at_least(number, edge, is_strict)
                self.failing[1, place] = relaxed.at_most(number, edge, not is_strict)

    def box(self, wanted: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return each point's lowest and highest values, given what is `wanted` of every row."""
        relaxed = self.relaxed
        low = np.tile(relaxed.low, (len(wanted), 1))
        high = np.tile(relaxed.high, (len(wanted), 1))
        if len(self.rows):
            cases = [wanted[:, self.rows] == each for each in (MUST_HOLD, MUST_FAIL)]
            lows = np.select(cases, [self.holding[0], self.failing[0]], -np.inf)
            highs = np.select(cases, [self.holding[1], self.failing[1]], np.inf)
            numbers, starts = np.unique(self.numbers, return_index=True)
            low[:, numbers] = np.maximum.reduceat(lows, starts, axis=1)
            high[:, numbers] = np.minimum.reduceat(highs, starts, axis=1)
        high = high.clip(relaxed.low, relaxed.high)
        return low.clip(relaxed.low, high), high

    def distances(
        self, values: FloatArray, intervals: FloatArray, box: tuple[FloatArray, FloatArray]
    ) -> FloatArray:
        """Return how far each row's number is from its interval, or infinity if the box bars it."""
        low = np.maximum(intervals[0], box[0][:, self.numbers])
        high = np.minimum(intervals[1], box[1][:, self.numbers])
        own = values[:, self.numbers]
        moves = np.maximum(np.maximum(low - own, own - high), 0)
        return np.where(low <= high, moves / self.relaxed.stretch(values)[:, self.numbers], np.inf)
