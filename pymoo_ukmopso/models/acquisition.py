"""How much a point is expected to improve a front."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.dominance import advance, non_dominated
from pymoo_ukmopso.models.gaussian import Process

_MOST_EXACT = 3  # objectives; with more, the boxes are too many
_N_DRAWS = 12  # for each point, with many objectives: more is smoother, and slower
_FAR_BELOW = -1e3  # stands for minus infinity, since objectives have a spread of about 1
_EXPLORATION = 0.5  # of the predicted deviations: so few evaluations can't explore all doubt

Straighten = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class Acquisition:
    """The `processes` of the objectives come first. The others must lie from `lows` to `highs`.

    A gain counts on the objectives' own scales, to which `straighten` takes the modelled ones.
    """

    processes: list[Process]
    front: FloatArray
    reference: FloatArray
    lows: FloatArray
    highs: FloatArray
    straighten: Straighten
    rng: np.random.Generator

    def __call__(self, X: FloatArray) -> FloatArray:
        """Return the logarithm of the expected improvement times the chance of being feasible."""
        means, deviations = zip(*(each.predict(X) for each in self.processes), strict=True)
        mean, n_obj = np.hstack(means), len(self.reference)
        deviation = _EXPLORATION * np.repeat(deviations, [m.shape[1] for m in means], axis=0).T
        gain = self._improvement(mean[:, :n_obj], deviation[:, :n_obj])
        room = np.minimum(self.highs - mean[:, n_obj:], mean[:, n_obj:] - self.lows)
        feasibility = log_ndtr(room / deviation[:, n_obj:]).sum(axis=1)
        # Where no gain is expected anywhere, the least known point wins.
        return np.asarray(np.log(gain + 1e-14 * deviation.mean(axis=1)) + feasibility)

    def assuming(self, X: FloatArray) -> Acquisition:
        """Return the acquisition if these points came out as predicted."""
        mean = np.hstack([each.mean(X) for each in self.processes])
        F, others = np.hsplit(mean, [len(self.reference)])
        is_feasible = ((others <= self.highs) | np.isfinite(self.lows)).all(axis=1)
        processes = [each.believing(X) for each in self.processes]
        return replace(self, processes=processes, front=np.vstack([self.front, F[is_feasible]]))

    @cached_property
    def _improvement(self) -> ExpectedImprovement | ExpectedAdvance:
        if len(self.reference) > _MOST_EXACT:
            return ExpectedAdvance(self.front, self.reference, self.straighten, self.rng)
        return ExpectedImprovement(self.front, self.reference, self.straighten)


def reference_point(front: FloatArray, F: FloatArray) -> FloatArray:
    """Lie somewhat beyond the front: further out, its ends would get all the attention."""
    worst = np.nanmax(F, axis=0)
    span = worst - np.nanmin(F, axis=0) + 1e-3
    worst = worst + 0.15 * span  # the front may reach past every value seen so far
    if len(front) > 1:
        beyond = front.max(axis=0) + np.maximum(np.ptp(front, axis=0), span / 5) / 2
        worst = np.minimum(worst, beyond)
    return np.asarray(worst + 0.03 * span)


class ExpectedImprovement:
    """Of the hypervolume up to `reference`.

    >>> improvement = ExpectedImprovement(np.array([[0.0, 2.0], [2.0, 0.0]]), np.array([3.0, 3.0]))
    >>> improvement(np.array([[1.0, 1.0]]), np.full((1, 2), 1e-9))
    array([1.])
    """

    def __init__(
        self, front: FloatArray, reference: FloatArray, straighten: Straighten = np.asarray
    ) -> None:
        corners = np.stack(_open_boxes(front[(front < reference).all(axis=1)], reference))
        self.axes = []
        for objective, edges in enumerate(corners.T.reshape(len(reference), -1)):
            grid, places = np.unique(edges, return_inverse=True)
            middles = np.outer(
                np.append(grid[1], grid[1:-1] / 2 + grid[2:] / 2), np.ones(len(reference))
            )
            slopes = (straighten(middles + 1e-3) - straighten(middles - 1e-3)) / 2e-3
            self.axes.append((grid, places, slopes[:, objective]))

    def __call__(self, mean: FloatArray, deviation: FloatArray) -> FloatArray:
        volumes = 1.0
        for (grid, places, slopes), centre, spread in zip(
            self.axes, mean.T, deviation.T, strict=True
        ):
            z = (grid - centre[:, None]) / spread[:, None]
            below = spread[:, None] * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
            below[:, 1:] = (np.diff(below) * slopes).cumsum(axis=1)
            volumes = volumes * (below[:, places[1::2]] - below[:, places[::2]])
        return np.asarray(np.sum(volumes, axis=1).clip(0))


class ExpectedAdvance:
    """Of the epsilon indicator, by a Latin sample: with many objectives, boxes are too many."""

    def __init__(
        self,
        front: FloatArray,
        reference: FloatArray,
        straighten: Straighten,
        rng: np.random.Generator,
    ) -> None:
        self.straighten = straighten
        known = straighten(np.vstack([front, reference]))
        self.span = np.ptp(known, axis=0) + 1e-12
        self.front = known / self.span
        levels = ndtri((np.arange(_N_DRAWS) + 0.5) / _N_DRAWS)
        self.draws = rng.permuted(np.outer(levels, np.ones(len(reference))), axis=0)

    def __call__(self, mean: FloatArray, deviation: FloatArray) -> FloatArray:
        F = self.straighten(mean[:, None] + deviation[:, None] * self.draws) / self.span
        advances = advance(F.reshape(-1, mean.shape[1]), self.front)
        return np.asarray(advances.clip(0).reshape(len(mean), -1).mean(axis=1))


def _open_boxes(front: FloatArray, reference: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Cut the region that `front` doesn't dominate into boxes, slice by slice."""
    if len(reference) == 1:
        return np.array([[_FAR_BELOW]]), np.array([[front.min(initial=reference[0])]])
    front = front[non_dominated(front)]
    front = front[front[:, -1].argsort()]
    cuts = np.concatenate([[_FAR_BELOW], front[:, -1], reference[-1:]])
    if len(reference) == 2:
        lows = np.column_stack([np.full(len(front) + 1, _FAR_BELOW), cuts[:-1]])
        return lows, np.column_stack([np.append(reference[0], front[:, 0]), cuts[1:]])
    spans: dict[bytes, list[FloatArray]] = {}  # a box that goes on through slices stays one box
    for count in range(len(front) + 1):
        for low, high in zip(*_open_boxes(front[:count, :-1], reference[:-1]), strict=True):
            first = [np.append(low, cuts[count]), high]
            spans.setdefault(low.tobytes() + high.tobytes(), first)[1] = np.append(
                high, cuts[count + 1]
            )
    lows, highs = np.array(list(spans.values())).transpose(1, 0, 2)
    return lows, highs
