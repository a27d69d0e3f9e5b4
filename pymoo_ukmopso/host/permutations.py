"""Telling that a problem's points are permutations, which only its operators reveal."""

from math import lgamma, log
from typing import Any

import numpy as np
from pymoo.operators.crossover.erx import EdgeRecombinationCrossover
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from pymoo_ukmopso.core.arrays import FloatArray

_OPERATORS = (
    PermutationRandomSampling,
    OrderCrossover,
    EdgeRecombinationCrossover,
    InversionMutation,
)
_LOG_COINCIDENCE = log(1e-6)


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
