"""The options of a variable: finding one, ordering those that are numbers, and exchanging them."""

import pickle
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from numbers import Real as Number
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.chance import toss
from pymoo_ukmopso.core.checks import first_few
from pymoo_ukmopso.space.properties import have_an_order

# Keys by which to look up an option, surest first. Copies have lost their identity, and pymoo's
# own sampling turns options into NumPy's scalars or into text.
_KEYS: tuple[Callable[[Any], Any], ...] = (
    id,
    lambda value: (type(value), value),
    lambda value: value,
    pickle.dumps,
    lambda value: value if isinstance(value, str) else str(value),
)
_UNLISTED = 1e3  # the code of a number that isn't listed is minus this, less its place in the range
_FEWEST_ORDERED = 5  # numbers in a catalogue: fewer are learnt as quickly one by one
_MOST_NEIGHBOURS = 200  # among which a similar option is drawn, the nearer the likelier


class Options:
    """The options of one variable, which may be any objects.

    `properties` has an array for each label, from which the `coordinates` come.
    """

    def __init__(
        self,
        name: Any,
        values: Iterable[Any],
        coordinates: FloatArray | None = None,
        properties: Mapping[str, FloatArray] | None = None,
    ) -> None:
        self.name = name
        self.values = list(values)
        self.properties = properties or {}
        self._tables: dict[int, dict[Any, int]] = {}
        self.objects = np.fromiter(self.values, dtype=object)

        kinds = set(map(type, self.values))
        are_numbers = bool not in kinds and all(issubclass(kind, Number) for kind in kinds)
        numbers = self.objects.astype(float) if are_numbers else np.full(1, np.nan)
        self.numbers = numbers if np.isfinite(numbers).all() else None

        self.coordinates = np.empty((len(self.values), 0)) if coordinates is None else coordinates
        self.has_order = self.numbers is not None and len(self.values) >= _FEWEST_ORDERED
        if self.coordinates.size:
            numbers = self.coordinates[:, 0]
            self.has_order = have_an_order(self.coordinates)
        self.ascending = numbers.argsort(kind="stable")  # the options' positions, in their order

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_tables": {}}  # the copies have other identities

    def index(self, value: Any) -> int:
        """Return an option's position, or raise a `ValueError` that lists the options."""
        for way, key in enumerate(_KEYS):
            with suppress(Exception):  # not there, or it can't be hashed or pickled
                return self._table(way)[key(value)]
        shown = first_few(self.values)
        raise ValueError(f"variable {self.name!r} has no option {value!r}, only {shown}")

    def code(self, value: Any) -> float:
        """Return the value's position, or a negative number for one that isn't an option."""
        with suppress(ValueError):
            return self.index(value)
        if self.numbers is None:  # the models must tell one old label from another
            return -1.0 - zlib.crc32(str(value).encode(errors="replace")) // 4
        if not isinstance(value, Number):
            return -1.0
        place = (float(value) - self.numbers.min()) / self._span
        return float(-_UNLISTED - np.clip(place, 2 - _UNLISTED, _UNLISTED))

    def at(self, codes: FloatArray) -> Any:
        """Return the options with these codes, as numbers if all are, and NaN if unknown."""
        positions = codes.astype(int).clip(0, len(self.values) - 1)
        if self.numbers is None:
            return np.where(codes < 0, np.nan, self.objects[positions])
        unlisted = self.numbers.min() + (-codes - _UNLISTED) * self._span
        unlisted = np.where(codes == -1, np.nan, unlisted)
        return np.where(codes < 0, unlisted, self.numbers[positions])

    def ranks(self, codes: FloatArray) -> FloatArray:
        """Return the options' places in their order, with fractions for numbers not listed."""
        if (codes >= 0).all() or self.coordinates.size:
            ranks = self.ascending.argsort().take(codes.astype(int), mode="clip")
            return np.where(codes < 0, len(self.values) / 2, ranks)
        numbers = np.nan_to_num(self.at(codes))
        ascending = np.sort(self.objects.astype(float))
        beyond = (numbers - numbers.clip(ascending[0], ascending[-1])) / self._span * len(ascending)
        return np.asarray(np.interp(numbers, ascending, np.arange(len(ascending))) + beyond)

    def placed(self, codes: FloatArray) -> FloatArray:
        """Return the options' coordinates. One that is no longer listed lies in the middle."""
        listed = self.coordinates.take(codes.astype(int), axis=0, mode="clip")
        return np.where(codes[:, None] < 0, 0.5, listed)

    def similar(self, codes: FloatArray, rng: np.random.Generator) -> IntArray:
        """Draw an option with similar properties for each of these."""
        n_near = min(_MOST_NEIGHBOURS, len(self.values))
        distinct, rows = np.unique(codes, return_inverse=True)
        nearest = self._tree.query(self.placed(distinct), n_near)[1]
        return np.asarray(nearest[rows, (n_near ** rng.random(len(codes))).astype(int)])

    @cached_property
    def _tree(self) -> Any:
        return cKDTree(self.coordinates)

    @property
    def _span(self) -> float:
        return float(np.ptp(self.objects) or abs(self.values[0]) or 1)

    def _table(self, way: int) -> dict[Any, int]:
        """Return each option's position by one `way` of making a key. Those without one lack it."""
        if way not in self._tables:
            table: dict[Any, int] = {}
            self._tables[way] = table
            for index, value in enumerate(self.values):
                with suppress(Exception):
                    table.setdefault(_KEYS[way](value), index)
        return self._tables[way]


def exchanged(options: FloatArray, counts: IntArray, rng: np.random.Generator) -> FloatArray:
    """Change one to three entries of each row, where column `j` has `counts[j]` options.

    A later change prefers a column that holds what the last one took, which makes a swap.
    """
    options = options.copy()
    rows = np.arange(len(options))  # that get another change
    lots = rng.random(options.shape)
    is_preferred = np.zeros(options.shape, dtype=bool)
    for _ in range(min(3, len(counts))):
        columns = (lots[rows] + is_preferred[rows]).argmax(axis=1)
        shifted = options[rows, columns] + rng.integers(1, counts[columns])
        options[rows, columns] = shifted % counts[columns]
        lots[rows, columns] = -2  # so that it isn't changed again

        is_preferred[rows] = options[rows] == options[rows, columns, None]
        is_preferred &= toss((len(options), 1), rng)
        rows = rows[toss(len(rows), rng)]
    return options
