"""Steps towards the front, on the clusters' models."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.chance import step_lengths
from pymoo_ukmopso.models.cluster_models import ClusterModels
from pymoo_ukmopso.models.steps import newton_steps
from pymoo_ukmopso.search.moves.move import Move
from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.state.batch import Batch


@dataclass(frozen=True)
class ModelStep(Move):
    """From a parent, take a Newton step on a weighted sum of the modelled objectives."""

    models: Callable[[], ClusterModels]

    def propose(self, n: int) -> Batch:
        models = self.models()
        parents = self.parents
        if not models.fitted:
            return Batch.of(parents.points.X[:0])
        drawn = parents.draw(n)
        nearest = models.nearest(parents.features[drawn])
        return Batch.of(descend(parents.points.X[drawn], drawn, nearest, parents, models))


def descend(
    X: FloatArray, drawn: IntArray, nearest: IntArray, parents: Parents, models: ClusterModels
) -> FloatArray:
    """Step each row's numbers on its `nearest` model, with the weights of its `drawn` parent."""
    objectives = np.arange(parents.objectives.shape[1])
    n_numbers = len(parents.space.numbers)
    U = parents.space.features(X)
    weights = _weights(parents, drawn)
    radii = step_lengths(len(X), parents.rng)  # since a model's reach isn't known

    for index in np.unique(nearest):
        model = models.fitted[index]
        rows = nearest == index
        scaled = weights[rows] * _relative(model.sizes[objectives], parents.units)
        slopes = model.slopes(U[rows], objectives[None])  # (rows, objectives, features)
        gradients = (scaled[:, None] @ slopes)[:, 0, :n_numbers]
        hessian = model.hessians[objectives].T @ scaled.mean(axis=0)
        hessian = hessian[(slice(n_numbers),) * hessian.ndim]  # a matrix, or only its diagonal
        U[rows, :n_numbers] += newton_steps(gradients, hessian, radii[rows])
    return parents.space.with_unit(X, U[:, :n_numbers])


def _relative(sizes: FloatArray, units: FloatArray) -> FloatArray:
    """Return `sizes / units`, scaled to a largest value of 1 without overflow."""
    logarithms = np.log(sizes) - np.log(units)
    return np.asarray(np.exp(logarithms - logarithms.max()))


def _weights(parents: Parents, drawn: IntArray) -> FloatArray:
    """Weight the objectives by the front's normal at each parent, or at an end by that one."""
    near = parents.objectives[parents.neighbours[drawn]]
    near = near - near.mean(axis=1, keepdims=True)
    _, axes = np.linalg.eigh(near.transpose(0, 2, 1) @ near)
    normals = abs(axes[:, :, 0])  # the direction in which the neighbours spread least

    is_end = drawn[:, None] == parents.ends
    return np.where(is_end.any(axis=1, keepdims=True), is_end + 0.01, normals)
