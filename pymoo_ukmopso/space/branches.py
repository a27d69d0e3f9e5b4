"""A known limit with an `or` or a count, as a tree of the comparisons in it.

No step along a slope can cross from one branch to another. So each design first gets the branch
that it is nearest to, and only that one's comparisons are then solved.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import inf

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray

MUST_HOLD = 1
FREE = 0
MUST_FAIL = -1


@dataclass(frozen=True)
class Comparison:
    """One comparison on variables alone, with a gap for each element that is 0 or below if true.

    One that `is_required` is a limit in itself. A label, such as `metal == 'tin'`, has no slope.
    """

    is_equality: bool
    is_strict: bool
    is_linear: bool
    is_label: bool
    is_required: bool


@dataclass(frozen=True)
class Demands:
    """For each comparison, as (designs, elements): what is `wanted` of it, and its distances."""

    wanted: Sequence[IntArray]
    to_hold: Sequence[FloatArray]
    to_fail: Sequence[FloatArray]


@dataclass(frozen=True)
class Leaf:
    comparison: int
    holds: bool = True

    def negated(self) -> Branch:
        return Leaf(self.comparison, not self.holds)

    def distance(self, demands: Demands) -> FloatArray:
        return (demands.to_hold if self.holds else demands.to_fail)[self.comparison]

    def require(self, where: BoolArray, demands: Demands) -> None:
        wanted = demands.wanted[self.comparison]
        if wanted.shape[1] == 1:  # beside an array, whose elements may each rely on it
            where = where.any(axis=1, keepdims=True)
        wanted[np.broadcast_to(where, wanted.shape)] = MUST_HOLD if self.holds else MUST_FAIL


@dataclass(frozen=True)
class AllOf:
    parts: Sequence[Branch]

    def negated(self) -> Branch:
        return AnyOf([part.negated() for part in self.parts])

    def distance(self, demands: Demands) -> FloatArray:
        return reduce(np.add, (part.distance(demands) for part in self.parts))

    def require(self, where: BoolArray, demands: Demands) -> None:
        for part in self.parts:
            part.require(where, demands)


@dataclass(frozen=True)
class AnyOf:
    parts: Sequence[Branch]

    def negated(self) -> Branch:
        return AllOf([part.negated() for part in self.parts])

    def distance(self, demands: Demands) -> FloatArray:
        return reduce(np.minimum, (part.distance(demands) for part in self.parts))

    def require(self, where: BoolArray, demands: Demands) -> None:
        distances = np.broadcast_arrays(*(part.distance(demands) for part in self.parts))
        nearest = np.argmin(distances, axis=0)
        for number, part in enumerate(self.parts):
            part.require(where & (nearest == number), demands)


Branch = Leaf | AllOf | AnyOf


@dataclass(frozen=True)
class Count:
    """Of all the elements of its `parts`, from `fewest` to `most` must hold."""

    parts: Sequence[Branch]
    fewest: float = 0
    most: float = inf

    def require(self, where: BoolArray, demands: Demands) -> None:
        opposites = [part.negated() for part in self.parts]
        pairs = zip(self.parts, opposites, strict=True)
        leanings = [part.distance(demands) - other.distance(demands) for part, other in pairs]
        ranks = np.hstack(leanings).argsort(axis=1, kind="stable").argsort(axis=1)
        ends = np.cumsum([each.shape[1] for each in leanings])[:-1]
        for part, other, own in zip(self.parts, opposites, np.hsplit(ranks, ends), strict=True):
            part.require(where & (own < self.fewest), demands)
            other.require(where & (own >= self.most), demands)
