"""How much a point with normally distributed objectives is expected to improve a front."""

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.dominance import epsilon_margins, non_dominated

_MOST_EXACT = 3  # objectives; with more, the boxes are too many
_N_DRAWS = 24
_FAR_BELOW = -1e3


class ExpectedImprovement:
    """Of the hypervolume up to `reference`, or with many objectives of the epsilon indicator.

    >>> improvement = ExpectedImprovement(np.array([[0.0, 2.0], [2.0, 0.0]]), np.array([3.0, 3.0]))
    >>> improvement(np.array([[1.0, 1.0]]), np.full((1, 2), 1e-9))
    array([1.])
    """

    def __init__(self, front: FloatArray, reference: FloatArray) -> None:
        self.front = np.vstack([front[(front < reference).all(axis=1)], reference])
        if len(reference) > _MOST_EXACT:
            evenly = qmc.Halton(len(reference), scramble=False).random(_N_DRAWS + 1)[1:]
            self.draws = ndtri(evenly)
            return
        corners = np.stack(_open_boxes(self.front[:-1], reference))
        self.grids = [
            np.unique(each, return_inverse=True) for each in corners.T.reshape(len(reference), -1)
        ]

    def __call__(self, mean: FloatArray, deviation: FloatArray) -> FloatArray:
        if mean.shape[1] > _MOST_EXACT:
            F = (mean[:, None] + deviation[:, None] * self.draws).reshape(-1, mean.shape[1])
            advance = epsilon_margins(F, self.front).min(axis=1).clip(0)
            return np.asarray(advance.reshape(len(mean), -1).mean(axis=1))
        volumes = 1.0
        for (grid, places), centre, spread in zip(self.grids, mean.T, deviation.T, strict=True):
            z = (grid - centre[:, None]) / spread[:, None]
            below = spread[:, None] * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
            volumes = volumes * (below[:, places[1::2]] - below[:, places[::2]])
        return np.asarray(np.sum(volumes, axis=1).clip(0))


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
