"""A space's numbers as if they had no steps, so that the known constraints have slopes."""

from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.space.space import Space

_WIDE = 100  # the ratio of bounds from which steps are relative, or small values would be swamped


class Relaxed:
    """Maps the values of the free numbers, also those of every catalogue, to the unit cube."""

    def __init__(self, space: Space) -> None:
        self.space, low, high = space, space.low.copy(), space.high.copy()
        self.lists = {k: x for k, x in space.options.items() if x.numbers is not None}
        for column, options in self.lists.items():
            low[column], high[column] = min(options.values), max(options.values)
        has_values = ~space.is_listed | np.isin(np.arange(len(low)), list(self.lists))
        self.columns = np.flatnonzero(has_values & (high > low))
        self.is_real = ~space.is_integer[self.columns]
        self.discrete = np.flatnonzero(space.is_integer & (space.width > 0))
        self.is_log = (low > 0)[self.columns] & (high >= _WIDE * low)[self.columns]
        self.low, self.high = self._scaled(low[self.columns]), self._scaled(high[self.columns])

    def to_unit(self, X: FloatArray) -> FloatArray:
        values = X.copy()
        for column, options in self.lists.items():
            values[:, column] = options.objects[X[:, column].astype(int)]
        return (self._scaled(values[:, self.columns]) - self.low) / (self.high - self.low)

    def columns_of(self, U: FloatArray) -> dict[str, Any]:
        """Return the numbers' values, by name."""
        names = np.array(self.space.names, dtype=object)[self.columns]
        return dict(zip(names, self._values(U).T, strict=True))

    def rounded(self, X: FloatArray, U: FloatArray) -> FloatArray:
        """Return `X` with the numbers `U`, each on its nearest step."""
        moved = X.copy()
        moved[:, self.columns] = self._values(U)
        for column in set(self.lists) & set(self.columns):
            options = self.lists[column]
            ascending = options.objects[options.ascending].astype(float)
            middles = (ascending[1:] + ascending[:-1]) / 2
            moved[:, column] = options.ascending[middles.searchsorted(moved[:, column])]
        return self.space.confine(moved)

    def neighbours(self, X: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Move one discrete variable of each point, mostly by one step."""
        X, space = X.copy(), self.space
        columns = rng.choice(self.discrete, len(X))
        for column in np.unique(columns):
            rows, count = columns == column, int(space.width[column]) + 1
            order = self.lists[column].ascending if column in self.lists else None
            places = (X[rows, column] - space.low[column]).astype(int)
            places = places if order is None else order.argsort()[places]
            is_far, far = rng.random(len(places)) < 0.3, rng.integers(count, size=len(places))
            places = np.where(is_far, far, places + rng.choice([-1, 1], len(places))) % count
            X[rows, column] = space.low[column] + places if order is None else order[places]
        return space.confine(X)

    def _scaled(self, values: FloatArray) -> FloatArray:
        return np.log(values, out=values.copy(), where=self.is_log)

    def _values(self, U: FloatArray) -> FloatArray:
        scaled = self.low + U * (self.high - self.low)
        return np.asarray(np.exp(scaled, out=scaled, where=self.is_log))
