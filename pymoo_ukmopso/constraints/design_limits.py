"""Meeting the constraints that need no evaluation."""

from functools import cached_property
from itertools import compress

import numpy as np

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.constraints.projection import Projection
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.space.relaxed import Relaxed
from pymoo_ukmopso.space.space import Space

_TOLERANCE = 1e-12  # of an equality's size: a few thousand roundings
_ROUNDS = 12  # of the search among steps: more save few points, and cost time
_N_NEIGHBOURS = 16  # of each point, in a round
_WHIM = 0.03  # in the unit cube, by which each further round may prefer a farther branch
_ANY_BRANCH = 30.0  # a whim beside which no distance counts
_N_DRAWN = 400  # random designs in one draw
_N_DRAWS = 8  # to find any design at all, before we give up
_MIXING_STEPS = 60  # of the walk that takes points off the edges where they were put


class DesignLimits:
    """Moves points a short way to where all known constraints hold."""

    def __init__(self, space: Space, limits: Feasibility, rng: np.random.Generator) -> None:
        assert space.variables.rules
        self.space = space
        self.rules = space.variables.rules
        self.rng = rng
        self.relaxed = Relaxed(space)
        self.is_equality = limits.is_equality[[*self.rules.design_limits]]
        self._surely_met = np.empty(0)  # the last points that `meet` found to need no more
        self._all_numbers = np.ones(len(self.relaxed.columns), dtype=bool)

    @cached_property
    def _project(self) -> Projection:
        return Projection(self.rules.structure, self.relaxed, self.rng)

    def are_met(self, X: FloatArray) -> BoolArray:
        if not np.array_equal(X, self._surely_met):
            return np.asarray(~self._violations(X).any(axis=1))
        return np.ones(len(X), dtype=bool)

    def meet(self, X: FloatArray) -> FloatArray:
        """Return the points, of which a few may still break a constraint."""
        X = X.copy()
        rows = self._still_broken(X, np.arange(len(X)))
        if len(rows):
            X[rows] = self._project(X[rows], self._all_numbers)
            rows = self._repair(X, rows)
        if not len(rows):
            self._surely_met = X.copy()
        return X

    def _repair(self, X: FloatArray, rows: IntArray) -> IntArray:
        """Try other branches and steps for these rows. Return those that may still be broken."""
        has_steps = len(self.relaxed.discrete) > 0
        has_branches = self._project.has_branches
        for attempt in range(_ROUNDS if has_steps or has_branches else 0):
            rows = self._still_broken(X, rows)
            if not len(rows):
                break
            if has_branches:
                X[rows] = self._project(X[rows], self._all_numbers, _WHIM * (attempt + 1))
                rows = self._still_broken(X, rows)
            if has_steps and len(rows):
                X[rows] = self._project(X[rows], self.relaxed.is_real)
                rows = self._still_broken(X, rows)
                X[rows] = self._best_neighbours(X[rows])
        return rows

    def draw(self, n: int) -> FloatArray:
        """Return `n` points or more, from all over what is allowed. Some may be equal."""
        found = np.empty((0, len(self.space.low)))
        n_broken = np.zeros(len(self.is_equality))
        shape = (max(n, _N_DRAWN), len(self.space.low))
        for attempt in range(_N_DRAWS):
            drawn = self._project.sorted(self.space.from_unit(self.rng.random(shape)))
            if self._project.has_branches:  # chance alone would never hit one such as `x == 0`
                some = slice(0, 2 * n, 2)
                drawn[some] = self._project(drawn[some], self._all_numbers, whim=_ANY_BRANCH)
            is_met = self.are_met(drawn)
            if is_met.sum() >= n:
                return self._in_random_order(drawn[is_met], n)

            # A projection is slow, so all the points get one only if a few weren't enough.
            moved = self.meet(drawn if attempt else drawn[:n])
            violations = self._violations(moved)
            found = np.vstack([found, moved[~violations.any(axis=1)]])
            n_broken += (violations > 0).sum(axis=0)
            if len(found) >= n:
                break

        if not len(found):
            broken = dict.fromkeys(compress(self.rules.design_limits.values(), n_broken))
            texts = " and ".join(map(repr, broken))
            raise ValueError(f"no design within the variables' bounds was found to meet {texts}")
        return self._mixed(np.resize(found, (max(n, len(found)), found.shape[1])))

    def _in_random_order(self, X: FloatArray, n: int) -> FloatArray:
        """Only the first points were given branches at random."""
        return np.asarray(self.rng.permutation(X[:n] if self._project.has_branches else X))

    def _mixed(self, X: FloatArray) -> FloatArray:
        """Step along the differences of other points, which keeps to a thin or flat region.

        Such a walk ends up uniform (ter Braak 2006).
        """
        for _ in range(_MIXING_STEPS):
            U = self.relaxed.to_unit(self.relaxed.values(X))
            weights = 10 ** self.rng.uniform(-1.3, 0, (len(X), 1))
            U += weights * (self.rng.permutation(U) - self.rng.permutation(U))
            rows = np.flatnonzero(((U >= 0) & (U <= 1)).all(axis=1))
            stepped = self.relaxed.rounded(X[rows], self.relaxed.from_unit(U[rows]))
            is_inside = ~self._violations(stepped)[:, ~self.is_equality].any(axis=1)
            rows = rows[is_inside]
            stepped = self.meet(stepped[is_inside])
            is_met = self.are_met(stepped)
            X[rows[is_met]] = stepped[is_met]
        return np.asarray(self.rng.permutation(X))

    def _best_neighbours(self, X: FloatArray) -> FloatArray:
        """Return, for each row, the one of its random neighbours that breaks the limits least."""
        near = self.relaxed.neighbours(X.repeat(_N_NEIGHBOURS, axis=0), self.rng)
        totals = self._violations(near).sum(axis=1).reshape(len(X), _N_NEIGHBOURS)
        rows = np.arange(len(X)) * _N_NEIGHBOURS + totals.round(9).argmin(axis=1)
        return np.asarray(near[rows])

    def _still_broken(self, X: FloatArray, rows: IntArray) -> IntArray:
        return rows[~self.are_met(X[rows])] if len(rows) else rows

    def _violations(self, X: FloatArray) -> FloatArray:
        """Return (points, constraints). A formula that can't be worked out is broken."""
        found = self.rules.design_limit_gaps(self.space.variables.columns(X))
        totals = []
        for (gap, size), is_equality in zip(found, self.is_equality, strict=True):
            excess = gap / size
            if is_equality:
                excess = abs(excess) * (abs(excess) > _TOLERANCE)
            excess = np.nan_to_num(excess.clip(0, 1e100), nan=1e100)
            totals.append(np.log1p(excess).sum(axis=1))
        return np.column_stack(totals)
