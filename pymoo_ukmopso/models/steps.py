"""Steps on a local model, inside the unit cube: downhill, or onto the constraints."""

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.knobs import K

_MOST_ACTIVE = int(K("act", 24))  # constraints that one projection holds at a time
_ROUNDS = int(K("rounds", 5))
_DAMPING = K("damp", 1e-6)


def newton_steps(gradients: FloatArray, hessian: FloatArray, radii: FloatArray) -> FloatArray:
    """Return each gradient's trust-region Newton step. `hessian` is a matrix, or its diagonal.

    Negative curvature counts as positive, so that a step doesn't run off along a concave front.

    >>> newton_steps(np.array([[2.0, 8.0]]), np.array([1.0, 8.0]), np.array([10.0])).round(3)
    array([[-2., -1.]])
    """
    curvatures, axes = np.linalg.eigh(hessian) if hessian.ndim == 2 else (hessian, None)
    slopes = gradients if axes is None else gradients @ axes
    radii = radii[:, None]
    # Newton's method on the secular equation rises from this lower bound (More and Sorensen 1983).
    damping = np.maximum((abs(slopes) / radii - abs(curvatures)).max(axis=1, keepdims=True), 1e-12)
    for _ in range(3):
        stiffness = abs(curvatures) + damping
        squares = np.square(slopes / stiffness) + 1e-100
        length = squares.sum(axis=1, keepdims=True)
        rate = (squares / stiffness).sum(axis=1, keepdims=True)
        damping = damping + np.maximum(np.sqrt(length) / radii - 1, 0) * length / rate
    steps = -slopes / (abs(curvatures) + damping)
    return np.asarray(steps if axes is None else steps @ axes.T)


def project(
    X: FloatArray,
    excess: FloatArray,
    normals: FloatArray,
    is_equality: BoolArray,
    is_movable: BoolArray,
) -> FloatArray:
    """Move each point a short way to where its linear constraints hold, inside the unit cube.

    Constraint j of point i is `excess[i, j] + normals[i, j] @ move`, and must be 0 or, unless it
    is an equality, below 0. Normals have a length of 1, or 0 for a constraint to ignore.
    Contradictory constraints get a compromise.
    """
    n_points, n_constraints, n_var = normals.shape
    n_held = min(n_constraints, _MOST_ACTIVE)
    points, rows = X.clip(0, 1), np.arange(n_points)
    is_free = (points == X) & is_movable
    multipliers = np.zeros(excess.shape)
    moved = points.copy()
    for _ in range(_ROUNDS):
        errors = excess + (normals @ (points - X)[:, :, None])[:, :, 0]
        urgency = np.where(is_equality, abs(errors), errors)
        is_open = urgency.max(axis=1) > 1e-9
        if not is_open.all():
            state = (rows, X, points, excess, normals, is_free, multipliers, errors, urgency)
            rows, X, points, excess, normals, is_free, multipliers, errors, urgency = (
                each[is_open] for each in state
            )
            if not len(rows):
                break
        urgency = np.where(is_equality | (multipliers > 0), np.inf, urgency)
        n_now = min(n_held, (urgency > 0).sum(axis=1).max())
        each = np.arange(len(rows))[:, None]
        held = (-urgency).argsort(axis=1)[:, :n_now]
        is_held = urgency[each, held] > 0
        active = normals[each, held] * is_held[:, :, None]
        free = active * is_free[:, None]
        gram = free @ active.transpose(0, 2, 1) + _DAMPING * np.eye(n_now)
        change = np.linalg.solve(gram, (errors[each, held] * is_held)[:, :, None])
        multipliers[each, held] += change[:, :, 0]
        unbounded = points - (change * free).sum(axis=1)
        points = unbounded.clip(0, 1)
        is_free = is_free & (points == unbounded)
        moved[rows] = points
    return moved
