"""The two draws with which the search hedges, in place of a tuned setting for each case."""

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray

_LOG_LENGTHS = (-2.2, 0.2)  # from polishing an optimum to crossing the whole range


def toss(shape: int | tuple[int, ...], rng: np.random.Generator) -> BoolArray:
    """Toss a fair coin for each entry. Where a move has two ways to go, this picks one."""
    return np.asarray(rng.random(shape) < 0.5)


def step_lengths(shape: int | tuple[int, ...], rng: np.random.Generator) -> FloatArray:
    """Draw lengths of which every order of magnitude is as likely, with 1 for a whole range."""
    return np.asarray(10 ** rng.uniform(*_LOG_LENGTHS, shape))
