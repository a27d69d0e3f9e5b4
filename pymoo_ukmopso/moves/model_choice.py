"""The models' pick among a parent's mutants, for the kinds of variable that have no slope."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.moves.model_step import descend
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind

_N_MUTANTS, _N_OWN_MUTANTS = 24, 12  # more find better picks, but a user's mutation is slow
_MOST_ROUNDS, _CHANCE_OF_MORE = 3, 0.6  # further rounds leave the data that the model has seen


class ModelChoice(Move):
    """Of many mutants, keep the one that is predicted to be feasible and to advance most."""

    kinds = Kind.OPTIONS | Kind.OWN

    def suits(self, generation: Generation) -> bool:
        has_mutants = Kind.OPTIONS in generation.space.kinds or generation.operators.mutation_in_use
        return bool(has_mutants and generation.parents.features.size)

    def propose(self, generation: Generation, n: int) -> Batch:
        parents = generation.parents
        if not generation.models.fitted:
            return Batch.of(parents.points.X[:0])
        drawn = parents.draw(n)
        nearest = generation.models.nearest(parents.features[drawn])
        drawn, nearest = drawn[nearest.argsort(kind="stable")], np.sort(nearest)
        X, rows = parents.points.X[drawn], np.arange(n)
        for _ in range(1 if Kind.OWN in generation.space.kinds else _MOST_ROUNDS):
            X[rows] = _best_mutants(X[rows], drawn[rows], nearest[rows], generation)
            rows = rows[generation.rng.random(len(rows)) < _CHANCE_OF_MORE]
            if len(rows) == 0:
                break
        return Batch.of(X)


def _best_mutants(
    X: FloatArray, drawn: IntArray, nearest: IntArray, generation: Generation
) -> FloatArray:
    space, parents, n_points = generation.space, generation.parents, len(X)
    n_each = _N_OWN_MUTANTS if Kind.OWN in space.kinds else _N_MUTANTS
    X = generation.operators.vary(X.repeat(n_each, axis=0))
    drawn, nearest = drawn.repeat(n_each), nearest.repeat(n_each)
    if Kind.NUMBERS in space.kinds:  # other options may want other numbers
        X[::2] = space.confine(descend(X[::2], drawn[::2], nearest[::2], generation))
    F, violation = _predict(X, drawn, nearest, generation)
    is_same = (parents.points.X[drawn] == X).all(axis=1)
    keys = np.reshape([-parents.advance(F), violation, is_same], (3, n_points, n_each))
    return np.asarray(X[np.arange(n_points) * n_each + np.lexsort(keys)[:, 0]])


def _predict(
    X: FloatArray, drawn: IntArray, nearest: IntArray, generation: Generation
) -> tuple[FloatArray, FloatArray]:
    """Return the objectives and the violation, as the parent's plus the modelled change."""
    models, parents = generation.models, generation.parents
    change = models.predict(generation.space.features(X), nearest)
    change -= models.predict(parents.features[drawn], nearest)
    with np.errstate(over="ignore", invalid="ignore"):
        change *= np.array([model.sizes for model in models.fitted])[nearest]
        F, constraints = np.hsplit(
            parents.points.values[drawn] + change, [generation.history.n_obj]
        )
        violation = generation.limits.violation(constraints)
    return F, np.zeros(len(X)) if generation.is_unconstrained else violation
