"""Meeting the constraints that need no evaluation."""

import numpy as np

from pymoo_ukmopso.constraints.limits import Limits
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.models.steps import project
from pymoo_ukmopso.space.relaxed import Relaxed
from pymoo_ukmopso.space.space import Space

_MAX_VALUES = 500_000  # in the slopes of the points that are projected together: 4 MB
_TOLERANCE = 1e-12  # of an equality's size: a few thousand roundings
_MARGIN = 1e-10  # aimed inside an inequality, in the unit cube
_STEP = 1e-7  # of the differences that give slopes
_NEWTON_STEPS = 12  # a flat limit takes two or three, and a curved one more
_MOST_ACTIVE = 100  # inequalities held in one such step: any further ones wait for the next
_ROUNDS, _N_NEIGHBOURS = 12, 16  # of the search among steps: more save few points, and cost time
_N_DRAWN, _N_DRAWS = 400, 8  # to find any design at all, before we give up
_MIXING_STEPS = 60  # of the walk that takes points off the edges where they were put


class KnownConstraints:
    """Moves points a short way to where all known constraints hold."""

    def __init__(self, space: Space, limits: Limits, rng: np.random.Generator) -> None:
        assert space.variables.rules
        self.space, self.rules, self.rng = space, space.variables.rules, rng
        self.relaxed = Relaxed(space)
        # From here on, each element of a limit on a vector is a constraint of its own.
        patterns = self.rules.known_patterns()
        self.columns = np.repeat([*self.rules.known], [each.shape[1] for each in patterns])
        self.is_equality = limits.is_equality[self.columns]
        self.pattern = np.hstack(patterns)[self.relaxed.columns].T  # (constraints, variables)
        self.groups = _independent_groups(self.pattern)

    def are_met(self, X: FloatArray) -> BoolArray:
        return np.asarray(~self._violations(X).any(axis=1))

    def meet(self, X: FloatArray) -> FloatArray:
        """Return the points, of which a few may still break a constraint."""
        X, relaxed = X.copy(), self.relaxed
        rows = np.flatnonzero(~self.are_met(X))
        X[rows] = self._project(X[rows], np.ones(len(relaxed.columns), dtype=bool))
        for _ in range(_ROUNDS if len(relaxed.discrete) else 0):
            if len(rows := rows[~self.are_met(X[rows])]) == 0:
                break
            X[rows] = self._project(X[rows], relaxed.is_real)
            rows = rows[~self.are_met(X[rows])]
            X[rows] = self._best_neighbours(X[rows])
        return X

    def draw(self, n: int) -> FloatArray:
        """Return `n` points or more, from all over what is allowed. Some may be equal."""
        found, n_broken = np.empty((0, len(self.space.low))), np.zeros(len(self.is_equality))
        for attempt in range(_N_DRAWS):
            drawn = self.space.explore(max(n, _N_DRAWN), self.rng)
            if (is_met := self.are_met(drawn)).sum() >= n:
                return self.rng.permutation(drawn[is_met])
            # A projection is slow, so all the points get one only if a few weren't enough.
            violations = self._violations(drawn := self.meet(drawn[: None if attempt else n]))
            found = np.vstack([found, drawn[~violations.any(axis=1)]])
            n_broken += (violations > 0).sum(axis=0)
            if len(found) >= n:
                break
        if not len(found):
            broken = dict.fromkeys(map(self.rules.known.__getitem__, self.columns[n_broken > 0]))
            texts = " and ".join(map(repr, broken))
            raise ValueError(f"no design within the variables' bounds was found to meet {texts}")
        return self._mixed(np.resize(found, (max(n, len(found)), found.shape[1])))

    def _mixed(self, X: FloatArray) -> FloatArray:
        """Step along the differences of other points, which keeps to a thin or flat region.

        Such a walk ends up uniform (ter Braak 2006).
        """
        for _ in range(_MIXING_STEPS):
            U, weights = self.relaxed.to_unit(X), 10 ** self.rng.uniform(-1.3, 0, (len(X), 1))
            U += weights * (self.rng.permutation(U) - self.rng.permutation(U))
            rows = np.flatnonzero(((U >= 0) & (U <= 1)).all(axis=1))
            stepped = self.relaxed.rounded(X[rows], U[rows])
            is_inside = ~self._violations(stepped)[:, ~self.is_equality].any(axis=1)
            rows, stepped = rows[is_inside], self.meet(stepped[is_inside])
            is_met = self.are_met(stepped)
            X[rows[is_met]] = stepped[is_met]
        return np.asarray(self.rng.permutation(X))

    def _project(self, X: FloatArray, is_movable: BoolArray) -> FloatArray:
        """Take Newton steps as if no variable had steps, and round at the end."""
        if not (len(X) and is_movable.any()):
            return X
        U, rows = self.relaxed.to_unit(X), np.arange(len(X))
        probes = _STEP * (np.arange(self.groups.max() + 1)[:, None] == self.groups)
        for _ in range(_NEWTON_STEPS):
            gaps, sizes = self._gaps(X[rows], U[rows])
            is_open = self._broken(gaps / sizes, _TOLERANCE / 100).any(axis=1)
            if len(rows := rows[is_open]) == 0:
                break
            gaps, before = gaps[is_open], U[rows]
            for part in _chunks(len(rows), probes.size):
                probed = (before[part, None] + probes).reshape(-1, U.shape[1])
                moved = self._gaps(X[rows[part]].repeat(len(probes), axis=0), probed)[0]
                with np.errstate(all="ignore"):
                    slopes = (moved.reshape(len(part), len(probes), -1) - gaps[part, None]) / _STEP
                for few in _chunks(len(part), self.pattern.size):
                    own = part[few]
                    U[rows[own]] = self._step(before[own], gaps[own], slopes[few], is_movable)
            rows = rows[(U[rows] != before).any(axis=1)]
        return self.relaxed.rounded(X, U)

    def _step(
        self, U: FloatArray, gaps: FloatArray, slopes: FloatArray, is_movable: BoolArray
    ) -> FloatArray:
        """`slopes` is (points, groups, constraints), from one forward difference for each group."""
        slopes = np.where(abs(slopes) < 1e150, slopes, 0).transpose(0, 2, 1)
        normals = slopes[..., self.groups] * (self.pattern & is_movable)
        lengths = np.sqrt(np.einsum("ijk,ijk->ij", normals, normals))
        lengths[lengths == 0] = np.inf
        aims = np.nan_to_num(gaps, posinf=0, neginf=0) / lengths
        aims += _MARGIN * (np.isfinite(lengths) & ~self.is_equality)
        kinds = np.broadcast_to(self.is_equality, aims.shape)
        return project(U, aims, normals / lengths[..., None], kinds, is_movable, _MOST_ACTIVE, 0.0)

    def _best_neighbours(self, X: FloatArray) -> FloatArray:
        near = self.relaxed.neighbours(X.repeat(_N_NEIGHBOURS, axis=0), self.rng)
        totals = np.log1p(self._violations(near)).sum(axis=1).reshape(len(X), _N_NEIGHBOURS)
        rows = np.arange(len(X)) * _N_NEIGHBOURS + totals.round(9).argmin(axis=1)
        return np.asarray(near[rows])

    def _violations(self, X: FloatArray) -> FloatArray:
        return self._broken(np.divide(*self._gaps(X)), _TOLERANCE)

    def _broken(self, excess: FloatArray, tolerance: float) -> FloatArray:
        """A formula that can't be worked out, such as the root of a negative number, is broken."""
        sizes = np.where(self.is_equality, abs(excess) * (abs(excess) > tolerance), excess)
        return np.nan_to_num(sizes.clip(0, 1e100), nan=1e100)

    def _gaps(self, X: FloatArray, U: FloatArray | None = None) -> tuple[FloatArray, FloatArray]:
        """At the points `X`, or with their numbers moved to `U`."""
        columns = self.space.variables.columns(X)
        moved = columns if U is None else columns | self.relaxed.columns_of(U)
        gaps, sizes = zip(*self.rules.known_gaps(moved, columns), strict=True)
        return np.hstack(gaps), np.hstack([*map(np.full, map(np.shape, gaps), sizes)])


def _chunks(n_rows: int, row_size: int) -> list[IntArray]:
    return np.array_split(np.arange(n_rows), min(-(-n_rows * row_size // _MAX_VALUES), n_rows))


def _independent_groups(pattern: BoolArray) -> IntArray:
    """Group the variables so that no constraint has two of one group (Curtis et al. 1974).

    >>> _independent_groups(np.array([[True, True, False], [False, True, True]]))
    array([0, 1, 0])
    """
    groups = np.full(pattern.shape[1], -1)
    for variable, is_in in enumerate(pattern.T):
        taken = groups[pattern[is_in].any(axis=0)]
        groups[variable] = np.isin(np.arange(len(groups)), taken).argmin()
    return groups
