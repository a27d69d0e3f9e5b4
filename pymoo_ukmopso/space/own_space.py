"""Points whose validity only the user's operators know: orders, subsets, texts, trees."""

import copy
import hashlib
import io
import pickle
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from types import FunctionType
from typing import Any, Literal

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.space.space import Kind, Space
from pymoo_ukmopso.space.variables import Variables

_MOST_PAIRED_ITEMS = 35  # of an order: more would need too many features
_MOST_INDEXED_ITEMS = 500  # of a subset, likewise


@dataclass(frozen=True)
class Encoding:
    """What the operators and the first `sample` showed of the points.

    Our moves work on a "box" and on "bits". Of "orders" we know just what is valid. Of other
    "numbers" we know nothing, and into "objects" we don't even look.
    """

    form: Literal["box", "bits", "orders", "numbers", "objects"]
    sample: FloatArray
    dtype: str = "float64"
    are_rows: bool = False  # though the problem has `vars`


class OwnSpace(Space):
    """Rows of numbers. A point outside the bounds is dropped, since moving it might break it."""

    def __init__(self, variables: Variables, encoding: Encoding, rounded: bool = False) -> None:
        X = encoding.sample
        self.is_order = encoding.form == "orders"
        self.bounds = (variables.low, variables.high)
        if self._is_inside(X).mean() < 0.5:  # the bounds are only there because pymoo asks
            self.bounds = (np.full(X.shape[1], np.nan),) * 2

        low = np.where(np.isfinite(self.bounds[0]), self.bounds[0], np.floor(X.min()))
        high = np.where(np.isfinite(self.bounds[1]), self.bounds[1], np.ceil(X.max()))
        super().__init__(replace(variables, low=low, high=np.maximum(high, low)), rounded)
        self._set_labels(self.is_listed)
        self.may_be_labels = np.zeros(len(low), dtype=bool)
        self.sample_dtype = encoding.dtype if self.dtype is float else self.dtype

        self.items = None if self.names else permuted_items(X)
        if self.items is not None:
            self.is_free_number = self.is_free_option = np.zeros(len(low), dtype=bool)
        is_subset = _are_subsets(X) and high.max() - low.min() < _MOST_INDEXED_ITEMS
        self.indices = np.arange(low.min(), high.max() + 1) if is_subset else np.empty(0)

    @property
    def kinds(self) -> Kind:
        return Kind.OWN

    @property
    def can_draw(self) -> bool:
        return self.is_order

    def confine(self, X: FloatArray) -> FloatArray:
        return np.where(self.is_integer, np.rint(X) + 0.0, X + 0.0)

    def contains(self, X: FloatArray) -> BoolArray:
        if self.is_order:
            return np.asarray((np.sort(X, axis=1) == self.items).all(axis=1))
        return self._is_inside(X)

    def from_unit(self, U: FloatArray, tries_log: BoolArray | None = None) -> FloatArray:
        return np.take(np.asarray(self.items), U.argsort(axis=1).argsort(axis=1))

    def features(self, X: FloatArray) -> FloatArray:
        """Add the indices in a subset. An order is its items' places, and which are adjacent."""
        if self.items is None:
            return np.hstack([super().features(X), (X[:, :, None] == self.indices).any(axis=1)])
        places = X.argsort(axis=1)
        n_items = len(self.items)
        first, second = np.triu_indices(n_items if n_items <= _MOST_PAIRED_ITEMS else 0, 1)
        small = places.astype(np.int8)
        gaps = abs(small[:, first] - small[:, second])
        return np.hstack([places / n_items, (gaps == 1) | (gaps == n_items - 1)])

    def decode(self, X: FloatArray) -> Any:
        return super().decode(X) if self.names else self.typed(X)

    def typed(self, X: FloatArray) -> Any:
        """Return rows in the type of the user's own sample, unless that would change them."""
        if self.names:
            return super().typed(X)
        with np.errstate(invalid="ignore"):
            cast = X.astype(self.sample_dtype)
        return cast if np.array_equal(cast, X) else X

    def _is_inside(self, X: FloatArray) -> BoolArray:
        is_outside = (self.bounds[0] > X) | (self.bounds[1] < X) | ~np.isfinite(X)
        return np.asarray(~is_outside.any(axis=1))


class ObjectSpace(OwnSpace):
    """A point's row is one number, its digest, by which the point itself is looked up."""

    __slots__ = ("_points",)  # which pymoo's `get_params` mustn't walk

    def __init__(self) -> None:
        unknown = np.full(1, np.nan)
        variables = Variables(None, unknown, unknown, np.zeros(1, dtype=bool), False)
        super().__init__(variables, Encoding("objects", np.zeros((1, 1))))
        self._points: dict[float, Any] = {}

    def keep_only(self, X: FloatArray, pop: Population) -> None:
        self._points = {key: each.X for key, each in zip(X[:, 0].tolist(), pop, strict=True)}

    def features(self, X: FloatArray) -> FloatArray:
        return X[:, :0]

    def encode(self, values: Iterable[Any], may_be_old: bool = False) -> FloatArray:
        keyed = [(_digest(point), point) for point in values]
        self._points.update(keyed)
        return np.array([key for key, _ in keyed]).reshape(-1, 1)

    def typed(self, X: FloatArray) -> Any:
        """Return copies, which an operator is free to change."""
        return [copy.deepcopy(self._points[key]) for key in X[:, 0].tolist()]


def _are_subsets(X: FloatArray) -> bool:
    """Does each row hold several whole numbers, none of them twice?"""
    are_distinct = (np.diff(np.sort(X, axis=1)) > 0).all()
    are_whole = (np.rint(X) == X).all()
    return bool(X.shape[1] > 1 and are_distinct and are_whole)


def permuted_items(X: FloatArray) -> FloatArray | None:
    """Return the whole numbers that all rows are permutations of, or None.

    >>> permuted_items(np.array([[3.0, 1.0, 2.0], [1.0, 3.0, 2.0]]))
    array([1., 2., 3.])
    """
    ascending = np.sort(X, axis=1)
    is_permuted = (ascending == np.rint(ascending[0])).all() and np.ptp(ascending[0]) > 0
    return ascending[0] if is_permuted else None


class _Describer(pickle.Pickler):
    """Writes classes and functions as their names, since pickle refuses local ones."""

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, FunctionType) and "<" in value.__qualname__:
            return id(value)  # lambdas and closures share their names
        return value.__qualname__ if isinstance(value, type | FunctionType) else None


def _digest(point: Any) -> float:
    """Return a number that equal objects share. If we can't tell, an object equals only itself."""
    for ignores_identity in (True, False):  # one with a cycle can only be written with identities
        with suppress(Exception):
            stream = io.BytesIO()
            describer = _Describer(stream, 4)
            describer.fast = ignores_identity
            describer.dump(point)
            return float(int(hashlib.sha1(stream.getvalue()).hexdigest()[:13], 16))
    return float(id(point))
