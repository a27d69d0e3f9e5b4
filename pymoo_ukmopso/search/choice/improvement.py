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
_N_ROUNDS, _N_RIVALS = 8, 112  # more would overfit the acquisition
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
            X = X[are_new(X, chosen)]
            scores = acquisition(X, space.features(X)) if len(X) else np.empty(0)
            return X.take((-scores).argsort(kind="stable")[:n_kept], axis=0)

        def best_valid(X: FloatArray) -> FloatArray:
            X = best(space.confine(X), _N_REPAIRED) if slots.candidate_filter.may_be_slow else X
            return best(slots.candidate_filter(Batch.of(self.onto_equalities(X)), slots.taken).X)

        for _ in range(min(slots.n, self.most, len(starts))):
            if len(latest):
                acquisition = acquisition.assuming(latest, space.features(latest))
            vary = partial(_step, space=space, rng=rng)
            latest = climb(best(starts), vary, best_valid, _N_ROUNDS, _N_RIVALS)
            chosen = np.vstack([chosen, latest])
        return Batch.of(chosen)

    def _acquisition(self) -> Acquisition:
        surrogate = self.surrogate
        limits = self.limits
        space = self.parents.space
        objectives = surrogate.warp[: surrogate.n_obj]
        excesses = surrogate.warp[surrogate.n_obj :]
        highs = excesses(limits.tolerances)
        lows = np.where(limits.is_equality, excesses(-limits.tolerances), -np.inf)
        levels = np.nanmax(surrogate.targets, axis=0)
        levels[: surrogate.n_obj] *= self._prior_mean_factor()
        pairs = zip(surrogate.processes, surrogate.groups, strict=True)
        processes = [process.about(levels[group]) for process, group in pairs]
        if self.failures:
            processes.append(self.failures.process)
            lows = np.append(lows, -np.inf)
            highs = np.append(highs, self.failures.most)
        F = objectives(self.front.F[self.front.violation() == 0])
        if self.is_noisy or not len(self.front):  # results are lucky, or lie outside the space
            X = space.nearest(self.evaluated)
            mean = surrogate.mean(space.features(X))
            if self.composite:
                mean[:, self.composite.columns] = self.composite.mean(X, space.features(X))
            F, excess = np.hsplit(mean, [surrogate.n_obj])
            is_feasible = ((excess <= highs[: len(limits)]) | limits.is_equality).all(axis=1)
            F = F[is_feasible | self.has_failed]  # what a failure would have gained is no lure
            F = F[non_dominated(F)]
        reference = reference_point(F, surrogate.targets[:, : surrogate.n_obj])
        return Acquisition.of(
            processes, self.composite, F, reference, lows, highs, self.parents.rng
        )

    def _prior_mean_factor(self) -> float:
        """Options take it away, since another option is far from the results however good it is."""
        n_numbers = len(self.parents.space.numbers)
        n_features = self.surrogate.X.shape[1]
        weight = n_numbers * (n_numbers / n_features) ** 4
        return weight * max(self.parents.rng.uniform(*_PRIOR_MEAN_RANGE), 0.0)


def _step(X: FloatArray, space: Space, rng: np.random.Generator) -> FloatArray:
    """Take a Gaussian step in some of each row's numbers, and change options in every other row."""
    U = space.to_unit(X)
    is_moved = rng.random(U.shape) < rng.uniform(1 / max(U.shape[1], 1), 1, (len(U), 1))
    steps = step_lengths((len(U), 1), rng) * rng.standard_normal(U.shape)
    steps /= np.sqrt(is_moved.sum(axis=1, keepdims=True).clip(1))
    X = space.with_unit(X, U + is_moved * steps)
    if Kind.OPTIONS in space.kinds:
        X[::2] = space.exchange(X[::2], rng)
    return X
