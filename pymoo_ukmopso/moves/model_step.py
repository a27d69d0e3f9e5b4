"""Steps towards the front, on the clusters' models."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.models.steps import newton_steps
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch

_LOG_RADII = (-2.2, 0.2)  # in the unit cube
_JITTER = 0.2
_N_FITS = 2
_DRAWS = 8  # of parents for each step, to find those that the newest models cover


class ModelStep(Move):
    """From a parent, take a Newton step on a weighted sum of the modelled objectives."""

    least_share = 0.5
    burst = 0.4

    def propose(self, scene: Scene, n: int) -> Batch:
        models, parents = scene.models(_N_FITS), scene.draw_parents(n * _DRAWS)
        if not models.fitted:
            return Batch.of(scene.pool.X[:0])
        nearest = models.nearest(scene.pool_features)[parents]
        chosen = np.argsort(nearest < len(models.fitted) - max(models.n_new, 1), kind="stable")[:n]
        parents = parents[chosen]
        return Batch.of(descend(scene.pool.X[parents], parents, nearest[chosen], scene))


def descend(X: FloatArray, parents: IntArray, nearest: IntArray, scene: Scene) -> FloatArray:
    """Step each point's numbers, on the `nearest` model, towards its parent's part of the front."""
    objectives, n_numbers = np.arange(scene.n_obj), scene.space.is_free_number.sum()
    U, weights = scene.space.features(X), _weights(scene, parents)
    radii = 10 ** scene.rng.uniform(*_LOG_RADII, len(X))
    for index in np.unique(nearest):
        model, rows = scene.cluster_models.fitted[index], nearest == index
        scaled = weights[rows] * _relative(model.sizes[objectives], scene.units)
        gradients = (scaled[:, None] @ model.slopes(U[rows], objectives[None]))[:, 0, :n_numbers]
        hessian = model.hessians[objectives].T @ scaled.mean(axis=0)
        hessian = hessian[(slice(n_numbers),) * hessian.ndim]
        # A variable that presses on a bound is held, unless a correction may need to move it.
        numbers = U[rows, :n_numbers]
        is_free = np.where(gradients > 0, numbers > 0, numbers < 1) | (len(scene.limits) > 0)
        U[rows, :n_numbers] += newton_steps(gradients * is_free, hessian, radii[rows]) * is_free
    return scene.space.with_unit(X, U[:, :n_numbers])


def _relative(sizes: FloatArray, units: FloatArray) -> FloatArray:
    """Return `sizes / units`, scaled to a largest value of 1 without overflow."""
    logarithms = np.log(sizes) - np.log(units)
    return np.asarray(np.exp(logarithms - logarithms.max()))


def _weights(scene: Scene, parents: IntArray) -> FloatArray:
    """Weight the objectives by the front's normal at each parent, or at an end by that one."""
    near = scene.objectives[scene.neighbours[parents]]
    near = near - near.mean(axis=1, keepdims=True)
    normals = abs(np.linalg.eigh(near.transpose(0, 2, 1) @ near)[1][:, :, 0])
    is_end = parents[:, None] == scene.objectives[: scene.n_front].argmin(axis=0)
    weights = np.where(is_end.any(axis=1, keepdims=True), is_end + 0.01, normals)
    return np.asarray(weights * scene.rng.lognormal(0, _JITTER, weights.shape))
