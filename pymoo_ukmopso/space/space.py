"""The one place that knows the kinds of variable and their scales.

Everywhere else a point is a row of floats, in the problem's own units.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import Flag, auto
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.core.chance import toss
from pymoo_ukmopso.core.designs import shifted_design
from pymoo_ukmopso.space import logarithms
from pymoo_ukmopso.space.options import exchanged
from pymoo_ukmopso.space.variables import Variables, read_variables

_WIDEST_BOUND = 1e150  # its square must not overflow
BOUND_TOLERANCE = 1e-6  # of a bound's size: points that were saved as text or float32
_MOST_MODELLED_OPTIONS = 60  # each is a feature, and a fit needs more points than features


class Kind(Flag):
    NUMBERS = auto()
    OPTIONS = auto()  # categories and bits
    OWN = auto()  # only the user's operators know what a valid point is
    ANY = NUMBERS | OPTIONS | OWN


class Space:
    """The box that a problem's variables live in.

    Args:
        rounded: Make every variable an integer.
        logarithmic: As in `UKMOPSO`.
        numbers_only: Treat bits as the integers 0 and 1, and refuse the other kinds.
    """

    _ranges: Any = 0.0
    _old_labels: Sequence[tuple[int, float]] = ()

    def __init__(
        self,
        variables: Variables,
        rounded: bool = False,
        logarithmic: Any = False,
        numbers_only: bool = False,
    ) -> None:
        self.variables = replace(variables, rules=None) if numbers_only else variables
        self.names = variables.names
        self.options = variables.options
        if numbers_only and self.options:
            name = next(iter(self.options.values())).name
            raise ValueError(
                f"the published algorithms can't search variable {name!r}, whose values have no "
                "order: use UKMOPSO()"
            )

        self.is_integer = variables.is_integer | rounded
        self.low = np.where(self.is_integer, np.ceil(variables.low), variables.low)
        self.high = np.where(self.is_integer, np.floor(variables.high), variables.high)
        self._check_bounds(variables)
        self.width = self.high - self.low
        self.dtype: type = int if self.is_integer.all() else float
        if variables.is_bits:
            self.dtype = bool

        self.is_listed = np.isin(np.arange(len(self.low)), list(self.options))
        self.is_listed |= variables.is_bits and not numbers_only
        options = [self.options.get(column) for column in range(len(self.low))]
        self._has_order = np.array([bool(each and each.has_order) for each in options])
        self._has_properties = np.array([bool(each and each.coordinates.size) for each in options])
        are_few = self.width < _MOST_MODELLED_OPTIONS
        self.may_be_labels = (self._has_order | self._has_properties) & are_few
        # Properties that give no order go unused until the results speak for them.
        self._set_labels(self.may_be_labels & ~self._has_order)

        is_log, may_be_log = logarithms.read_logarithmic(variables, logarithmic)
        self.is_log = is_log & ~self.is_listed & (self.width > 0)
        self.may_be_log = may_be_log & ~self.is_listed

    @classmethod
    def of(cls, problem: Problem) -> Space:
        return cls(read_variables(problem))

    @property
    def kinds(self) -> Kind:
        """Not an attribute, since pymoo's `get_params` would go round an enum for ever."""
        numbers = Kind.NUMBERS if self.is_free_number.any() else Kind(0)
        return numbers | Kind.OPTIONS if self.is_free_option.any() else numbers

    @property
    def can_draw(self) -> bool:
        """Whether we can make a valid point from nothing."""
        return True

    def keep_only(self, X: FloatArray, pop: Population) -> None:
        """Forget all but these individuals, whose rows are `X`. A box remembers none."""

    @property
    def numbers(self) -> IntArray:
        """The columns that `to_unit` gives, and that `features` begins with."""
        return np.flatnonzero(self.is_free_number)

    @property
    def categories(self) -> IntArray:
        """The columns whose options have no order."""
        return np.flatnonzero(self.is_free_option)

    @property
    def is_finest(self) -> BoolArray:
        """Mark those of the `numbers` that can take a small step: the reals, if there are any."""
        is_real = ~self.is_integer[self.is_free_number]
        return np.asarray(is_real | ~is_real.any())

    def with_scales(
        self,
        is_log: Any,
        is_label: Any = None,
        ranges: Any = 0.0,
        old_labels: Sequence[tuple[int, float]] = (),
    ) -> Space:
        """Return the space with its open scales settled. Labels have no order and no properties.

        `ranges` are those of `past_ranges`, over which fixed variables are shown to the models.
        Each of the `old_labels` gets a feature.
        """
        if not (self.may_be_log | self.may_be_labels | (ranges > 0)).any() and not old_labels:
            return self
        space = copy.copy(self)
        space.is_log = np.where(self.may_be_log, is_log, self.is_log)
        space._ranges = ranges
        space._old_labels = old_labels
        if is_label is not None:
            space._set_labels(self.may_be_labels & is_label)
        return space

    def past_ranges(self, X: FloatArray) -> FloatArray:
        """Return how far each variable that is now fixed had varied in these points."""
        if self.width.all():
            return np.zeros(len(self.low))
        return np.where(self.width == 0, abs(self._offsets(X)).max(axis=0, initial=0), 0.0)

    def old_labels(self, X: FloatArray) -> list[tuple[int, float]]:
        """Return the column and the code of each label in these points that is no longer listed."""
        labels = []
        for column, options in self.options.items():
            if options.numbers is None:
                codes = np.unique(X[X[:, column] < 0, column]).tolist()
                labels += [(column, code) for code in codes[:_MOST_MODELLED_OPTIONS]]
        return labels

    def warp(self, X: FloatArray) -> FloatArray:
        """Return the points on the scales on which to do arithmetic. The bounds stay the same."""
        Z = self._rescale(X, logarithms.to_logarithms)
        for column, options in self._catalogues:
            Z[..., column] = options.ranks(X[..., column])
        return Z

    def unwarp(self, Z: FloatArray) -> FloatArray:
        """Undo `warp`. A place in a catalogue's order goes to its nearest option."""
        X = self._rescale(Z, logarithms.from_logarithms)
        for column, options in self._catalogues:
            ranks = np.rint(Z[..., column]).astype(int)
            X[..., column] = options.ascending.take(ranks, mode="clip")
        return X

    def confine(self, X: FloatArray) -> FloatArray:
        """Return the nearest points that are inside the box, and whole where they must be."""
        X = np.minimum(np.maximum(X, self.low), self.high)
        if self.is_integer.any():
            X = np.where(self.is_integer, np.rint(X), X)
        return self._switched_off(X) + 0.0  # turns -0.0 into 0.0, for equal bytes

    def nearest(self, X: FloatArray) -> FloatArray:
        """As `confine`, but also for a number that its catalogue no longer lists."""
        return X if self.contains(X).all() else self.confine(self.unwarp(self.warp(X)))

    def round(self, X: FloatArray) -> FloatArray:
        """Confine the whole numbers, and leave the reals where they are."""
        return np.where(self.is_integer, self.confine(X), X)

    def with_numbers(self, X: FloatArray, other: FloatArray) -> FloatArray:
        """Return `X` with the numbers of `other`, whose columns of options are ignored."""
        return np.where(self.is_option, X, other)

    def exchange(self, X: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Give one to three variables of each point another option, if any has options."""
        new = X.copy()
        columns = self.categories
        new[:, columns] = exchanged(X[:, columns], self.width[columns].astype(int) + 1, rng)
        for column in np.flatnonzero(self.is_option & self._is_placed):
            is_near = (new != X)[:, column] & toss(len(X), rng)
            new[is_near, column] = self.options[column].similar(X[is_near, column], rng)
        return new

    def with_rare_options(self, X: FloatArray, tried: FloatArray, n_due: float) -> FloatArray:
        """Give each point another of the options that are in under `n_due` of the `tried` points.

        The rarest comes first, and points that are left without one are dropped.
        """
        rare = []
        for column in np.flatnonzero(self.is_free_option & ~self._is_placed).tolist():
            codes = tried[:, column].astype(int)
            n_options = int(self.high[column]) + 1
            counts = np.bincount(codes[codes >= 0], minlength=n_options)[:n_options]
            is_rare = counts < min(n_due, len(tried) / n_options / 2)  # half of an even share
            rare += [(counts[each], column, each) for each in np.flatnonzero(is_rare)]
        X = X[: len(rare)].copy()
        for x, (_, column, option) in zip(X, sorted(rare), strict=False):
            x[column] = option
        return X

    def contains(self, X: FloatArray) -> BoolArray:
        """Mark the rows that lie within the bounds. Named integers must also be whole."""
        low = self.low - BOUND_TOLERANCE * abs(self.low)
        high = self.high + BOUND_TOLERANCE * abs(self.high)
        is_inside = (low <= X) & (high >= X)
        if self.names:
            is_inside &= ~self.is_integer | (X % 1 == 0)
        return np.asarray(is_inside.all(axis=1))

    def from_unit(self, U: FloatArray, tries_log: BoolArray | None = None) -> FloatArray:
        """Stretch the unit cube over the box, giving each whole number an equal part of it.

        Where the scale is open, the rows that `tries_log` marks (or every other) are logarithmic.
        """
        Z = self.low - self.is_integer / 2 + U * (self.width + self.is_integer)
        if not self.may_be_log.any():
            return self.confine(self.unwarp(Z))
        tries_log = np.arange(len(U)) % 2 == 1 if tries_log is None else tries_log
        logarithmic = self.with_scales(is_log=True).unwarp(Z)
        return self.confine(np.where(tries_log[:, None], logarithmic, self.unwarp(Z)))

    def explore(self, n_points: int, rng: np.random.Generator) -> FloatArray:
        """Return a fresh uniform design over the whole box."""
        return self.from_unit(shifted_design(n_points, len(self.low), rng))

    def to_unit(self, X: FloatArray) -> FloatArray:
        """Scale the numbers to [0, 1], leaving out the fixed ones and the other kinds."""
        free = slice(None) if self.is_free_number.all() else self.is_free_number
        return np.asarray((self.warp(X)[:, free] - self.low[free]) / self.width[free])

    def with_unit(self, X: FloatArray, U: FloatArray) -> FloatArray:
        """Return `X` with the variables that `to_unit` gives set from `U`."""
        free = self.is_free_number
        Z = X.copy()
        is_changed = np.zeros(X.shape, dtype=bool)  # the others keep their last digits
        is_changed[:, free] = self.to_unit(X) != U
        Z[:, free] = self.low[free] + U * self.width[free]
        return np.where(is_changed, self.unwarp(Z), X)

    def features(self, X: FloatArray) -> FloatArray:
        """Return what a model sees: `to_unit`, properties, and a column for each other option."""
        columns = [self.to_unit(X)]
        is_past = self._ranges > 0
        if np.any(is_past):
            columns.append(self._offsets(X)[:, is_past] / self._ranges[is_past])
        columns += [X[:, [column]] == code for column, code in self._old_labels]
        for column in self._is_placed.nonzero()[0]:  # the first axis of an order is its rank
            placed = self.options[column].placed(X[:, column])
            columns.append(placed[:, 1:] if self._has_order[column] else placed)
        columns += self._indicators(X)
        return columns[0] if len(columns) == 1 else np.hstack(columns)

    def _indicators(self, X: FloatArray) -> list[Any]:
        """Return a column for each variable with two labels, and one for each label of others."""
        is_label = self.is_free_option & ~self._is_placed
        if not is_label.any():
            return []
        pairs = X[:, is_label & (self.width == 1)]
        blocks = [np.where(pairs < 0, 0.5, pairs)]
        is_modelled = is_label & (self.width > 1) & (self.width < _MOST_MODELLED_OPTIONS)
        for column in np.flatnonzero(is_modelled):
            blocks.append(X[:, [column]] == np.arange(self.width[column] + 1))
        return blocks

    def distances(self, X: FloatArray) -> FloatArray:
        """Return (variables, points, points) distances, with 1,000 between labels."""
        U = (self.warp(X) / np.where(self.width > 0, self.width, np.inf)).T
        distances = abs(U[:, :, None] - U[:, None])
        distances[self.is_option] = 1e3 * (distances[self.is_option] > 0)
        for column in np.flatnonzero(self._is_placed):
            placed = self.options[column].placed(X[:, column])
            spread = np.linalg.norm(self.options[column].coordinates.std(axis=0))
            distances[column] = cdist(placed, placed) / spread / np.sqrt(12)  # as for a number
        return np.asarray(distances)

    @cached_property
    def n_features(self) -> int:
        """Before any open scale is settled."""
        return int(self.features(self.low[None]).shape[1])

    def encode(self, values: Iterable[Any], may_be_old: bool = False) -> FloatArray:
        """Turn points as the problem takes them into rows of floats.

        An old result may have an option that is no longer listed, and then lies outside the space.
        """
        rows = list(values)
        try:
            if self.names:
                rows = [self._row(point, may_be_old) for point in rows]
            return self._switched_off(np.array(rows, dtype=float).reshape(len(rows), len(self.low)))
        except (IndexError, KeyError, TypeError, ValueError) as error:
            needed = f"a value for each of the {len(self.low)} variables"
            raise ValueError(f"each point needs {needed}: {error}") from error

    def decode(self, X: FloatArray) -> Any:
        """Turn rows of floats into points as the problem takes them."""
        if not self.names:
            return X.astype(self.dtype)
        values = X.astype(object)
        values[:, self.is_integer] = np.rint(X[:, self.is_integer]).astype(int).astype(object)
        rows = values.tolist()
        for row in rows:
            for column, options in self.options.items():
                row[column] = options.values[row[column]]
        return [dict(zip(self.names, row, strict=True)) for row in rows]

    def population(self, X: FloatArray) -> Population:
        return individuals(self.decode(X))

    def operator_columns(self, is_users: bool) -> BoolArray:
        """Mark the variables that a crossover or a mutation works on."""
        if not is_users:
            return np.asarray(~self.is_option)
        takes_all = not self.names or self.dtype is bool
        return np.asarray(~self.is_listed | takes_all)

    def typed(self, X: FloatArray) -> Any:
        """Return rows for an operator. Integers go as floats, or pymoo would round down."""
        return X.astype(bool) if self.dtype is bool else X

    def _check_bounds(self, variables: Variables) -> None:
        low = variables.low
        high = variables.high
        usable = (self.low <= self.high) & (np.maximum(abs(low), abs(high)) <= _WIDEST_BOUND)
        if not usable.all():
            index = int(usable.argmin())
            name = self.names[index] if self.names else index
            needed = "each variable needs finite bounds, lower first"
            if self.is_integer[index]:
                needed += ", that hold a whole number"
            raise ValueError(
                f"variable {name!r} has the bounds [{low[index]}, {high[index]}]: {needed}"
            )

    def _set_labels(self, is_label: BoolArray) -> None:
        """Settle which listed variables count as labels, and which as ordered numbers."""
        is_ordered = self._has_order & ~is_label
        self._is_placed = self._has_properties & ~is_label
        self.is_label = is_label
        self.is_option = self.is_listed & ~is_ordered
        self.is_free_number = ~self.is_option & (self.width > 0)
        self.is_free_option = self.is_option & (self.width > 0)
        self._catalogues = [(column, self.options[column]) for column in np.flatnonzero(is_ordered)]

    def _offsets(self, X: FloatArray) -> FloatArray:
        """Return how far each value lies above its lower bound, in a catalogue by its order."""
        offsets: FloatArray = X - self.low
        for column, options in self.options.items():
            offsets[:, column] = 0 if options.numbers is None else options.ranks(X[:, column])
        return offsets

    def _switched_off(self, X: FloatArray) -> FloatArray:
        """Give a variable that is off its middle value, so that equal designs have equal rows."""
        rules = self.variables.rules
        if rules is None or not rules.switchable:
            return X
        are_on = rules.are_on(self.variables.columns(X))
        is_on = [np.broadcast_to(are_on.get(name, True), len(X)) for name in self.names or ()]
        middle = (self.low + self.high) / 2
        middle = np.where(self.is_integer, np.floor(middle), middle)
        return np.where(np.transpose(is_on), X, middle)

    def _row(self, point: Any, may_be_old: bool) -> list[Any]:
        """Return a point's values in the variables' order, with codes for its options."""
        if isinstance(point, dict):
            whole = self._filled(point)
            row = [whole[name] for name in self.names or ()]
        else:
            row = list(point)
        for column, options in self.options.items():
            value = row[column]
            row[column] = options.code(value) if may_be_old else options.index(value)
        return row

    def _filled(self, point: dict[Any, Any]) -> dict[Any, Any]:
        """Give any value to the variables that a point leaves out since they may be off."""
        rules = self.variables.rules
        absent = rules.switchable - point.keys() if rules else None
        if not absent:
            return point
        lowest = self.decode(self.low[None])[0]
        return {name: lowest[name] for name in absent} | point

    def _rescale(self, X: FloatArray, function: Any) -> FloatArray:
        """Apply `function(values, low, high)` to the logarithmic columns."""
        if not self.is_log.any():
            return X.copy() if self._catalogues else X
        X = X.copy()
        columns = self.is_log
        X[..., columns] = function(X[..., columns], self.low[columns], self.high[columns])
        return X


def individuals(points: Any) -> Population:
    """Do as `Population.new(X=points)` does, several times as fast."""
    blank = vars(Individual())

    def individual(point: Any) -> Individual:
        new = object.__new__(Individual)
        new.__dict__ = {**blank, "_X": point, "data": {}, "evaluated": set()}
        return new

    points = map(np.ndarray.copy, points) if isinstance(points, np.ndarray) else points
    return np.fromiter(map(individual, points), dtype=object).view(Population)
