"""The models' pick among a parent's mutants, for the kinds of variable that have no slope."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.dominance import epsilon_margins
from pymoo_ukmopso.moves.exchange import exchange
from pymoo_ukmopso.moves.model_step import descend
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind

_N_MUTANTS, _N_ORDERS = 24, 12  # an order's mutation is the user's, and is slow
_MOST_ROUNDS = 3


class ModelChoice(Move):
    """Of many mutants, keep the one that is predicted to be feasible and to advance most."""

    kinds = Kind.OPTIONS | Kind.ORDER
    correction_rate = 0.5

    def propose(self, scene: Scene, n: int) -> Batch:
        models = scene.models(n_fits=1)
        if not models.fitted:
            return Batch.of(scene.pool.X[:0])
        parents = scene.draw_parents(n)
        nearest = models.nearest(scene.pool_features[parents])
        parents, nearest = parents[nearest.argsort(kind="stable")], np.sort(nearest)
        X, rows = scene.pool.X[parents], np.arange(n)
        for _ in range(1 if Kind.ORDER in scene.space.kinds else _MOST_ROUNDS):
            X[rows] = _best_mutants(X[rows], parents[rows], nearest[rows], scene)
            rows = rows[scene.rng.random(len(rows)) < 0.6]  # these go on from their pick
            if len(rows) == 0:
                break
        return Batch.of(X)


def _best_mutants(X: FloatArray, parents: IntArray, nearest: IntArray, scene: Scene) -> FloatArray:
    space, n_points = scene.space, len(X)
    n_each = _N_ORDERS if Kind.ORDER in space.kinds else _N_MUTANTS
    X, parents, nearest = X.repeat(n_each, axis=0), parents.repeat(n_each), nearest.repeat(n_each)
    X = scene.operators.mutate(X) if Kind.ORDER in space.kinds else exchange(X, space, scene.rng)
    if Kind.NUMBERS in space.kinds:  # other options may want other numbers
        X[::2] = space.confine(descend(X[::2], parents[::2], nearest[::2], scene))
    F, violation = _predict(X, parents, nearest, scene)
    with np.errstate(over="ignore", invalid="ignore"):
        front = scene.pool.F[: scene.n_front]
        advance = epsilon_margins(F / scene.units, front / scene.units).min(axis=1)
    is_same = (scene.pool.X[parents] == X).all(axis=1)
    keys = np.reshape([-advance, violation, is_same], (3, n_points, n_each))
    return np.asarray(X[np.arange(n_points) * n_each + np.lexsort(keys)[:, 0]])


def _predict(
    X: FloatArray, parents: IntArray, nearest: IntArray, scene: Scene
) -> tuple[FloatArray, FloatArray]:
    """Return the objectives and the violation, as the parent's plus the modelled change."""
    models, pool = scene.cluster_models, scene.pool
    change = models.predict(scene.space.features(X), nearest)
    change -= models.predict(scene.pool_features[parents], nearest)
    with np.errstate(over="ignore", invalid="ignore"):
        change *= np.array([model.sizes for model in models.fitted])[nearest]
        F = pool.F[parents] + change[:, : scene.n_obj]
        violation = scene.limits.violation(pool.constraints[parents] + change[:, scene.n_obj :])
    return F, np.zeros(len(X)) if scene.is_unconstrained else violation
