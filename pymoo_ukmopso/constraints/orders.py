"""Numbers that must come in order, as in `w[1:] <= w[:-1]`. Newton steps are slow on those."""

from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.constraints.gaps import Gaps
from pymoo_ukmopso.core.arrays import FloatArray, IntArray

_SHORTEST = 3  # numbers: a pair is a limit like any other


@dataclass(frozen=True)
class Order:
    """The values of these `numbers`, less their `offsets`, must never fall.

    `bias` makes a value halfway between two steps round the same way all along.
    """

    numbers: IntArray
    offsets: FloatArray
    bias: FloatArray

    def nearest(self, values: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
        """Return the points with these numbers in order, inside their bounds if that can be."""
        rising = values[:, self.numbers] - self.offsets
        is_broken = (np.diff(rising) < 0).any(axis=1)
        if not is_broken.any():
            return values
        pooled = np.array([_isotonic(row) for row in rising[is_broken].tolist()]) + self.bias
        where = np.ix_(is_broken, self.numbers)
        floors = np.maximum.accumulate(low[where] - self.offsets, axis=1)
        ceilings = np.minimum.accumulate((high[where] - self.offsets)[:, ::-1], axis=1)[:, ::-1]
        values = values.copy()
        values[where] = pooled.clip(floors, ceilings) + self.offsets
        return values.clip(low, high)


def orders_in(gaps: Gaps) -> list[Order]:
    """Find the chains of required rows that each keep one number below another."""
    is_pair = (np.count_nonzero(gaps.matrix, axis=1) == 2) & (gaps.matrix.sum(axis=1) == 0)
    above: dict[int, tuple[int, float]] = {}  # the next number, and its least distance
    followers = set()
    for row in np.flatnonzero(is_pair & gaps.is_required & ~gaps.is_equality):
        lower = int(gaps.matrix[row].argmax())
        upper = int(gaps.matrix[row].argmin())
        distance = gaps.offsets[row] / gaps.matrix[row, lower]
        step = gaps.relaxed.least_step(upper)
        if not gaps.relaxed.is_real[upper]:
            distance = step * np.ceil(distance / step + (1e-9 if gaps.is_strict[row] else -1e-9))
        elif gaps.is_strict[row]:
            distance += step
        if lower not in above and upper not in followers:
            above[lower] = (upper, distance)
            followers.add(upper)
    orders = []
    for first in sorted(above.keys() - followers):
        numbers = [first]
        distances = [0.0]
        while numbers[-1] in above:
            number, distance = above[numbers[-1]]
            numbers.append(number)
            distances.append(distance)
        if len(numbers) >= _SHORTEST:
            steps = [gaps.relaxed.least_step(x) * ~gaps.relaxed.is_real[x] for x in numbers]
            bias = np.full(len(numbers), 1e-6 * min(steps))
            orders.append(Order(np.array(numbers), np.cumsum(distances), bias))
    return orders


def _isotonic(values: list[float]) -> list[float]:
    """Return the nearest rising values, by pooling neighbours that are out of order.

    >>> _isotonic([1.0, 4.0, 2.0, 5.0])
    [1.0, 3.0, 3.0, 5.0]
    """
    pools: list[tuple[float, int]] = []  # each one's mean and size
    for value in values:
        mean = value
        size = 1
        while pools and pools[-1][0] > mean:
            other_mean, other_size = pools.pop()
            mean = (mean * size + other_mean * other_size) / (size + other_size)
            size += other_size
        pools.append((mean, size))
    return [mean for mean, size in pools for _ in range(size)]
