"""Uniform-design crossover (paper, section 2.4.3)."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.problem import Problem
from pymoo.core.variable import Real, get

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.checks import check_integer, check_number
from pymoo_ukmopso.core.uniform import check_levels, uniform_array

_MAX_CHILDREN = 101  # of one pair, which would then fill a usual generation alone


class UniformDesignCrossover(Crossover):
    """Two parents span a box, and a uniform array spreads `n_levels` children over it.

    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> algorithm = NSGA2(crossover=UniformDesignCrossover())

    Args:
        n_levels: Levels for each variable, and children for each pair (the paper's Q1, a prime).
        reach: How far the box extends beyond each parent, as a share of their distance. At 0
            the children can only close in on each other.
        prob_var: The chance that a child takes a variable from the array and not from its first
            parent. Raise it where variables must change together.
        shuffle: Give each variable a random column of the array, cyclically shifted. Otherwise
            runs of neighbouring variables share a column, as in the paper.
        snap: In a random share of the variables, take the value of the nearer parent. This keeps
            good values intact where variables act separately.
        prob: The chance that a pair is crossed at all.
        vtype, repair: As for pymoo's crossovers.
    """

    def __init__(
        self,
        n_levels: int = 5,
        reach: float = 0.5,
        prob_var: float = 0.65,
        shuffle: bool = True,
        snap: bool = True,
        prob: float = 1.0,
        *,
        vtype: Any = None,
        repair: Any = None,
    ) -> None:
        n_levels = check_levels("n_levels (Q1)", n_levels)
        check_integer("n_levels (Q1)", n_levels, 5, _MAX_CHILDREN)
        prob = check_number("prob", prob, high=1)
        super().__init__(2, n_levels, prob, vtype=vtype, repair=repair)
        self.reach = Real(check_number("reach", reach), bounds=(0.0, 1.0))
        self.prob_var = Real(check_number("prob_var", prob_var, high=1), bounds=(0.1, 1.0))
        self.shuffle = shuffle
        self.snap = snap

    @classmethod
    def paper(cls, n_levels: int = 5) -> UniformDesignCrossover:
        """Return the published form, whose `n_levels` children stay between their parents."""
        return cls(n_levels, reach=0.0, prob_var=1.0, shuffle=False, snap=False)

    def _do(
        self, problem: Problem, X: Any, *args: Any, random_state: Any = None, **kwargs: Any
    ) -> FloatArray:
        """Turn (2, matings, variables) of parents into (levels, matings, variables) of children."""
        _, n_matings, n_var = X.shape
        draw_levels = _shuffled_levels if self.shuffle else _grouped_levels
        levels = draw_levels(self.n_offsprings, n_matings, n_var, random_state)
        places = self._places(levels, random_state)

        low = X.min(axis=0).astype(float)
        high = X.max(axis=0).astype(float)
        spread = np.where(places == 1, high, low + places * (high - low))  # exact at a parent
        takes_part = random_state.random(levels.shape) < get(self.prob_var)
        children = np.where(takes_part, spread, X[0])

        if problem.has_bounds():
            children = np.clip(children, problem.xl, problem.xu)
        # pymoo casts children to their parents' type, which would always round down.
        rounded: FloatArray = children if X.dtype.kind == "f" else np.rint(children)
        return rounded

    def _places(self, levels: IntArray, rng: np.random.Generator) -> FloatArray:
        """Return where each level lies, with the lower parent at 0 and the higher at 1."""
        reach = get(self.reach)
        places: FloatArray = levels / (self.n_offsprings - 1) * (1 + 2 * reach) - reach
        if not self.snap:
            return places

        lots, ties = rng.random((2, *levels.shape))
        nearer_parent = places > 0.4 + 0.2 * ties  # the middle level goes to either
        snapped_share = rng.random((levels.shape[1], 1))  # for each mating
        return np.where(lots < snapped_share, nearer_parent, places)


def _grouped_levels(
    n_levels: int, n_matings: int, n_var: int, rng: np.random.Generator
) -> IntArray:
    """Cut the variables at random into as many runs as the array has columns."""
    n_factors = min(n_var, n_levels - 1)
    is_cut = rng.random((n_matings, n_var - 1)).argsort(axis=1) < n_factors - 1
    factors = np.hstack([np.zeros((n_matings, 1), dtype=int), is_cut.cumsum(axis=1)])
    return uniform_array(n_levels, n_factors)[:, factors] - 1


def _shuffled_levels(
    n_levels: int, n_matings: int, n_var: int, rng: np.random.Generator
) -> IntArray:
    table = _all_columns(n_levels)
    return table.take(rng.integers(table.shape[1], size=(n_matings, n_var)), axis=1)


@cache
def _all_columns(n_levels: int) -> IntArray:
    """Return every cyclic shift of every column of the array, with levels from 0."""
    shifted = uniform_array(n_levels, n_levels - 1)[:, :, None] + np.arange(n_levels)
    return np.asarray(shifted.reshape(n_levels, -1) % n_levels)
