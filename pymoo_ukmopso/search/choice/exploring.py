"""Exploration that no model guides: repeats, and rare options."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.search.choice.batch import OpenSlots
from pymoo_ukmopso.search.noise import Denoiser
from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.space.space import Kind
from pymoo_ukmopso.state.batch import Batch

_MOST_RETRIED = 0.2  # of a batch
_LEAST_USE, _FEWEST_TRIES = 0.05, 5  # each option is due that share of the results, or that many
_REDRAWN = ((50, 300), (0.0, 0.5))  # the share of numbers that a retry draws afresh, by the results


def choose_repeats(
    denoiser: Denoiser, best: FloatArray, pending: FloatArray, slots: OpenSlots
) -> Batch:
    """Under noise, evaluate a few of the `best` designs again, in at most half of the places."""
    return Batch.of(denoiser.repeats(best, pending, -(-slots.n // 2)))


def choose_rare_options(parents: Parents, evaluated: FloatArray, slots: OpenSlots) -> Batch:
    """Try good designs with the options that a model would rule out after a few bad results.

    The first tries keep the parent's numbers, for a fair comparison. Another option may need other
    numbers, so later tries draw more and more of them afresh.
    """
    space = parents.space
    rng = parents.rng
    n = Kind.OPTIONS in space.kinds and slots.count(_MOST_RETRIED)
    if not n:
        return slots.candidates[:0]
    X = parents.points.X[parents.draw(n)]
    is_drawn = rng.random(X.shape) < np.interp(len(evaluated), *_REDRAWN)
    X = space.with_numbers(X, np.where(is_drawn, space.explore(n, rng), X))
    tried = np.vstack([evaluated, slots.taken])
    n_due = max(_LEAST_USE * len(tried), _FEWEST_TRIES)
    return slots.candidate_filter(Batch.of(space.with_rare_options(X, tried, n_due)), slots.taken)
