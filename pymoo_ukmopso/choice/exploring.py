"""Places in a batch that are kept from the moves and the models, so that a run doesn't settle."""

import numpy as np

from pymoo_ukmopso.choice.batch import Offer
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind

_MOST_SPREAD = 0.7  # of a batch: the least violating region must still be searched
_MOST_RETRIED = 0.2  # of a batch
_LEAST_USE, _FEWEST_TRIES = 0.05, 5  # each option is due that share of the results, or that many
_REDRAWN = ((50, 300), (0.0, 0.5))  # by the results: the first tries must compare like with like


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
    """Try good designs with the options that a model would rule out after a few bad results.

    Another option may need other numbers, so ever more of those are drawn afresh.
    """
    parents, space, rng = generation.parents, generation.space, generation.rng
    if not (n := Kind.OPTIONS in space.kinds and int(_MOST_RETRIED * offer.n + rng.random())):
        return offer.candidates[:0]
    X = parents.points.X[parents.draw(n)]
    is_drawn = rng.random(X.shape) < np.interp(len(generation.run.history), *_REDRAWN)
    X = space.with_numbers(X, np.where(is_drawn, space.explore(n, rng), X))
    tried = np.vstack([generation.run.history.X, offer.taken])
    n_due = max(_LEAST_USE * len(tried), _FEWEST_TRIES)
    return offer.vetted(Batch.of(space.with_rare_options(X, tried, n_due)))
