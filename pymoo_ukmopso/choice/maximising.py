"""Searching for the points where an acquisition is largest."""

import numpy as np

from pymoo_ukmopso.choice.batch import Offer
from pymoo_ukmopso.core.arrays import FloatArray, are_new, sample_rows
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.models.acquisition import Acquisition
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind

_MOST_BRED = 400  # candidates to start from, each of which is scored again for every point
_N_RANDOM = 150  # starts beside the bred ones, for regions that have no parent yet
_N_ROUNDS, _N_BEST, _N_STEPS = 8, 4, 28  # more find higher peaks, which the model can't vouch for
_LOG_STEPS = (-2.3, -0.6)  # in the unit cube, from polishing a peak to reaching the next
_STEP_SHARE, _LEAP_SHARE = 0.8, 0.35  # a leap takes a variable to a bound, or over a whole step


def maximise(acquisition: Acquisition, offer: Offer, generation: Generation) -> FloatArray:
    """Return the wanted points, each chosen as if the earlier and the taken ones were known."""
    space, latest, chosen = generation.space, offer.taken, offer.taken[:0]

    def vet(X: FloatArray) -> FloatArray:
        return offer.vetted(Batch.of(generation.onto_equalities(X))).X

    bred = offer.candidates.X[sample_rows(len(offer.candidates), _MOST_BRED, generation.rng)]
    starts = vet(np.vstack([bred, space.explore(_N_RANDOM, generation.rng)]))
    for _ in range(min(offer.n, len(starts))):
        if len(latest):
            acquisition = acquisition.assuming(space.features(latest))
        X, best, scores = starts, starts[:0], np.empty(0)
        for _ in range(_N_ROUNDS + 1):
            if len(X := X[are_new(X, chosen)]):
                best, scores = (
                    np.vstack([best, X]),
                    np.append(scores, acquisition(space.features(X))),
                )
                kept = (-scores).argsort(kind="stable")[:_N_BEST]
                best, scores = best[kept], scores[kept]
            X = _step(best.repeat(_N_STEPS, axis=0), generation)
            if offer.vetting.may_be_slow:  # then it sees only the best steps
                X = X[(-acquisition(space.features(space.confine(X)))).argsort()[: 2 * _N_BEST]]
            X = vet(X)
        latest = best[:1]
        chosen = np.vstack([chosen, latest])
    return chosen


def _step(X: FloatArray, generation: Generation) -> FloatArray:
    space, rng = generation.space, generation.rng
    U = space.to_unit(X)
    is_moved = rng.random(U.shape) < rng.uniform(1 / max(U.shape[1], 1), 1, (len(U), 1))
    steps = 10 ** rng.uniform(*_LOG_STEPS, (len(U), 1)) * rng.standard_normal(U.shape)
    U = U + is_moved * steps * (rng.random((len(U), 1)) < _STEP_SHARE)
    if U.size:
        rows = np.flatnonzero(rng.random(len(U)) < _LEAP_SHARE)
        U[rows, rng.integers(U.shape[1], size=len(rows))] = rng.uniform(-0.5, 1.5, len(rows))
    X = space.with_unit(X, U)
    if Kind.OPTIONS in space.kinds:
        X[::2] = space.exchange(X[::2], rng)
    return X
