"""Places in a batch that are kept from the moves and the models, so that a run doesn't settle."""

import numpy as np

from pymoo_ukmopso.choice.batch import Offer
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.state.batch import Batch

_MOST_SPREAD = 0.7  # of a batch: the least violating region must still be searched
_MOST_RETRIED = 0.2  # of a batch
_TRIES_DUE = 0.6  # to each option, times the root of the results: ever more, for ever less of them


def choose_spread(offer: Offer, generation: Generation) -> Batch:
    """While nothing is feasible, cover the box, and the more so the less the violation falls."""
    history = generation.run.history
    violation = generation.limits.violation(history.values[:, history.n_obj :])
    least = np.minimum.accumulate(np.where(violation > 0, violation, np.inf).clip(max=1e300))
    stall = (least[-1] / least[2 * (len(least) - 1) // 3]) ** 4  # over the last third
    if not (n := int(_MOST_SPREAD * stall * offer.n + generation.rng.random())):
        return offer.candidates[:0]
    return offer.vetting.spread(n, Batch.of(offer.taken))[len(offer.taken) :]


def choose_rare_options(offer: Offer, generation: Generation) -> Batch:
    """Try good designs with the options that a model would rule out after a few bad results."""
    history, parents, space = generation.run.history, generation.parents, generation.space
    if not len(space.categories):
        return offer.candidates[:0]
    X = parents.points.X[parents.draw(int(_MOST_RETRIED * offer.n + generation.rng.random()))]
    tried, n_due = np.vstack([history.X, offer.taken]), _TRIES_DUE * np.sqrt(len(history))
    return offer.vetted(Batch.of(space.with_rare_options(X, tried, n_due)))
