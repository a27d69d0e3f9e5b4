"""Moving candidates onto the modelled constraints before they are paid for."""

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.models.steps import project
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.space import Kind

_LOG_MARGINS = (-6, -2.5)  # how far inside an inequality to aim, in the unit cube
_WORST_ERROR = 0.3  # a model that misses more of a constraint's variance is ignored
_LINEARISATIONS = 2
_MOST_HELD = 24  # inequalities in one projection: the most broken
_N_ANCHORS = 300
_MAX_VALUES = 1_000_000  # in the gradients of the points that are corrected together


def correct(X: FloatArray, scene: Scene) -> FloatArray:
    """Return each point moved to where the nearest model says that it is feasible."""
    if (
        len(X) == 0
        or Kind.NUMBERS not in scene.space.kinds
        or not (models := scene.models(n_fits=1)).fitted
    ):
        return X
    space = scene.space
    X = np.where(space.is_integer, space.confine(X), X)
    U = space.features(X)
    # Rounding would undo a correction, so real variables make it alone if there are any.
    is_real = ~space.is_integer[space.is_free_number]
    nearest = models.nearest(U)
    n_chunks = -(-U.size * min(len(scene.limits), _MOST_HELD) // _MAX_VALUES)
    for rows in np.array_split(nearest.argsort(kind="stable"), min(n_chunks, len(U))):
        U[rows] = _correct(U[rows], nearest[rows], is_real | ~is_real.any(), scene)
    return space.with_unit(X, U[:, : len(is_real)])


def _correct(U: FloatArray, nearest: IntArray, is_movable: BoolArray, scene: Scene) -> FloatArray:
    models, limits, columns = scene.cluster_models, scene.limits, slice(scene.n_obj, None)
    anchors, known = _anchors(U, scene)
    sizes = np.array([model.sizes[columns] for model in models.fitted])[nearest]
    errors = np.array([model.errors[columns] for model in models.fitted])[nearest]
    # Equalities are aimed at anywhere in the middle of their tolerance. That keeps some spread
    # across them, without which the next fit couldn't tell their slope.
    aims = limits.tolerances * np.where(
        limits.is_equality, scene.rng.uniform(-0.5, 0.5, known.shape), 1
    )
    with np.errstate(over="ignore"):
        known = (known - aims) / sizes
    is_trusted = (errors < _WORST_ERROR) & (abs(known) < 1e12)
    known = np.where(is_trusted, known, 0.0)
    margins = 10 ** scene.rng.uniform(*_LOG_MARGINS, (len(U), 1)) * ~limits.is_equality
    offsets = known - models.predict(anchors, nearest)[:, columns]
    steepness = np.array(
        [np.linalg.norm(model.gradients[columns], axis=1) for model in models.fitted]
    )
    rows, numbers = np.arange(len(U)), slice(len(is_movable))
    for _ in range(_LINEARISATIONS):
        values = offsets[rows] + models.predict(U[rows], nearest[rows])[:, columns]
        urgency = np.where(limits.is_equality, abs(values), values) / (
            steepness[nearest[rows]] + 1e-12
        )
        urgency[~is_trusted[rows]] = -np.inf
        is_open = urgency.max(axis=1) > 1e-9
        rows, values, urgency = rows[is_open], values[is_open], urgency[is_open]
        if len(rows) == 0:
            break
        held = np.where(limits.is_equality, -np.inf, -urgency).argsort(axis=1)[
            :, : limits.is_equality.sum() + _MOST_HELD
        ]
        each = np.arange(len(rows))[:, None]
        slopes = models.slopes(U[rows], nearest[rows], scene.n_obj + held, len(is_movable))
        lengths = np.sqrt(np.einsum("ijk,ijk->ij", slopes, slopes))
        lengths[np.isinf(urgency[each, held]) | (lengths < 1e-12)] = np.inf
        excess = values[each, held] / lengths + margins[rows[:, None], held] * np.isfinite(lengths)
        slopes /= lengths[:, :, None]
        U[rows, numbers] = project(
            U[rows, numbers], excess, slopes, limits.is_equality[held], is_movable
        )
    return U


def _anchors(U: FloatArray, scene: Scene) -> tuple[FloatArray, FloatArray]:
    """Return the nearest evaluated points and their constraints, which cancel a model's error."""
    latest = slice(-max(_N_ANCHORS, scene.history.n_new), None)
    points = np.vstack([scene.history_features[latest], scene.pool_features])
    values = np.vstack([scene.history.values[latest, scene.n_obj :], scene.pool.constraints])
    closeness = U @ points.T - np.einsum("ij,ij->i", points, points) / 2
    closeness[:, np.isnan(values).all(axis=1)] = -np.inf
    nearest = closeness.argmax(axis=1)
    return points[nearest], values[nearest]
