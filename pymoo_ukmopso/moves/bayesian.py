"""Choosing points by their expected improvement, while evaluations are few."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from pymoo_ukmopso.core.arrays import FloatArray, Saved
from pymoo_ukmopso.models.acquisition import ExpectedImprovement
from pymoo_ukmopso.models.compression import Standardisation
from pymoo_ukmopso.models.gaussian import Process, prior_settings, tune
from pymoo_ukmopso.moves.correction import correct
from pymoo_ukmopso.moves.exchange import exchange
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.space import Kind

_MOST_FEATURES, _MOST_COLUMNS = 70, 30
_GROWTH = 1.12  # of the data, before a kernel is tuned again
_TUNING_WORK = 8e6  # pairs of points times trials, in one proposal
_TUNING_TRIALS = 25
_N_RANDOM, _N_ROUNDS, _N_BEST, _N_NUDGES = 200, 14, 6, 10
_TOLERATED_RISK = 0.25  # of a failure
_BOLDNESS = 0.5  # of the predicted deviations, since so few evaluations can't explore all doubt

Vet = Callable[[FloatArray], FloatArray]  # repairs points, and drops those that are known


class BayesianChoice:
    """A Gaussian process for each objective and constraint, and one for where simulations fail."""

    def __init__(self, is_noisy: bool) -> None:
        self.is_noisy = is_noisy
        self.kernels: dict[int, tuple[int, FloatArray]] = {}  # by column: points seen, settings

    def saved(self) -> Saved:
        return {"kernels": self.kernels}

    def restore(self, saved: Saved) -> None:
        self.kernels = saved["kernels"]

    def suits(self, scene: Scene) -> bool:
        values = scene.history.values
        is_small = (
            scene.pool_features.shape[1] <= _MOST_FEATURES and values.shape[1] <= _MOST_COLUMNS
        )
        has_data = (~np.isnan(values)).sum(axis=0).min() >= 3
        return bool(is_small and has_data and scene.space.kinds & (Kind.NUMBERS | Kind.OPTIONS))

    def propose(
        self,
        scene: Scene,
        data: History,
        front: FloatArray,
        bred: FloatArray,
        pending: FloatArray,
        n: int,
        vet: Vet,
    ) -> FloatArray:
        """Return up to `n` points, each chosen as if the earlier and `pending` ones were known."""
        beliefs, chosen = self._fit(scene, data, front), bred[:0]
        candidates = np.vstack(
            [bred, vet(_settle(scene.space.explore(_N_RANDOM, scene.rng), scene))]
        )
        for _ in range(min(n, len(candidates))):
            if len(pending):
                beliefs = beliefs.assuming(scene.space.features(pending))
            pending = _maximise(beliefs, candidates, chosen, scene, vet)
            chosen = np.vstack([chosen, pending])
        return chosen

    def _fit(self, scene: Scene, data: History, front: FloatArray) -> "_Beliefs":
        X, n_obj, limits = scene.space.features(data.X), scene.n_obj, scene.limits
        F, constraints = np.hsplit(data.values, [n_obj])
        objectives = Standardisation(F, zero=np.nanmin(F, axis=0))
        excesses = Standardisation(constraints, zero=np.zeros(len(limits)))
        targets = np.hstack([objectives(F), excesses(constraints)])
        highs = excesses(limits.tolerances)
        lows = np.where(limits.is_equality, excesses(-limits.tolerances), -np.inf)
        if (has_failed := data.failures(limits)).any():
            targets = np.column_stack([targets, 2.0 * (has_failed - has_failed.mean())])
            most_risk = max(_TOLERATED_RISK, 0.5 * has_failed.mean())
            lows = np.append(lows, -np.inf)
            highs = np.append(highs, 2 * (most_risk - has_failed.mean()))
        processes, work = [], 0.0
        for column, y in enumerate(targets.T):
            rows = ~np.isnan(y)
            prior = prior_settings(X.shape[1], self.is_noisy or column == data.values.shape[1])
            n_seen, settings = self.kernels.get(column, (0, prior))
            if rows.sum() >= _GROWTH * n_seen and work < _TUNING_WORK:
                settings = tune(X[rows], y[rows], settings, prior, _TUNING_TRIALS)
                self.kernels[column] = (int(rows.sum()), settings)
                work += _TUNING_TRIALS * rows.sum() ** 2
            processes.append(Process(X[rows], y[rows], settings))
        front = objectives(front)
        return _Beliefs(processes, front, _reference(front, targets[:, :n_obj]), lows, highs)


def _reference(front: FloatArray, F: FloatArray) -> FloatArray:
    """Lie somewhat beyond the front: further out, its ends would get all the attention."""
    worst = np.nanmax(F, axis=0)
    span = worst - np.nanmin(F, axis=0) + 1e-3
    worst = worst + 0.15 * span  # the front may reach past every value seen so far
    if len(front) > 1:
        beyond = front.max(axis=0) + np.maximum(np.ptp(front, axis=0), span / 5) / 2
        worst = np.minimum(worst, beyond)
    return np.asarray(worst + 0.03 * span)


@dataclass
class _Beliefs:
    """The processes, objectives first. The others must come out between `lows` and `highs`."""

    processes: list[Process]
    front: FloatArray
    reference: FloatArray
    lows: FloatArray
    highs: FloatArray

    def __post_init__(self) -> None:
        self.improvement = ExpectedImprovement(self.front, self.reference)

    def score(self, X: FloatArray) -> FloatArray:
        """Return the logarithm of the expected improvement times the chance of being feasible."""
        mean, deviation = np.array([each.predict(X) for each in self.processes]).transpose(1, 2, 0)
        deviation = deviation * _BOLDNESS
        n_obj = len(self.reference)
        gain = self.improvement(mean[:, :n_obj], deviation[:, :n_obj])
        room = np.minimum(self.highs - mean[:, n_obj:], mean[:, n_obj:] - self.lows)
        feasibility = log_ndtr(room / deviation[:, n_obj:]).sum(axis=1)
        # Where no gain is expected anywhere, the least known point wins.
        return np.asarray(np.log(gain + 1e-14 * deviation.mean(axis=1)) + feasibility)

    def assuming(self, X: FloatArray) -> "_Beliefs":
        mean = np.column_stack([each.predict(X)[0] for each in self.processes])
        F, others = np.hsplit(mean, [len(self.reference)])
        is_feasible = ((others <= self.highs) | np.isfinite(self.lows)).all(axis=1)
        processes = [each.believing(X) for each in self.processes]
        front = np.vstack([self.front, F[is_feasible]])
        return _Beliefs(processes, front, self.reference, self.lows, self.highs)


def _maximise(
    beliefs: _Beliefs, X: FloatArray, taken: FloatArray, scene: Scene, vet: Vet
) -> FloatArray:
    """Return the best point that nudging the best of `X` finds, as one row, or none."""
    best, scores = X[:0], np.empty(0)
    for _ in range(_N_ROUNDS + 1):
        X = X[~(X[:, None] == taken).all(axis=2).any(axis=1)]
        if len(X):
            best, scores = (
                np.vstack([best, X]),
                np.append(scores, beliefs.score(scene.space.features(X))),
            )
            kept = (-scores).argsort(kind="stable")[:_N_BEST]
            best, scores = best[kept], scores[kept]
        X = vet(_settle(_nudge(best.repeat(_N_NUDGES, axis=0), scene), scene))
    return best[:1]


def _nudge(X: FloatArray, scene: Scene) -> FloatArray:
    space, rng = scene.space, scene.rng
    U = space.to_unit(X)
    is_moved = rng.random(U.shape) < rng.uniform(1 / max(U.shape[1], 1), 1, (len(U), 1))
    steps = 10 ** rng.uniform(-2.3, -0.6, (len(U), 1)) * rng.standard_normal(U.shape)
    X = space.with_unit(X, U + is_moved * steps)
    if Kind.OPTIONS in space.kinds:
        X[::2] = exchange(X[::2], space, rng)
    return X


def _settle(X: FloatArray, scene: Scene) -> FloatArray:
    """No search would hit an equality by itself."""
    return correct(X, scene) if scene.limits.is_equality.any() else X
