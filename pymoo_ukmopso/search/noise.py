"""Estimates of noisy results, which pool neighbouring evaluations."""

import copy
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, are_new, first_occurrences
from pymoo_ukmopso.core.dominance import are_spurious, ranks
from pymoo_ukmopso.models.gaussian import FEWEST_POINTS, is_tuning_due
from pymoo_ukmopso.models.smoother import LARGEST, Smoother, noise_ceiling
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.status import are_penalties

_CAPACITY = 5_000  # raw results: more would average better, but slow every fresh fit
_MOST_REPEATS = 8  # enough to see the noise
_EVALUATIONS_PER_REPEAT = 25  # so that repeats are cheap on any budget
_N_CONTENDERS = 500  # offered to the archive after a fresh fit: the rest can't reach the front


@dataclass
class Denoiser:
    """Keeps the raw results, and turns individuals into copies that hold estimates.

    A few designs are evaluated twice, which tells noise from a landscape that is merely rugged.
    """

    raw: Points | None = None
    smoother: Smoother | None = None
    differences: list[FloatArray] = field(default_factory=list)  # of two results of one design
    n_seen: int = 0
    n_at_refit: int = 0
    n_repeats: int = 0

    @property
    def is_stale(self) -> bool:
        return is_tuning_due(self.n_seen, self.n_at_refit)

    def repeats(self, best: FloatArray, pending: FloatArray, most: int) -> FloatArray:
        """Return those of the `best` designs that are now to be evaluated again."""
        n_wanted = min(1 + self.n_seen // _EVALUATIONS_PER_REPEAT, _MOST_REPEATS)
        is_free = are_new(best, pending)
        n_due = max(n_wanted - len(self.differences) - int((~is_free).sum()), 0)
        n_tries_left = 3 * _MOST_REPEATS - self.n_repeats  # a repeat may fail
        due = best[is_free][: min(n_due, most, n_tries_left)]
        self.n_repeats += len(due)
        return due

    def estimate(self, told: Points, space: Space) -> Points:
        """Take in raw results, and return them as estimates."""
        known = told if self.raw is None else self.raw + told
        self._note_repeats(known, len(told))
        self.raw = known[-_CAPACITY:]
        values = told.values
        self.n_seen += len(told)
        if self.smoother and len(told):
            is_usable = _is_usable(known)[-len(told) :]
            X = space.features(told.X)
            with suppress(np.linalg.LinAlgError):  # the results then stand as they came
                self.smoother.add(X[is_usable], values[is_usable])
                values[is_usable] = self.smoother.smooth(X[is_usable], values[is_usable])
        return with_estimates(told, values)

    def _pooled(self, X: FloatArray, values: FloatArray, n_obj: int, space: Space) -> FloatArray:
        """Return estimates for results that were taken in before."""
        values = values.copy()
        is_usable = _are_usable(values, n_obj)
        if self.smoother and is_usable.any():
            with suppress(np.linalg.LinAlgError):
                X = space.features(X[is_usable])
                values[is_usable] = self.smoother.smooth(X, values[is_usable])
        return values

    def are_spurious(self, F: FloatArray) -> BoolArray:
        noise = self.smoother.noise if self.smoother else np.zeros(F.shape[1])
        return are_spurious(F, noise[: F.shape[1]])

    def refit(
        self, elite: Points, space: Space, limits: Feasibility, rng: np.random.Generator
    ) -> Points | None:
        """Fit afresh, and return the best of all points by the new estimates, if there are any."""
        if self.raw is None or not self.differences:
            return None
        self.n_at_refit = self.n_seen
        n_obj = elite.F.shape[1]
        usable = self.raw[_is_usable(self.raw)]
        X = space.features(usable.X)
        if len(X) < FEWEST_POINTS or X.shape[1] == 0:
            return None

        ceiling = noise_ceiling(np.array(self.differences))
        try:
            self.smoother = Smoother.fit(X, usable.values, ceiling, self.smoother, rng)
        except np.linalg.LinAlgError:
            return None
        if not ceiling.any():
            return None

        known = self.raw + _as_told(elite)  # the archive may hold points that have left `raw`
        known = known[first_occurrences(known.X)]
        values = self._pooled(known.X, known.values, n_obj, space)
        order = ranks(values[:, :n_obj], limits.violation(values[:, n_obj:])).argsort(kind="stable")
        rows = order[: max(_N_CONTENDERS, 2 * len(elite))]
        return with_estimates(known[rows], values[rows])

    def _note_repeats(self, known: Points, n_new: int) -> None:
        """Keep the difference between each of the last `n_new` results and its design's first."""
        if len(self.differences) >= _MOST_REPEATS:
            return
        values = known.values
        earlier = dict[bytes, int]()
        for row, x in enumerate(known.X):
            other = earlier.setdefault(x.tobytes(), row)
            is_repeat = other < row and row >= len(known) - n_new
            if is_repeat and (abs(values[[row, other]]) < LARGEST).all():
                self.differences.append(values[row] - values[other])


def as_told(individual: Individual) -> Individual:
    """Return a copy with the raw results, if this individual holds estimates."""
    if not individual.has("raw_F"):
        return individual
    raw = _copy(individual)
    raw.F, raw.G, raw.H = (raw.data.pop(f"raw_{name}") for name in "FGH")
    return raw


def _as_told(points: Points) -> Points:
    """Return the usable points with their raw results in place of any estimates."""
    points = points[_is_usable(points)]
    pop = Population([as_told(each) for each in points.pop]) if len(points) else points.pop
    values = np.array([np.hstack([each.F, *_constraints(each)]) for each in pop], dtype=float)
    F, constraints = np.hsplit(values.reshape(points.values.shape), [points.F.shape[1]])
    return Points(pop, points.X, F, constraints)


def _constraints(individual: Individual) -> list[FloatArray]:
    return [np.ravel([] if part is None else part) for part in (individual.G, individual.H)]


def _is_usable(points: Points) -> BoolArray:
    return _are_usable(points.values, points.F.shape[1])


def _are_usable(values: FloatArray, n_obj: int) -> BoolArray:
    return np.asarray(((abs(values) < LARGEST) & ~are_penalties(values, n_obj)).all(axis=1))


def _copy(individual: Individual) -> Individual:
    """Return a copy whose results can be replaced, and whose violation is worked out again."""
    duplicate = copy.copy(individual)
    duplicate.data = dict(individual.data)
    duplicate.CV = None
    return duplicate


def with_estimates(points: Points, values: FloatArray) -> Points:
    """Return copies that hold these `values`, and keep their results as `raw_F` and so on."""
    F, constraints = np.hsplit(values, [points.F.shape[1]])
    pop = points.pop.copy()
    has_objectives = points.has_objectives
    for row, individual in enumerate(points.pop.tolist()):
        new = _copy(individual)
        pop[row] = new
        new.data.update(raw_F=individual.F, raw_G=individual.G, raw_H=individual.H)
        if has_objectives[row]:
            new.F = F[row].copy()
            new.G, new.H = np.split(constraints[row].copy(), [len(_constraints(individual)[0])])
        else:
            new.CV = individual.CV
    return Points(pop, points.X, F, constraints)
