"""The models' pick among a parent's mutants, for the kinds of variable that have no slope."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.models.cluster_models import ClusterModels
from pymoo_ukmopso.search.adapter import OperatorAdapter
from pymoo_ukmopso.search.moves.model_step import descend
from pymoo_ukmopso.search.moves.move import Move
from pymoo_ukmopso.space.space import Kind
from pymoo_ukmopso.state.batch import Batch

_N_MUTANTS = 24  # more find better picks, but a user's mutation is slow


@dataclass(frozen=True)
class ModelChoice(Move):
    """Of many mutants, keep the one that is predicted to be feasible and to advance most."""

    kinds = Kind.OPTIONS | Kind.OWN

    models: Callable[[], ClusterModels]
    operators: OperatorAdapter
    limits: Feasibility

    @property
    def is_usable(self) -> bool:
        has_mutants = Kind.OPTIONS in self.parents.space.kinds or self.operators.mutation_in_use
        return bool(has_mutants and self.parents.features.size)

    def propose(self, n: int) -> Batch:
        parents = self.parents
        models = self.models()
        if not models.fitted:
            return Batch.of(parents.points.X[:0])

        drawn = parents.draw(n)
        own_models = models.nearest(parents.features[drawn])
        by_model = own_models.argsort(kind="stable").repeat(_N_MUTANTS)
        sources = drawn[by_model]  # each mutant's parent
        nearest = own_models[by_model]

        X = self.operators.vary(parents.points.X[sources])
        if Kind.NUMBERS in parents.space.kinds:  # other options may want other numbers
            stepped = descend(X[::2], sources[::2], nearest[::2], parents, models)
            X[::2] = parents.space.confine(stepped)

        F, violation = self._predict(X, sources, nearest)
        is_parent = (parents.points.X[sources] == X).all(axis=1)
        keys = np.reshape([-parents.advance(F), violation, is_parent], (3, n, _N_MUTANTS))
        best = np.lexsort(keys)[:, 0]  # the last key counts first
        return Batch.of(X[np.arange(n) * _N_MUTANTS + best])

    def _predict(
        self, X: FloatArray, drawn: IntArray, nearest: IntArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return the objectives and the violation, as the parent's plus the modelled change."""
        models = self.models()
        parents = self.parents
        change = models.predict(parents.space.features(X), nearest)
        change -= models.predict(parents.features[drawn], nearest)
        with np.errstate(over="ignore", invalid="ignore"):
            change *= np.array([model.sizes for model in models.fitted])[nearest]
            values = parents.points.values[drawn] + change
            F, constraints = np.hsplit(values, [parents.objectives.shape[1]])
            violation = self.limits.violation(constraints)
        return F, np.zeros(len(X)) if parents.ignore_constraints else violation
