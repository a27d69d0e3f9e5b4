"""The gaps of the known comparisons, and their slopes. Each element of one is a row of its own."""

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray, chunks
from pymoo_ukmopso.space.relaxed import Relaxed
from pymoo_ukmopso.space.variables import Structure

_STEP = 1e-7  # of the differences that give slopes, in the unit cube


class Gaps:
    """A linear row's gap is `offsets + matrix @ values`. The others need the formulas each time.

    `X` are always points as the space holds them, and `values` their numbers, perhaps moved.
    """

    def __init__(self, structure: Structure, relaxed: Relaxed) -> None:
        self.structure = structure
        self.relaxed = relaxed
        comparisons = structure.comparisons
        patterns = structure.patterns(range(len(comparisons)))
        self.widths = np.array([each.shape[1] for each in patterns])

        def by_row(name: str) -> BoolArray:
            return np.repeat([getattr(each, name) for each in comparisons], self.widths)

        self.is_equality = by_row("is_equality")
        self.is_strict = by_row("is_strict")
        self.is_linear = by_row("is_linear")
        self.is_label = by_row("is_label")
        self.is_required = by_row("is_required")
        self._linear = [i for i, each in enumerate(comparisons) if each.is_linear]
        self._curved = [i for i, each in enumerate(comparisons) if not each.is_linear]
        self._pattern = np.hstack(patterns)[relaxed.columns].T & ~self.is_label[:, None]
        self._groups = _independent_groups(self._pattern[~self.is_linear])
        self.matrix = np.zeros(self._pattern.shape)
        self.offsets = np.zeros(len(self._pattern))
        if self._linear:
            self._read_coefficients()

    def __call__(
        self, X: FloatArray, values: FloatArray, rows: IntArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return the gaps of these rows, and their sizes, both as (points, rows)."""
        gaps = self.offsets[rows] + values @ self.matrix[rows].T
        sizes = (abs(self.offsets[rows]) + abs(values) @ abs(self.matrix[rows]).T) / 2
        is_curved = ~self.is_linear[rows]
        if is_curved.any():
            places = self._places_among_curved(rows[is_curved])
            curved_gaps, curved_sizes = self._by_formulas(self._curved, X, values)
            gaps[:, is_curved] = curved_gaps[:, places]
            sizes[:, is_curved] = curved_sizes[:, places]
        return gaps, np.where(sizes > 0, sizes, 1.0)

    def slopes(
        self, X: FloatArray, values: FloatArray, rows: IntArray, gaps: FloatArray
    ) -> FloatArray:
        """Return (points, rows, numbers), along the sides of the unit cube."""
        slopes = self.matrix[rows] * self.relaxed.stretch(values)[:, None]
        is_curved = ~self.is_linear[rows]
        if not is_curved.any():
            return slopes
        probes = _STEP * (np.arange(self._groups.max() + 1)[:, None] == self._groups)
        places = self._places_among_curved(rows[is_curved])
        U = self.relaxed.to_unit(values)
        for part in chunks(len(X), probes.size):
            probed = self.relaxed.from_unit((U[part, None] + probes).reshape(-1, U.shape[1]))
            moved = self._by_formulas(self._curved, X[part].repeat(len(probes), axis=0), probed)[0]
            moved = moved[:, places].reshape(len(part), len(probes), -1)
            with np.errstate(all="ignore"):
                by_group = (moved - gaps[part][:, None, is_curved]) / _STEP
            by_group = np.where(abs(by_group) < 1e150, by_group, 0).transpose(0, 2, 1)
            own = by_group[..., self._groups] * self._pattern[rows[is_curved]]
            slopes[np.ix_(part, is_curved)] = own
        return slopes

    def _places_among_curved(self, rows: IntArray) -> IntArray:
        return np.asarray((~self.is_linear).cumsum()[rows] - 1)

    def _by_formulas(
        self, comparisons: list[int], X: FloatArray, values: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return (points, gaps) and their sizes, with the relaxed variables at `values`."""
        columns = self.relaxed.space.variables.columns(X)
        moved = columns | self.relaxed.by_name(values)
        gaps, sizes = zip(*self.structure.gaps(comparisons, moved, columns), strict=True)
        all_sizes = [np.full(np.shape(gap), size) for gap, size in zip(gaps, sizes, strict=True)]
        return np.hstack(gaps), np.hstack(all_sizes)

    def _read_coefficients(self) -> None:
        """Work the formulas out at the origin, and one long step along each axis."""
        relaxed = self.relaxed
        steps = 2 ** np.ceil(np.log2(np.maximum(abs(relaxed.low), abs(relaxed.high))))
        values = np.vstack([np.zeros(len(steps)), np.diag(steps)])
        X = np.tile(relaxed.space.low, (len(values), 1))
        gaps = np.nan_to_num(self._by_formulas(self._linear, X, values)[0], posinf=0, neginf=0)
        matrix = (gaps[1:] - gaps[0]).T / steps
        is_whole = abs(matrix - np.rint(matrix)) < 1e-13 * abs(matrix)  # so that bounds stay exact
        self.matrix[self.is_linear] = np.where(is_whole, np.rint(matrix), matrix)
        self.offsets[self.is_linear] = gaps[0]


def _independent_groups(pattern: BoolArray) -> IntArray:
    """Group the variables so that no constraint has two of one group (Curtis et al. 1974).

    >>> _independent_groups(np.array([[True, True, False], [False, True, True]]))
    array([0, 1, 0])
    """
    is_used = pattern.any(axis=0)
    groups = np.where(is_used, -1, 0)
    for variable in np.flatnonzero(is_used):
        taken = groups[pattern[pattern[:, variable]].any(axis=0)]
        groups[variable] = np.isin(np.arange(len(groups)), taken).argmin()
    return groups
