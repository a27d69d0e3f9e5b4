"""Moving candidates onto the modelled constraints before they are paid for."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import FloatArray, IntArray, chunks
from pymoo_ukmopso.models.cluster_models import ClusterModels
from pymoo_ukmopso.models.steps import project
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.state.history import History

_MARGIN = 1e-6  # aimed inside an inequality, in the unit cube, so that rounding can't break it
_MOST_HELD = 24  # the most broken inequalities, in one projection: the rest would only cost time
_MOST_ACTIVE = 14  # of those, held at a time: more often contradict each other
_FLAT = 1e-3  # of the results' widest spread, below which a direction has none


@dataclass(frozen=True)
class Correction:
    """Projects points onto the linearised models of the constraints.

    `anchors` is (points, features) of evaluated designs, and `known` their (points, constraints).
    The nearest one cancels a model's error.
    """

    n_anchors: ClassVar[int] = 300  # of the latest results: more lie nearer, but cost time

    models: ClusterModels
    limits: Feasibility
    space: Space
    anchors: FloatArray
    known: FloatArray

    def __call__(self, X: FloatArray) -> FloatArray:
        X = self.space.round(X)
        U = self.space.features(X)
        nearest = self.models.nearest(U)
        by_model = nearest.argsort(kind="stable")
        n_slopes = U.shape[1] * min(len(self.limits), _MOST_HELD)
        for part in chunks(len(U), n_slopes):
            rows = by_model[part]
            U[rows] = self._project(U[rows], nearest[rows])
        return self.space.with_unit(X, U[:, : len(self.space.numbers)])

    def _project(self, U: FloatArray, nearest: IntArray) -> FloatArray:
        """Correct the (points, features) `U`, each by its `nearest` model."""
        models = self.models
        is_equality = self.limits.is_equality
        columns = np.arange(-len(is_equality), 0)
        values = self._offsets(U, nearest, columns) + models.predict(U, nearest)[:, columns]

        # Roughly how far each point is from each limit.
        steepness = np.array([np.linalg.norm(m.gradients[columns], axis=1) for m in models.fitted])
        urgency = np.where(is_equality, abs(values), values) / (steepness[nearest] + 1e-12)
        urgency[np.isnan(values)] = -np.inf
        rows = np.flatnonzero(urgency.max(axis=1) > 1e-9)
        if not len(rows):
            return U

        order = np.where(is_equality, -np.inf, -urgency[rows]).argsort(axis=1)
        held = order[:, : is_equality.sum() + _MOST_HELD]
        cells = (rows[:, None], held)
        n_numbers = len(self.space.numbers)
        slopes = models.slopes(U[rows], nearest[rows], columns[held], n_numbers)

        lengths = np.sqrt(np.einsum("ijk,ijk->ij", slopes, slopes))
        lengths[np.isinf(urgency[cells]) | (lengths < 1e-12)] = np.inf  # which is then ignored
        normals = slopes / lengths[:, :, None]
        excess = np.nan_to_num(values[cells]) / lengths
        excess += _MARGIN * (np.isfinite(lengths) & ~is_equality[held])

        is_movable = self.space.is_finest  # rounding would undo an integer's correction
        U[rows, :n_numbers] = project(
            U[rows, :n_numbers], excess, normals, is_equality[held], is_movable, _MOST_ACTIVE, 1e-9
        )
        return U

    def _offsets(self, U: FloatArray, nearest: IntArray, columns: IntArray) -> FloatArray:
        """Return what makes each model agree with the nearest anchor, or NaN if it has no value."""
        closeness = U @ self.anchors.T - np.einsum("ij,ij->i", self.anchors, self.anchors) / 2
        closeness[:, np.isnan(self.known).all(axis=1)] = -np.inf
        anchor = closeness.argmax(axis=1)
        sizes = np.array([model.sizes[columns] for model in self.models.fitted])[nearest]
        aims = np.where(self.limits.is_equality, 0.0, self.limits.tolerances)
        with np.errstate(over="ignore"):
            misses = (self.known[anchor] - aims) / sizes
        misses[abs(misses) >= 1e12] = np.nan
        return np.asarray(misses - self.models.predict(self.anchors[anchor], nearest)[:, columns])


def onto_hull(X: FloatArray, history: History, limits: Feasibility, space: Space) -> FloatArray:
    """If every result so far meets the equalities, keep to the flat subspace that those lie in.

    Such data, as from a table of mixtures, give no slope for a model to follow.
    """
    n_equalities = limits.is_equality.sum()
    n_numbers = len(space.numbers)
    misses = abs(history.values[:, history.n_obj :]) - limits.tolerances
    if not n_equalities or (misses[:, limits.is_equality] > 0).any():
        return X
    U = space.to_unit(history.X[history.is_whole])
    if len(U) < n_numbers:
        return X

    centre = U.mean(axis=0)
    _, spreads, axes = np.linalg.svd(U - centre, full_matrices=False)
    normals = axes[spreads < _FLAT * spreads[0]]
    if not 0 < len(normals) <= n_equalities:
        return X

    offsets = space.to_unit(X) - centre
    offsets -= offsets @ normals.T @ normals
    room = np.where(offsets > 0, 1 - centre, centre) / (abs(offsets) + 1e-300)  # up to the bounds
    reach = room.min(axis=1, keepdims=True, where=abs(offsets) > 1e-9, initial=1)
    return space.with_unit(X, centre + reach * offsets)
