"""Moving points onto the known constraints, as if no number had steps."""

from itertools import pairwise

import numpy as np

from pymoo_ukmopso.constraints.bounds import Bounds
from pymoo_ukmopso.constraints.gaps import Gaps
from pymoo_ukmopso.constraints.orders import orders_in
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray, chunks
from pymoo_ukmopso.models.steps import project
from pymoo_ukmopso.space.branches import FREE, MUST_FAIL, MUST_HOLD, Count, Demands
from pymoo_ukmopso.space.relaxed import Relaxed
from pymoo_ukmopso.space.variables import Structure

_TOLERANCE = 1e-14  # of an equality's size
_MARGIN = 1e-10  # aimed inside an inequality, in the unit cube
_NEWTON_STEPS = 12  # a flat limit takes two or three, and a curved one more
_MOST_ACTIVE = 100  # inequalities held in one such step: any further ones wait for the next
_OUT_OF_REACH = 1e3  # the distance to a branch that no move of the numbers leads to


class Projection:
    """Meets the plain limits, then chooses a branch of each other one, and meets those too."""

    def __init__(self, structure: Structure, relaxed: Relaxed, rng: np.random.Generator) -> None:
        self.relaxed = relaxed
        self.rng = rng
        self.choices = structure.choices
        self.gaps = Gaps(structure, relaxed)
        self.bounds = Bounds(self.gaps)
        self.orders = orders_in(self.gaps)
        self._is_general = np.ones(len(self.gaps.offsets), dtype=bool)
        self._is_general[self.bounds.rows] = False

    @property
    def has_branches(self) -> bool:
        return bool((~self.gaps.is_required & ~self.gaps.is_label).any())

    def __call__(self, X: FloatArray, is_movable: BoolArray, whim: float = 0.0) -> FloatArray:
        """Return the points on their steps again. With `whim`, a farther branch may be chosen."""
        if not (len(X) and is_movable.any()):
            return X
        wanted = np.tile(np.where(self.gaps.is_required, MUST_HOLD, FREE), (len(X), 1))
        values = self._solved(X, self.relaxed.values(X), wanted, is_movable)
        if self.has_branches:
            self._choose(X, values, wanted, is_movable, whim)
            values = self._solved(X, values, wanted, is_movable)
        return self.relaxed.rounded(X, values)

    def sorted(self, X: FloatArray) -> FloatArray:
        """Put the numbers of each order in turn, which keeps a uniform sample uniform."""
        if not self.orders:
            return X
        values = self.relaxed.values(X)
        for order in self.orders:
            values[:, order.numbers] = np.sort(values[:, order.numbers], axis=1)
        return self.relaxed.rounded(X, values)

    def _choose(
        self,
        X: FloatArray,
        values: FloatArray,
        wanted: IntArray,
        is_movable: BoolArray,
        whim: float,
    ) -> None:
        """Fill in `wanted`. Each choice knows the bounds that the earlier ones have set."""
        to_hold, to_fail = self._general_distances(X, values)
        spans = [slice(*ends) for ends in pairwise([0, *self.gaps.widths.cumsum()])]
        # At the first try, only a count is likely to bar another choice's nearest branch.
        counts = [each for each in self.choices if whim or isinstance(each, Count)]
        others = [each for each in self.choices if not (whim or isinstance(each, Count))]
        turns = [[each] for each in counts] + [others]

        for turn in filter(None, turns):
            box = self._box(values, wanted, is_movable)
            to_hold[:, self.bounds.rows] = self.bounds.distances(values, self.bounds.holding, box)
            to_fail[:, self.bounds.rows] = self.bounds.distances(values, self.bounds.failing, box)
            distances = np.minimum([to_hold, to_fail], _OUT_OF_REACH)
            distances += (whim + _TOLERANCE) * self.rng.random(distances.shape)  # also for ties
            demands = Demands(
                wanted=[wanted[:, span] for span in spans],
                to_hold=[distances[0][:, span] for span in spans],
                to_fail=[distances[1][:, span] for span in spans],
            )
            for choice in turn:
                choice.require(np.ones((len(X), 1), dtype=bool), demands)

    def _general_distances(
        self, X: FloatArray, values: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return how far each row is from holding and from failing, roughly: in its own size."""
        rows = np.flatnonzero(self._is_general & ~self.gaps.is_required)
        with np.errstate(invalid="ignore"):
            excess = np.nan_to_num(np.divide(*self.gaps(X, values, rows)), nan=_OUT_OF_REACH)
        excess[:, self.gaps.is_label[rows]] *= _OUT_OF_REACH
        is_equality = self.gaps.is_equality[rows]
        to_hold, to_fail = np.zeros((2, len(X), len(self._is_general)))
        to_hold[:, rows] = np.where(is_equality, abs(excess), excess.clip(0))
        to_fail[:, rows] = np.where(is_equality, 0.0, (-excess).clip(0))
        return to_hold, to_fail

    def _box(
        self, values: FloatArray, wanted: IntArray, is_movable: BoolArray
    ) -> tuple[FloatArray, FloatArray]:
        low, high = self.bounds.box(wanted)
        return np.where(is_movable, low, values), np.where(is_movable, high, values)

    def _solved(
        self, X: FloatArray, values: FloatArray, wanted: IntArray, is_movable: BoolArray
    ) -> FloatArray:
        """Return `values` that meet what is `wanted`: by bounds, orders and Newton steps."""
        low, high = self._box(values, wanted, is_movable)
        values = values.clip(low, high)
        for order in self.orders:
            values = order.nearest(values, low, high)

        gaps = self.gaps
        signs = np.where(gaps.is_equality & (wanted == MUST_FAIL), FREE, wanted)
        rows = np.flatnonzero(self._is_general & ~gaps.is_label & signs.any(axis=0))
        signs = signs[:, rows]
        is_strict = np.where(signs == MUST_FAIL, ~gaps.is_strict[rows], gaps.is_strict[rows])

        points = np.arange(len(X))  # that are still open
        for _ in range(_NEWTON_STEPS if len(rows) else 0):
            found, sizes = gaps(X[points], values[points], rows)
            with np.errstate(invalid="ignore"):
                excess = signs[points] * found / sizes
            excess = np.where(gaps.is_equality[rows], abs(excess), excess)
            least = np.where(is_strict[points], -_TOLERANCE, _TOLERANCE)
            is_open = (~(excess <= least) & (signs[points] != FREE)).any(axis=1)
            points = points[is_open]
            found = found[is_open]
            if not len(points):
                break

            before = values[points]
            for part in chunks(len(points), len(rows) * values.shape[1]):
                own = points[part]
                slopes = gaps.slopes(X[own], values[own], rows, found[part])
                values[own] = self._step(
                    values=values[own],
                    gaps=found[part],
                    slopes=slopes,
                    signs=signs[own],
                    is_equality=gaps.is_equality[rows],
                    low=low[own],
                    high=high[own],
                )
            points = points[(values[points] != before).any(axis=1)]
            if not len(points):
                break
        return values

    def _step(
        self,
        values: FloatArray,
        gaps: FloatArray,
        slopes: FloatArray,
        signs: IntArray,
        is_equality: BoolArray,
        low: FloatArray,
        high: FloatArray,
    ) -> FloatArray:
        """Take one Newton step. `slopes` is (points, rows, numbers)."""
        relaxed = self.relaxed
        normals = slopes * signs[..., None] * (low < high)[:, None]
        lengths = np.sqrt(np.einsum("ijk,ijk->ij", normals, normals))
        lengths[lengths == 0] = np.inf
        aims = signs * np.nan_to_num(gaps, posinf=0, neginf=0) / lengths
        aims += _MARGIN * (np.isfinite(lengths) & ~is_equality)

        kinds = np.broadcast_to(is_equality, aims.shape)
        U = relaxed.to_unit(values)
        box = (relaxed.to_unit(low), relaxed.to_unit(high))
        normals /= lengths[..., None]
        moved = project(U, aims, normals, kinds, low < high, _MOST_ACTIVE, 0.0, box)

        # What hasn't moved, or has reached a bound, gets no rounding error.
        cases = [moved == U, moved == box[0], moved == box[1]]
        return np.select(cases, [values, low, high], relaxed.from_unit(moved).clip(low, high))
