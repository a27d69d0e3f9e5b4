"""The way of every candidate: it is proposed, made valid, dropped if known, and perhaps chosen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, digests, sample_rows
from pymoo_ukmopso.search.choice.filter import CandidateFilter
from pymoo_ukmopso.state.batch import Batch

_N_TRIES = 5  # of breeding, and then of exploring: more find a space's last points, slowly
_OWN_TRIES = 20  # of breeding, since a user's operators often hand a parent back
_LEAST_EXPLORED = 20  # in a try, since most are known by then
_MOST_AVOIDED = 64  # of the latest pending designs: each costs a model time


@dataclass(frozen=True)
class OpenSlots:
    """`n` places of a batch are open. The points that are `taken` will be evaluated in any case."""

    n: int
    candidates: Batch
    taken: FloatArray
    candidate_filter: CandidateFilter
    rng: np.random.Generator

    def count(self, share: float) -> int:
        """Return this share of the places, rounded up or down at random."""
        return int(share * self.n + self.rng.random())


Chooser = Callable[[OpenSlots], Batch]


def gather_candidates(
    n_least: int,
    n_wanted: int,
    breed: Callable[[int], Batch] | None,
    starts: FloatArray,
    candidate_filter: CandidateFilter,
) -> Batch:
    """Breed new points, and explore the whole space for those that breeding can't give.

    With nothing to `breed` from, the `starts` are tried first.
    """
    operators = candidate_filter.operators
    nothing = Batch.of(starts[:0])
    n_breeding_tries = _N_TRIES if operators.space.can_draw else _OWN_TRIES

    kept = nothing
    for attempt in range(n_breeding_tries + _N_TRIES):
        if len(kept) >= n_least:
            break
        if breed and attempt < n_breeding_tries:
            n_due = n_wanted
            more = breed(n_wanted)
        else:
            n_due = max(n_least, _LEAST_EXPLORED)
            more = nothing if attempt else Batch.of(starts)
        if len(more) < n_due:
            more = Batch.join([more, Batch.of(operators.explore(n_due - len(more)))])
        kept = Batch.join([kept, candidate_filter(more, kept.X)])
    return kept


def choose_batch(
    size: int,
    candidates: Batch,
    choosers: Sequence[Chooser],
    pending: FloatArray,
    candidate_filter: CandidateFilter,
    rng: np.random.Generator,
) -> Batch:
    """Let each chooser take places in turn. Those that are left are filled at random."""
    chosen = candidates[:0]
    left = candidates
    for choose in choosers:
        if len(chosen) >= size:
            break
        taken = np.vstack([pending[-_MOST_AVOIDED:], chosen.X])
        picks = choose(OpenSlots(size - len(chosen), left, taken, candidate_filter, rng))
        if len(picks):
            chosen = Batch.join([chosen, picks])
            left = _without(left, picks)

    at_random = sample_rows(len(left), size - len(chosen), rng)
    return Batch.join([chosen, left[at_random]])


def _without(batch: Batch, others: Batch) -> Batch:
    keys = set(digests(others.X))
    return batch[np.flatnonzero([key not in keys for key in digests(batch.X)])]
