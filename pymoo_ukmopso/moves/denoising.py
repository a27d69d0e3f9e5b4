"""Estimates of noisy results, which pool neighbouring evaluations."""

import copy
from contextlib import suppress

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, Saved, first_occurrences
from pymoo_ukmopso.core.dominance import ranks
from pymoo_ukmopso.core.scaling import penalties
from pymoo_ukmopso.models.smoother import Smoother
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.points import UNKNOWN, Points
from pymoo_ukmopso.state.space import Space

_CAPACITY = 5_000  # raw results
_MOST_REPEATS, _EVALUATIONS_PER_REPEAT = 8, 25
_GROWTH, _LONGEST_WAIT = 1.3, 600  # before everything is estimated afresh
_N_SMOOTHED = 600
_N_CONTENDERS = 500  # offered to the archive then


class Denoiser:
    """Keeps the raw results, and turns individuals into copies that hold estimates.

    A few designs are evaluated twice, which tells noise from a landscape that is merely rugged.
    """

    def __init__(self) -> None:
        self.raw: Points | None = None
        self.smoother: Smoother | None = None
        self.differences: list[FloatArray] = []  # between two results of one design
        self.n_seen = self.n_at_refit = self.n_repeats = 0

    def saved(self) -> Saved:
        return {
            "raw": None if self.raw is None else self.raw.saved(),
            "smoother": self.smoother and self.smoother.saved(),
            "differences": self.differences,
            "counts": (self.n_seen, self.n_at_refit, self.n_repeats),
        }

    def restore(self, saved: Saved) -> None:
        self.raw = saved["raw"] and Points.restored(saved["raw"])
        self.smoother = saved["smoother"] and Smoother.restored(saved["smoother"])
        self.differences = saved["differences"]
        self.n_seen, self.n_at_refit, self.n_repeats = saved["counts"]

    @property
    def noise(self) -> FloatArray | None:
        """The standard deviation of each column of F, G and H, once it is known."""
        return self.smoother and self.smoother.noise  # type: ignore[return-value]

    @property
    def is_stale(self) -> bool:
        return self.n_seen >= min(_GROWTH * self.n_at_refit, self.n_at_refit + _LONGEST_WAIT)

    def repeats(self, best: FloatArray, pending: FloatArray, most: int) -> FloatArray:
        """Return those of the `best` designs that are now to be evaluated again."""
        n_wanted = min(1 + self.n_seen // _EVALUATIONS_PER_REPEAT, _MOST_REPEATS)
        is_free = first_occurrences(np.vstack([pending, best]))[len(pending) :]
        n_due = max(n_wanted - len(self.differences) - int((~is_free).sum()), 0)
        due = best[is_free][: min(n_due, most, 3 * _MOST_REPEATS - self.n_repeats)]  # they may fail
        self.n_repeats += len(due)
        return due

    def estimate(self, told: Points, space: Space) -> Points:
        """Take in raw results, and return them as estimates."""
        self._note_repeats(told)
        self.raw = (told if self.raw is None else self.raw + told)[-_CAPACITY:]
        self.n_seen += len(told)
        values = _values(told)
        if self.smoother and len(told):
            is_sound, X = _is_sound(_values(self.raw))[-len(told) :], space.features(told.X)
            if len(is_sound) == len(told):
                with suppress(np.linalg.LinAlgError):  # the results then stand as they came
                    self.smoother.add(X[is_sound], values[is_sound])
                    values[is_sound] = self.smoother.smooth(X[is_sound], values[is_sound])
        return _with_values(told, values)

    def pooled(self, X: FloatArray, values: FloatArray, space: Space) -> FloatArray:
        """Return estimates for results that were taken in before."""
        values, is_sound = values.copy(), _is_sound(values)
        if self.smoother and is_sound.any():
            values[is_sound] = self.smoother.smooth(space.features(X[is_sound]), values[is_sound])
        return values

    def smoothed(self, history: History, space: Space) -> History:
        """Return the latest results as estimates, for the cheap models to learn from."""
        if not self.smoother:
            return history
        X, values = history.X[-_N_SMOOTHED:], history.values[-_N_SMOOTHED:]
        with suppress(np.linalg.LinAlgError):
            values = self.smoother.smooth(space.features(X), values)
        return History(X, values, history.n_new)

    def refit(
        self, elite: Points, space: Space, limits: Limits, rng: np.random.Generator
    ) -> Points | None:
        """Fit afresh, and return the best of all points by the new estimates, if there are any."""
        if self.raw is None or not self.differences:
            return None
        self.n_at_refit = self.n_seen
        values, X = _values(self.raw), space.features(self.raw.X)
        is_sound, n_obj = _is_sound(values), self.raw.F.shape[1]
        measured = np.sqrt(np.square(self.differences).mean(axis=0) / 2)
        if is_sound.sum() < 5 or X.shape[1] == 0:
            return None
        # Few repeats give a rough figure, so the fit may find several times as much noise.
        ceiling = measured * np.sqrt(2 + 24 / len(self.differences))
        try:
            self.smoother = Smoother.fit(X[is_sound], values[is_sound], ceiling, self.smoother, rng)
        except np.linalg.LinAlgError:
            return None
        if not measured.any():
            return None
        known = self.raw + _as_told(elite)  # the archive may hold points that have left `raw`
        known = known[first_occurrences(known.X)]
        values = self.pooled(known.X, _values(known), space)
        order = ranks(values[:, :n_obj], limits.violation(values[:, n_obj:])).argsort(kind="stable")
        rows = order[: max(_N_CONTENDERS, 2 * len(elite))]
        return _with_values(known[rows], values[rows])

    def _note_repeats(self, told: Points) -> None:
        if len(self.differences) >= _MOST_REPEATS:
            return
        known = told if self.raw is None else self.raw + told
        values = _values(known)
        earlier: dict[bytes, int] = {}
        for row, x in enumerate(known.X):
            other = earlier.setdefault(x.tobytes(), row)
            is_repeat = other < row and row >= len(known) - len(told)
            if is_repeat and (abs(values[[row, other]]) < 1e100).all():
                self.differences.append(values[row] - values[other])


def as_told(individual: Individual) -> Individual:
    """Return a copy with the raw results, if this individual holds estimates."""
    if not individual.has("raw_F"):
        return individual
    raw = _copy(individual)
    raw.F, raw.G, raw.H = (raw.data.pop(f"raw_{name}") for name in "FGH")
    return raw


def _as_told(points: Points) -> Points:
    points = points[_is_sound(_values(points))]
    pop = Population([as_told(each) for each in points.pop]) if len(points) else points.pop
    values = np.array([np.hstack([each.F, *_constraints(each)]) for each in pop], dtype=float)
    values = values.reshape(len(pop), points.F.shape[1] + points.constraints.shape[1])
    return Points(pop, points.X, *np.hsplit(values, [points.F.shape[1]]))


def _constraints(individual: Individual) -> list[FloatArray]:
    return [np.ravel([] if part is None else part) for part in (individual.G, individual.H)]


def _values(points: Points) -> FloatArray:
    return np.hstack([points.F, points.constraints])


def _is_sound(values: FloatArray) -> BoolArray:
    return np.asarray(((abs(values) < UNKNOWN) & ~penalties(values)).all(axis=1))


def _copy(individual: Individual) -> Individual:
    duplicate = copy.copy(individual)
    duplicate.data, duplicate.CV = dict(individual.data), None
    return duplicate


def _with_values(points: Points, values: FloatArray) -> Points:
    F, constraints = np.hsplit(values, [points.F.shape[1]])
    pop = points.pop.copy()
    for row, individual in enumerate(points.pop.tolist()):
        pop[row] = new = _copy(individual)
        new.data.update(raw_F=individual.F, raw_G=individual.G, raw_H=individual.H)
        if F[row, 0] == UNKNOWN:
            new.CV = individual.CV
        else:
            n_inequalities = min(len(_constraints(individual)[0]), constraints.shape[1])
            new.F, (new.G, new.H) = (
                F[row].copy(),
                np.split(constraints[row].copy(), [n_inequalities]),
            )
    return Points(pop, points.X, F, constraints)
