"""A space's numbers as if they had no steps, so that the known constraints have slopes."""

from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.decades import spans_decades
from pymoo_ukmopso.space.space import Space

_NUDGE = 1e-9  # of a real's size, which takes it past a strict limit


class Relaxed:
    """Maps the values of the free numbers, also those of every catalogue, to the unit cube."""

    def __init__(self, space: Space) -> None:
        self.space = space
        low = space.low.copy()
        high = space.high.copy()
        self.lists = {k: x for k, x in space.options.items() if x.numbers is not None}
        for column, options in self.lists.items():
            low[column] = min(options.values)
            high[column] = max(options.values)
        has_values = ~space.is_listed | np.isin(np.arange(len(low)), list(self.lists))
        self.columns = np.flatnonzero(has_values & (high > low))
        self.is_real = ~space.is_integer[self.columns]
        self.discrete = np.flatnonzero(space.is_integer & (space.width > 0))
        self.is_log = spans_decades(low, high)[self.columns]  # or small values would be swamped
        self.low = low[self.columns]
        self.high = high[self.columns]
        self._origin = self._scaled(self.low)
        self._span = self._scaled(self.high) - self._origin

    def values(self, X: FloatArray) -> FloatArray:
        """Return the numbers of these points, as (points, numbers)."""
        values = X.copy()
        for column, options in self.lists.items():
            values[:, column] = options.objects[X[:, column].astype(int)]
        return values[:, self.columns]

    def to_unit(self, values: FloatArray) -> FloatArray:
        return (self._scaled(values) - self._origin) / self._span

    def from_unit(self, U: FloatArray) -> FloatArray:
        scaled = self._origin + U * self._span
        return np.asarray(np.exp(scaled, out=scaled, where=self.is_log))

    def stretch(self, values: FloatArray) -> FloatArray:
        """Return how fast each value grows along its side of the unit cube."""
        return np.asarray(np.where(self.is_log, values, 1.0) * self._span)

    def by_name(self, values: FloatArray) -> dict[str, Any]:
        names = np.array(self.space.names, dtype=object)[self.columns]
        return dict(zip(names, values.T, strict=True))

    def rounded(self, X: FloatArray, values: FloatArray) -> FloatArray:
        """Return `X` with these numbers, each on its nearest step."""
        moved = X.copy()
        moved[:, self.columns] = values
        for column in set(self.lists) & set(self.columns):
            options = self.lists[column]
            ascending = options.objects[options.ascending].astype(float)
            middles = (ascending[1:] + ascending[:-1]) / 2
            moved[:, column] = options.ascending[middles.searchsorted(moved[:, column])]
        return self.space.confine(moved)

    def at_least(self, number: int, value: float, is_strict: bool) -> float:
        """Return the first value from here that a number can take, or infinity."""
        return self._next(number, value, is_strict, direction=1)

    def at_most(self, number: int, value: float, is_strict: bool) -> float:
        return self._next(number, value, is_strict, direction=-1)

    def least_step(self, number: int) -> float:
        """Return the smallest change of this variable that makes another design."""
        column = self.columns[number]
        if column in self.lists:
            return float(np.diff(np.unique(self.lists[column].objects.astype(float))).min())
        return _NUDGE * (self.high - self.low)[number] if self.is_real[number] else 1.0

    def _next(self, number: int, value: float, is_strict: bool, direction: int) -> float:
        """Return the first allowed value from `value` on, going up (1) or down (-1)."""
        if self.is_real[number]:
            nudge = _NUDGE * (abs(value) or (self.high - self.low)[number])
            return float(value + direction * nudge * is_strict)
        slack = _NUDGE * self.least_step(number)
        start = direction * value + (slack if is_strict else -slack)
        column = self.columns[number]
        if column not in self.lists:
            return float(direction * np.ceil(start))
        listed = direction * self.lists[column].objects.astype(float)
        return float(direction * listed.min(where=listed >= start, initial=np.inf))

    def neighbours(self, X: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Move one discrete variable of each point, mostly by one step."""
        X = X.copy()
        space = self.space
        columns = rng.choice(self.discrete, len(X))
        for column in np.unique(columns):
            rows = columns == column
            count = int(space.width[column]) + 1
            order = self.lists[column].ascending if column in self.lists else None
            places = (X[rows, column] - space.low[column]).astype(int)
            places = places if order is None else order.argsort()[places]
            is_far = rng.random(len(places)) < 0.3
            far = rng.integers(count, size=len(places))
            places = np.where(is_far, far, places + rng.choice([-1, 1], len(places))) % count
            X[rows, column] = space.low[column] + places if order is None else order[places]
        return space.confine(X)

    def _scaled(self, values: FloatArray) -> FloatArray:
        return np.log(values, out=values.copy(), where=self.is_log)
