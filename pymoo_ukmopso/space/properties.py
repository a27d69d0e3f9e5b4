"""Placing the options of a catalogue by their properties, so that similar ones are neighbours."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray

_AXES = (4, 50)  # the fewest and the most that are kept, with one for every five options between
_DOMINANT = 0.8  # of the variance: with that much on one axis, the options have an order


def coordinates_of(properties: FloatArray) -> FloatArray:
    """Turn (options, properties) into (options, axes), in which no axis is longer than 1.

    Ranks make units and outliers harmless. Properties that are many, or that go together, give
    way to their principal components.

    >>> coordinates_of(np.array([[5.0, 1e3], [5.0, 1.0], [5.0, 2.0]]))
    array([[1. ],
           [0. ],
           [0.5]])
    """
    from scipy.stats import rankdata  # which is slow to import

    ranks = rankdata(properties, axis=0)[:, np.ptp(properties, axis=0) > 0]
    if not ranks.size:
        return np.asarray(ranks)
    ranks = (ranks - ranks.mean(axis=0)) / np.ptp(ranks, axis=0)
    _, sizes, axes = np.linalg.svd(ranks, full_matrices=False)
    n_axes = np.clip(len(ranks) // 5, *_AXES)
    if len(sizes) > n_axes or sizes[0] ** 2 > _DOMINANT * np.square(sizes).sum():
        axes *= np.where(axes[:, :1] < 0, -1, 1)  # each rises with the first property
        ranks = ranks @ axes[sizes > 1e-6 * sizes[0]][:n_axes].T
    return np.asarray((ranks - ranks.min(axis=0)) / np.ptp(ranks, axis=0).max())


def have_an_order(coordinates: FloatArray) -> bool:
    variances = coordinates.var(axis=0)
    return bool(variances.size and variances[0] > _DOMINANT * variances.sum())
