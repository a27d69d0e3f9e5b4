"""Exploration that no model guides: repeats, sweeps and rare options."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.search.choice.batch import OpenSlots
from pymoo_ukmopso.search.moves.sweep import Sweep
from pymoo_ukmopso.search.noise import Denoiser
from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.space.space import Kind
from pymoo_ukmopso.state.batch import Batch

_SHARE = 0.2  # of a batch, at most, for sweeps and for rare options each
_SHORT = 0.18  # a kernel's length, in a variable's range, that leaves room for several valleys
_LEAST_USE = 0.05  # each option is due this share of the results
_FEWEST_TRIES = 5  # or this many, if that is more
_REDRAWN = ((50, 300), (0.0, 0.5))  # the share of numbers that a retry draws afresh, by the results


def choose_repeats(
    denoiser: Denoiser, best: FloatArray, pending: FloatArray, slots: OpenSlots
) -> Batch:
    """Under noise, evaluate a few of the `best` designs again, in at most half of the places."""
    return Batch.of(denoiser.repeats(best, pending, -(-slots.n // 2)))


def choose_sweeps(sweep: Sweep, lengths: FloatArray, slots: OpenSlots) -> Batch:
    """Sweep the variables along which an objective changes too quickly for a model to see far.

    A model would turn down every step into another valley. `lengths` has the shortest of the
    objectives' kernel lengths for each feature. A smooth problem has no short one.
    """
    numbers = sweep.parents.space.numbers
    is_rugged = lengths[: len(numbers)] < _SHORT
    n = slots.count(_SHARE * is_rugged.mean()) if is_rugged.any() else 0
    if not n:
        return slots.candidates[:0]
    variables = slots.rng.choice(numbers[is_rugged], n)
    return slots.candidate_filter(sweep.along(variables), slots.taken)


def choose_rare_options(parents: Parents, evaluated: FloatArray, slots: OpenSlots) -> Batch:
    """Try good designs with the options that a model would rule out after a few bad results.

    The first tries keep the parent's numbers, for a fair comparison. Another option may need other
    numbers, so later tries draw more and more of them afresh.
    """
    space = parents.space
    rng = parents.rng
    n = slots.count(_SHARE) if Kind.OPTIONS in space.kinds else 0
    if not n:
        return slots.candidates[:0]

    X = parents.points.X[parents.draw(n)]
    is_drawn = rng.random(X.shape) < np.interp(len(evaluated), *_REDRAWN)
    X = space.with_numbers(X, np.where(is_drawn, space.explore(n, rng), X))

    tried = np.vstack([evaluated, slots.taken])
    n_due = max(_LEAST_USE * len(tried), _FEWEST_TRIES)
    return slots.candidate_filter(Batch.of(space.with_rare_options(X, tried, n_due)), slots.taken)
