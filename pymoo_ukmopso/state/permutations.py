"""Points that are permutations, which only a problem's operators or first sample reveal."""

from math import lgamma, log
from typing import Any

import numpy as np
from pymoo.operators.crossover.erx import EdgeRecombinationCrossover
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.state.space import Kind, Space
from pymoo_ukmopso.state.variables import Variables

_OPERATORS = (
    PermutationRandomSampling,
    OrderCrossover,
    EdgeRecombinationCrossover,
    InversionMutation,
)
_LOG_COINCIDENCE = log(1e-6)  # the chance of taking plain integers for permutations
_MOST_PAIRED_ITEMS = 35  # more would need too many features


class Permutations(Space):
    def __init__(self, items: FloatArray) -> None:
        low, high = np.full((2, len(items)), [[items.min()], [items.max()]])
        super().__init__(Variables(None, low, high, np.ones(len(items), dtype=bool), False))
        self.items, self.is_free_number = items, np.zeros(len(items), dtype=bool)

    @property
    def kinds(self) -> Kind:
        return Kind.OWN

    def contains(self, X: FloatArray) -> BoolArray:
        return np.asarray((np.sort(X, axis=1) == self.items).all(axis=1))

    def from_unit(self, U: FloatArray, tries_log: BoolArray | None = None) -> FloatArray:
        return np.asarray(self.items[U.argsort(axis=1).argsort(axis=1)])

    def features(self, X: FloatArray) -> FloatArray:
        """Return each item's place, and whether two are adjacent."""
        places, n_items = X.argsort(axis=1), len(self.items)
        first, second = np.triu_indices(n_items if n_items <= _MOST_PAIRED_ITEMS else 0, 1)
        small = places.astype(np.int8)
        gaps = abs(small[:, first] - small[:, second])
        return np.hstack([places / n_items, (gaps == 1) | (gaps == n_items - 1)])

    def typed(self, X: FloatArray) -> Any:
        return X.astype(int)


def are_for_permutations(*operators: Any) -> bool:
    return any(isinstance(operator, _OPERATORS) for operator in operators)


def permuted_items(X: FloatArray, is_expected: bool) -> FloatArray | None:
    """Return the whole numbers that all rows of a sample are permutations of, or None.

    Unless that `is_expected`, they must be consecutive, in too many rows for a coincidence.

    >>> permuted_items(np.array([[3.0, 1.0, 2.0], [1.0, 3.0, 2.0]]), is_expected=True)
    array([1., 2., 3.])
    """
    if len(X) == 0:
        return None
    ascending, n_items = np.sort(X, axis=1), X.shape[1]
    items: FloatArray = ascending[0]
    if not ((ascending == items).all() and (items == np.rint(items)).all()):
        return None
    n_orders = len(np.unique(X, axis=0))
    log_chance = len(X) * (lgamma(n_items + 1) - n_items * log(n_items))
    is_evident = (np.diff(items) == 1).all() and n_orders > 1 and log_chance < _LOG_COINCIDENCE
    return items if is_expected or is_evident else None
