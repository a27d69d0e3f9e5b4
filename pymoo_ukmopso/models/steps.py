"""Steps on a local model, inside the unit cube: downhill, or onto the constraints."""

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray

_ROUNDS = 4  # each takes in the bounds and inequalities that the last one ran into
_DAMPING = 1e-6  # keeps parallel constraints solvable, and misses the aim by this share


def newton_steps(gradients: FloatArray, hessian: FloatArray, radii: FloatArray) -> FloatArray:
    """Return each gradient's trust-region Newton step. `hessian` is a matrix, or its diagonal.

    Negative curvature counts as positive, so that a step doesn't run off along a concave front.

    >>> newton_steps(np.array([[2.0, 8.0]]), np.array([1.0, 8.0]), np.array([10.0])).round(3)
    array([[-2., -1.]])
    """
    if hessian.ndim == 1:
        return _damped_steps(gradients, abs(hessian), radii[:, None])
    curvatures, axes = np.linalg.eigh(hessian)
    return np.asarray(_damped_steps(gradients @ axes, abs(curvatures), radii[:, None]) @ axes.T)


def _damped_steps(slopes: FloatArray, curvatures: FloatArray, radii: FloatArray) -> FloatArray:
    """Return (points, axes) steps along the Hessian's axes, damped to fit the (points, 1) radii."""
    # Newton's method on the secular equation rises from this lower bound (More and Sorensen 1983).
    damping = np.maximum((abs(slopes) / radii - curvatures).max(axis=1, keepdims=True), 1e-12)
    for _ in range(3):
        stiffness = curvatures + damping
        squares = np.square(slopes / stiffness) + 1e-100
        length = squares.sum(axis=1, keepdims=True)
        rate = (squares / stiffness).sum(axis=1, keepdims=True)
        damping = damping + np.maximum(np.sqrt(length) / radii - 1, 0) * length / rate
    return np.asarray(-slopes / (curvatures + damping))


def project(
    X: FloatArray,
    excess: FloatArray,
    normals: FloatArray,
    is_equality: BoolArray,
    is_movable: BoolArray,
    most_active: int,
    tolerance: float,
    box: tuple[FloatArray, FloatArray] | None = None,
) -> FloatArray:
    """Move each point a short way to where its linear constraints hold, inside the unit cube.

    Constraint j of point i is `excess[i, j] + normals[i, j] @ move`, and must be 0 or, unless it
    is an equality, below 0. Normals have a length of 1, or 0 for a constraint to ignore.
    Contradictory constraints get a compromise. Time grows with the cube of `most_active`, the
    number of inequalities that are held at once. A `box` gives each point narrower bounds.
    """
    low, high = box or (np.zeros((len(X), 1)), np.ones((len(X), 1)))
    moved = X.clip(low, high)
    is_free = (moved == X) & is_movable
    errors = excess + (normals @ (moved - X)[:, :, None])[:, :, 0]
    multipliers = np.zeros(excess.shape)

    for _ in range(_ROUNDS):
        misses = np.where(is_equality, abs(errors), errors)
        rows = np.flatnonzero(misses.max(axis=1) > tolerance)
        if len(rows) == 0:
            break

        # An inequality is held while it is broken, or while it pushes the point back.
        is_active = is_equality[rows] | (errors[rows] > 0) | (multipliers[rows] > 0)
        n_held = min(is_active.sum(axis=1).max(), is_equality[0].sum() + most_active)
        held = (~is_active).argsort(axis=1, kind="stable")[:, :n_held]
        is_held = np.take_along_axis(is_active, held, axis=1)
        cells = (rows[:, None], held)

        # The shortest move of the free variables that meets the held constraints.
        free = normals[cells] * (is_held[:, :, None] & is_free[rows, None])
        gram = free @ free.transpose(0, 2, 1) + _DAMPING * np.eye(n_held)
        change = np.linalg.solve(gram, (errors[cells] * is_held)[:, :, None])[:, :, 0]
        multipliers[cells] += change

        # A variable that runs into a bound stays there.
        unbounded = moved[rows] - (change[:, None] @ free)[:, 0]
        moved[rows] = unbounded.clip(low[rows], high[rows])
        is_free[rows] &= moved[rows] == unbounded
        errors = excess + (normals @ (moved - X)[:, :, None])[:, :, 0]
    return moved
