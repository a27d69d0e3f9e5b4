"""Choosing points by their expected improvement, while evaluations are few."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, are_new, sample_rows
from pymoo_ukmopso.core.chance import step_lengths
from pymoo_ukmopso.core.dominance import non_dominated
from pymoo_ukmopso.models.acquisition import Acquisition, reference_point
from pymoo_ukmopso.models.composite import Composite
from pymoo_ukmopso.models.failures import FailureModel
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.search.choice.batch import OpenSlots
from pymoo_ukmopso.search.choice.climbing import Step, climb
from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.space.space import Kind, Space
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.points import Points

# An objective's prior mean, in multiples of its worst result for each variable. A high mean keeps
# steps short, like a trust region. It is drawn afresh in each generation.
_PRIOR_MEAN_RANGE = (-0.2, 0.8)
_N_ROUNDS = 8  # of climbing: more would overfit the acquisition
_N_RIVALS = 112  # points in each round
_N_REPAIRED = 10  # of the best rivals, where making a point valid is slow


@dataclass(frozen=True)
class Improvement:
    """Takes up to `most` places, each for the point that is expected to improve the `front` most.

    Each is chosen as if the earlier and the taken ones had come out as predicted. `has_failed`
    marks the failures among the `evaluated` points.
    """

    surrogate: Surrogate
    composite: Composite | None
    failures: FailureModel | None
    parents: Parents
    limits: Feasibility
    onto_equalities: Step
    evaluated: FloatArray
    has_failed: BoolArray
    front: Points
    most: int
    is_noisy: bool

    def __call__(self, slots: OpenSlots) -> Batch:
        space = self.parents.space
        rng = slots.rng
        bred = slots.candidates.X
        if not space.kinds & (Kind.NUMBERS | Kind.OPTIONS):
            return slots.candidates[:0]

        starts = self.onto_equalities(bred[sample_rows(len(bred), _N_RIVALS, rng)])
        starts = slots.candidate_filter(Batch.of(starts), slots.taken).X
        acquisition = self._acquisition()
        latest = slots.taken
        chosen = bred[:0]

        def best(X: FloatArray, n_kept: int = 1) -> FloatArray:
            new = X[are_new(X, chosen)]
            if not len(new):
                return new
            scores = acquisition(new, space.features(new))
            return new.take((-scores).argsort(kind="stable")[:n_kept], axis=0)

        def best_valid(X: FloatArray) -> FloatArray:
            if slots.candidate_filter.may_be_slow:
                X = best(space.confine(X), _N_REPAIRED)
            valid = slots.candidate_filter(Batch.of(self.onto_equalities(X)), slots.taken)
            return best(valid.X)

        vary = partial(_step, space=space, rng=rng)
        for _ in range(min(slots.n, self.most, len(starts))):
            if len(latest):
                acquisition = acquisition.assuming(latest, space.features(latest))
            latest = climb(best(starts), vary, best_valid, _N_ROUNDS, _N_RIVALS)
            chosen = np.vstack([chosen, latest])
        return Batch.of(chosen)

    def _acquisition(self) -> Acquisition:
        """Return expected improvement over today's front, with everything on the models' scales."""
        surrogate = self.surrogate
        n_obj = surrogate.n_obj
        levels = np.nanmax(surrogate.targets, axis=0)
        levels[:n_obj] *= self._prior_mean_factor()
        pairs = zip(surrogate.processes, surrogate.groups, strict=True)
        processes = [process.about(levels[group]) for process, group in pairs]

        # The range in which each limit's target must lie.
        warp = surrogate.warp[n_obj:]
        highs = warp(self.limits.tolerances)
        lows = np.where(self.limits.is_equality, warp(-self.limits.tolerances), -np.inf)

        if self.is_noisy or not len(self.front):  # results are lucky, or lie outside the space
            front = self._predicted_front(highs)
        else:
            front = surrogate.warp[:n_obj](self.front.F[self.front.violation() == 0])
        reference = reference_point(front, surrogate.targets[:, :n_obj])

        if self.failures:  # their risk is one more limit
            processes.append(self.failures.process)
            lows = np.append(lows, -np.inf)
            highs = np.append(highs, self.failures.most)
        rng = self.parents.rng
        return Acquisition.of(processes, self.composite, front, reference, lows, highs, rng)

    def _predicted_front(self, highs: FloatArray) -> FloatArray:
        """Return the front of the evaluated points by the models' means, in warped objectives."""
        X = self.parents.space.nearest(self.evaluated)
        features = self.parents.space.features(X)
        mean = self.surrogate.mean(features)
        if self.composite:
            mean[:, self.composite.columns] = self.composite.mean(X, features)

        F, excess = np.hsplit(mean, [self.surrogate.n_obj])
        is_feasible = ((excess <= highs) | self.limits.is_equality).all(axis=1)
        F = F[is_feasible | self.has_failed]  # what a failure would have gained is no lure
        return np.asarray(F[non_dominated(F)])

    def _prior_mean_factor(self) -> float:
        """Options take it away, since another option is far from the results however good it is."""
        n_numbers = len(self.parents.space.numbers)
        n_features = self.surrogate.X.shape[1]
        weight = n_numbers * (n_numbers / n_features) ** 4
        return weight * max(self.parents.rng.uniform(*_PRIOR_MEAN_RANGE), 0.0)


def _step(X: FloatArray, space: Space, rng: np.random.Generator) -> FloatArray:
    """Take a Gaussian step in some of each row's numbers, and change options in every other row."""
    U = space.to_unit(X)
    lots = rng.random(U.shape)
    shares = rng.uniform(1 / max(U.shape[1], 1), 1, (len(U), 1))  # from one number to all
    is_moved = lots < shares

    steps = step_lengths((len(U), 1), rng) * rng.standard_normal(U.shape)
    steps /= np.sqrt(is_moved.sum(axis=1, keepdims=True).clip(1))
    X = space.with_unit(X, U + is_moved * steps)
    if Kind.OPTIONS in space.kinds:
        X[::2] = space.exchange(X[::2], rng)
    return X
