"""Telling from a problem, its operators and its first sample what kind of points it takes."""

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.repair.rounding import RoundingRepair

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.settings import Settings
from pymoo_ukmopso.state.permutations import Permutations, are_for_permutations, permuted_items
from pymoo_ukmopso.state.space import Space
from pymoo_ukmopso.state.variables import read_variables


def read_space(problem: Problem, settings: Settings, items: FloatArray | None = None) -> Space:
    """`items` are what the first sample's points were permutations of, once that is known."""
    is_published = settings.preset in ("paper", "umoga")
    if items is None and _expects_permutations(settings):
        items = np.arange(float(problem.n_var))
    if items is not None and is_published:
        raise ValueError("the published algorithms can't search a permutation: use UKMOPSO()")
    if items is not None:
        return Permutations(items)
    rounded = any(type(each) is RoundingRepair for each in repairs_of(settings))
    logarithmic = False if is_published else settings.logarithmic
    return Space(read_variables(problem), rounded, logarithmic, numbers_only=is_published)


def sampled_items(X: FloatArray, space: Space, settings: Settings) -> FloatArray | None:
    return None if space.names else permuted_items(X, _expects_permutations(settings))


def repairs_of(settings: Settings) -> list[Repair]:
    """In a genetic algorithm the operators' own repairs reach every child, so here too."""
    given = (
        getattr(each, "repair", None) for each in (settings.crossover, settings.mutation, settings)
    )
    return [repair for repair in given if repair is not None]


def _expects_permutations(settings: Settings) -> bool:
    return are_for_permutations(settings.sampling, settings.crossover, settings.mutation)
