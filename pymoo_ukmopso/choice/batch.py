"""The way of every candidate: it is proposed, made valid, dropped if known, and perhaps chosen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.choice.vetting import Vetting
from pymoo_ukmopso.core.arrays import FloatArray, digests, sample_rows
from pymoo_ukmopso.core.dominance import ranks
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.state.batch import Batch

_BREEDING_TRIES, _EXPLORING_TRIES = 4, 6  # more would find a space's last points, but slowly
_OWN_TRIES = 20  # of breeding, since a user's operators often hand a parent back
_LEAST_EXPLORED = 20  # in a try, since most are known by then
_MOST_AVOIDED = 64  # of the latest pending designs: each costs a model time

Propose = Callable[[Generation, int], Batch]


@dataclass(frozen=True)
class Offer:
    """Up to `n` more points are wanted. Those that are `taken` will be evaluated in any case."""

    candidates: Batch
    n: int
    taken: FloatArray
    vetting: Vetting

    def vetted(self, batch: Batch) -> Batch:
        """Return those of a chooser's own points that are valid and new."""
        return self.vetting(batch, Batch.of(self.taken))[len(self.taken) :]


Chooser = Callable[[Offer, Generation], Batch]


def next_batch(
    size: int,
    n_candidates: int,
    propose: Propose,
    vetting: Vetting,
    choosers: Sequence[Chooser],
    generation: Generation,
) -> Batch:
    """Let each chooser take places in turn. Those that are left are filled at random."""
    candidates = _candidates(size, n_candidates, propose, vetting, generation)
    chosen, pending = candidates[:0], generation.run.pending.batch.X[-_MOST_AVOIDED:]
    for choose in choosers:
        if len(chosen) < size:
            taken_X = np.vstack([pending, chosen.X])
            offer = Offer(candidates, size - len(chosen), taken_X, vetting)
            if len(picks := choose(offer, generation)):
                chosen = Batch.join([chosen, picks])
                taken = set(digests(picks.X))
                is_left = [x not in taken for x in digests(candidates.X)]
                candidates = candidates[np.flatnonzero(is_left)]
    rest = candidates[sample_rows(len(candidates), size - len(chosen), generation.rng)]
    return Batch.join([chosen, rest]) if len(chosen) else rest


def choose_repeats(offer: Offer, generation: Generation) -> Batch:
    """Under noise, evaluate a few of the best designs again, in at most half of the places."""
    run, denoiser = generation.run, generation.learnt.denoiser
    return Batch.of(denoiser.repeats(run.elite.points.X, run.pending.batch.X, -(-offer.n // 2)))


def _candidates(
    n_least: int, n_wanted: int, propose: Propose, vetting: Vetting, generation: Generation
) -> Batch:
    """Breed new points, and explore the whole space for those that breeding can't give."""
    kept = nothing = Batch.of(generation.parents.points.X[:0])
    n_tries = _BREEDING_TRIES if generation.space.can_draw else _OWN_TRIES
    for attempt in range(n_tries + _EXPLORING_TRIES):
        if len(kept) >= n_least:
            break
        if attempt < n_tries and len(generation.run.swarm):
            n, more = n_wanted, propose(generation, n_wanted)
        else:
            n, more = max(n_least, _LEAST_EXPLORED), nothing
        if attempt == 0 and not len(generation.run.swarm):
            more = _best_of_the_past(generation)
        if len(more) < n:
            explored = generation.operators.explore(n - len(more))
            more = Batch.join([more, Batch.of(explored)])
        kept = vetting(more, kept)
    return kept


def _best_of_the_past(generation: Generation) -> Batch:
    """With no result inside the space, the best of those outside show where to begin."""
    past = generation.run.history[generation.run.history.is_whole]
    F, constraints = np.hsplit(past.values, [past.n_obj])
    X = past.X[ranks(F, generation.limits.violation(constraints)) == 0]
    return Batch.of(generation.space.unwarp(generation.space.warp(X)))
