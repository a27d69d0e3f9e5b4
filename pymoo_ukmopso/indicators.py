"""The paper's measures of a front (sections 4.3 and 4.5), in the manner of pymoo's indicators."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.indicator import Indicator

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.dominance import advance

__all__ = ["Coverage", "Diversity", "MaximumSpread"]


class _Measure(Indicator):
    """An indicator that checks its points. No points, or None, score 0."""

    n_columns: int | None = None

    def do(self, F: ArrayLike | None, *args: Any, **kwargs: Any) -> float:
        """Score (points, objectives). None counts as no points."""
        points = _as_points(F)
        if len(points) and self.n_columns not in (None, points.shape[1]):
            raise ValueError(f"the points have {points.shape[1]} objectives, not {self.n_columns}")
        return float(super().do(points, *args, **kwargs))

    def _reference(self, name: str, values: ArrayLike) -> FloatArray:
        """Check the points to measure against, and note their number of objectives."""
        points = _as_points(values)
        if len(points) == 0:
            raise ValueError(f"{name} must hold at least one point")
        self.n_columns = points.shape[1]
        return points


class Coverage(_Measure):
    """`Coverage(B)(A)` is C(A, B): the share of B that some point of A dominates or equals.

    >>> Coverage([[1, 4], [2, 2], [3, 3], [4, 0]])([[2, 2]])
    0.5

    Args:
        other: B, as (points, objectives).
    """

    def __init__(self, other: ArrayLike) -> None:
        super().__init__()
        self.other = self._reference("the set to cover", other)

    def _do(self, F: FloatArray) -> Any:
        return (advance(self.other, F) <= 0).mean()


class MaximumSpread(_Measure):
    """How much of the true front's range a front spans: 1 for all of it in every objective.

    It is the root mean square, over the objectives, of the share of the true range covered.

    >>> MaximumSpread([[0, 4], [2, 0]])([[0, 3], [1, 1]])
    0.5

    Args:
        pf: The true front, as (points, objectives).
    """

    def __init__(self, pf: ArrayLike) -> None:
        super().__init__()
        self.pf = self._reference("pf", pf)

    def _do(self, F: FloatArray) -> Any:
        low = self.pf.min(axis=0)
        high = self.pf.max(axis=0)
        overlap = np.minimum(F.max(axis=0), high) - np.maximum(F.min(axis=0), low)
        reached = (overlap >= 0).astype(float)  # all there is to say of a true range of zero
        shares = np.divide(np.maximum(overlap, 0), high - low, out=reached, where=high > low)
        return np.sqrt((shares**2).mean())


class Diversity(_Measure):
    """The mean distance of points to their average. The paper applies it to `X`.

    >>> Diversity()([[0, 0], [6, 8]])
    5.0
    """

    def _do(self, X: FloatArray) -> Any:
        return np.linalg.norm(X - X.mean(axis=0), axis=1).mean()


def _as_points(values: ArrayLike | None) -> FloatArray:
    """Return (points, objectives) of finite numbers, or raise."""
    points = np.atleast_2d(np.asarray([] if values is None else values, dtype=float))
    if points.ndim != 2 or not np.isfinite(points).all():
        raise ValueError("points must be a table of finite numbers, with one row for each")
    return points if points.size else np.empty((0, 0))
