"""Moving candidates onto the modelled constraints before they are paid for."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.learning.cluster_models import ClusterModels
from pymoo_ukmopso.models.steps import project
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.space import Space

_LOG_MARGINS = (-6, -2.5)  # aimed inside an inequality, in the unit cube: wide is safe, but loses
_WORST_ERROR = 0.3  # a model that misses more of a constraint's variance does more harm than good
_LINEARISATIONS = 2  # the second allows for the constraints' bends
_MOST_HELD = 24  # the most broken inequalities, in one projection: the rest would only cost time
_MAX_VALUES = 1_000_000  # in the gradients of the points that are corrected together: 8 MB


@dataclass(frozen=True)
class Correction:
    """`anchors` are evaluated points, whose `known` constraints cancel a model's error nearby."""

    n_anchors: ClassVar[int] = (
        300  # of the latest results: more lie nearer, but cost time
    )

    models: ClusterModels
    limits: Limits
    space: Space
    anchors: FloatArray
    known: FloatArray
    rng: np.random.Generator

    def __call__(self, X: FloatArray) -> FloatArray:
        X = self.space.round(X)
        U = self.space.features(X)
        nearest = self.models.nearest(U)
        n_chunks = -(-U.size * min(len(self.limits), _MOST_HELD) // _MAX_VALUES)
        for rows in np.array_split(nearest.argsort(kind="stable"), min(n_chunks, len(U))):
            U[rows] = self._project(U[rows], nearest[rows])
        return self.space.with_unit(X, U[:, : len(self.space.numbers)])

    def _project(self, U: FloatArray, nearest: IntArray) -> FloatArray:
        models, is_equality = self.models, self.limits.is_equality
        columns = np.arange(-len(is_equality), 0)
        offsets = self._offsets(U, nearest, columns)
        margins = 10 ** self.rng.uniform(*_LOG_MARGINS, (len(U), 1)) * ~is_equality
        steepness = np.array([np.linalg.norm(m.gradients[columns], axis=1) for m in models.fitted])
        is_movable = self.space.is_finest  # rounding would undo a correction
        rows, numbers = np.arange(len(U)), slice(len(is_movable))
        for _ in range(_LINEARISATIONS):
            values = offsets[rows] + models.predict(U[rows], nearest[rows])[:, columns]
            urgency = np.where(is_equality, abs(values), values) / (
                steepness[nearest[rows]] + 1e-12
            )
            urgency[np.isnan(values)] = -np.inf
            is_open = urgency.max(axis=1) > 1e-9
            rows, values, urgency = rows[is_open], np.nan_to_num(values[is_open]), urgency[is_open]
            if len(rows) == 0:
                break
            order = np.where(is_equality, -np.inf, -urgency).argsort(axis=1)
            each, held = np.arange(len(rows))[:, None], order[:, : is_equality.sum() + _MOST_HELD]
            slopes = models.slopes(U[rows], nearest[rows], columns[held], len(is_movable))
            lengths = np.sqrt(np.einsum("ijk,ijk->ij", slopes, slopes))
            lengths[np.isinf(urgency[each, held]) | (lengths < 1e-12)] = np.inf
            excess = values[each, held] / lengths
            excess += margins[rows[:, None], held] * np.isfinite(lengths)
            slopes /= lengths[:, :, None]
            U[rows, numbers] = project(
                U[rows, numbers], excess, slopes, is_equality[held], is_movable
            )
        return U

    def _offsets(self, U: FloatArray, nearest: IntArray, columns: IntArray) -> FloatArray:
        """Return what turns a prediction into a miss of the aim, or NaN if it can't be trusted."""
        closeness = U @ self.anchors.T - np.einsum("ij,ij->i", self.anchors, self.anchors) / 2
        closeness[:, np.isnan(self.known).all(axis=1)] = -np.inf
        anchor = closeness.argmax(axis=1)
        sizes = np.array([model.sizes[columns] for model in self.models.fitted])[nearest]
        errors = np.array([model.errors[columns] for model in self.models.fitted])[nearest]
        # Equalities are aimed at anywhere in the middle of their tolerance. That keeps some spread
        # across them, without which the next fit couldn't tell their slope.
        shares = np.where(self.limits.is_equality, self.rng.uniform(-0.5, 0.5, sizes.shape), 1)
        with np.errstate(over="ignore"):
            misses = (self.known[anchor] - shares * self.limits.tolerances) / sizes
        misses[(errors >= _WORST_ERROR) | (abs(misses) >= 1e12)] = np.nan
        return np.asarray(misses - self.models.predict(self.anchors[anchor], nearest)[:, columns])
