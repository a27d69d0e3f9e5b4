"""The models' pick among a parent's mutants, for the kinds of variable that have no slope."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.constraints.limits import Limits
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.models.cluster_models import ClusterModels
from pymoo_ukmopso.search.adapter import OperatorAdapter
from pymoo_ukmopso.search.moves.model_step import descend
from pymoo_ukmopso.search.moves.move import Move
from pymoo_ukmopso.space.space import Kind
from pymoo_ukmopso.state.batch import Batch

_N_MUTANTS, _N_OWN_MUTANTS = 24, 12  # more find better picks, but a user's mutation is slow
_MOST_ROUNDS, _CHANCE_OF_MORE = 3, 0.6  # further rounds leave the data that the model has seen


@dataclass(frozen=True)
class ModelChoice(Move):
    """Of many mutants, keep the one that is predicted to be feasible and to advance most."""

    kinds = Kind.OPTIONS | Kind.OWN

    models: Callable[[], ClusterModels]
    operators: OperatorAdapter
    limits: Limits

    @property
    def is_usable(self) -> bool:
        has_mutants = Kind.OPTIONS in self.parents.space.kinds or self.operators.mutation_in_use
        return bool(has_mutants and self.parents.features.size)

    def propose(self, n: int) -> Batch:
        parents, models = self.parents, self.models()
        if not models.fitted:
            return Batch.of(parents.points.X[:0])
        drawn = parents.draw(n)
        nearest = models.nearest(parents.features[drawn])
        drawn, nearest = drawn[nearest.argsort(kind="stable")], np.sort(nearest)
        X, rows = parents.points.X[drawn], np.arange(n)
        for _ in range(1 if Kind.OWN in parents.space.kinds else _MOST_ROUNDS):
            X[rows] = self._best_mutants(X[rows], drawn[rows], nearest[rows])
            rows = rows[parents.rng.random(len(rows)) < _CHANCE_OF_MORE]
            if len(rows) == 0:
                break
        return Batch.of(X)

    def _best_mutants(self, X: FloatArray, drawn: IntArray, nearest: IntArray) -> FloatArray:
        space, parents, n_points = self.parents.space, self.parents, len(X)
        n_each = _N_OWN_MUTANTS if Kind.OWN in space.kinds else _N_MUTANTS
        X = self.operators.vary(X.repeat(n_each, axis=0))
        drawn, nearest = drawn.repeat(n_each), nearest.repeat(n_each)
        if Kind.NUMBERS in space.kinds:  # other options may want other numbers
            X[::2] = space.confine(
                descend(X[::2], drawn[::2], nearest[::2], parents, self.models())
            )
        F, violation = self._predict(X, drawn, nearest)
        is_same = (parents.points.X[drawn] == X).all(axis=1)
        keys = np.reshape([-parents.advance(F), violation, is_same], (3, n_points, n_each))
        return np.asarray(X[np.arange(n_points) * n_each + np.lexsort(keys)[:, 0]])

    def _predict(
        self, X: FloatArray, drawn: IntArray, nearest: IntArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return the objectives and the violation, as the parent's plus the modelled change."""
        models, parents = self.models(), self.parents
        change = models.predict(parents.space.features(X), nearest)
        change -= models.predict(parents.features[drawn], nearest)
        with np.errstate(over="ignore", invalid="ignore"):
            change *= np.array([model.sizes for model in models.fitted])[nearest]
            values = parents.points.values[drawn] + change
            F, constraints = np.hsplit(values, [parents.objectives.shape[1]])
            violation = self.limits.violation(constraints)
        return F, np.zeros(len(X)) if parents.ignore_constraints else violation
