"""Telling whether a variable's numbers have an order that matters, or are only labels."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray

_LENGTH = 0.25  # over which an ordered variable's effect is smooth, in the unit cube
_NOISES = (0.002, 0.03, 0.4)  # shares of the variance that the model may miss: the likeliest counts
_DOUBT = 2.0  # of log likelihood, by which a change of mind must win


def are_labels(
    U: FloatArray, values: FloatArray, is_open: BoolArray, guess: BoolArray
) -> BoolArray:
    """Change the `guess` for the open columns wherever a Gaussian process then fits better.

    Under labels, two points are alike in a variable only if they have the very same value.

    >>> U = np.random.default_rng(1).integers(9, size=(40, 2)) / 8
    >>> values = U[:, :1] ** 2 + np.sin(1e3 * U[:, 1:] ** 2)
    >>> are_labels(U, values, np.ones(2, dtype=bool), np.zeros(2, dtype=bool))
    array([False,  True])
    """
    gaps = abs(U.T[:, :, None] - U.T[:, None])
    smooth, apart = gaps / _LENGTH - np.log1p(gaps / _LENGTH), 1.5 * (gaps > 0)  # Matern 3/2
    targets = (values - values.mean(axis=0))[:, values.std(axis=0) > 1e-9]

    def likelihood(is_label: BoolArray) -> float:
        distances = np.where(is_label[:, None, None], apart, smooth)
        kernel = np.exp(-distances).mean(axis=0) + np.exp(-2 * distances.mean(axis=0)) / 2 + 1
        scores = []
        for noise in _NOISES:
            factor = cho_factor(kernel + noise * np.eye(len(U)))
            misfit = (targets * cho_solve(factor, targets)).sum(axis=0)
            scores.append(-len(U) / 2 * np.log(misfit) - np.log(factor[0].diagonal()).sum())
        return float(np.max(scores, axis=0).sum())

    best, singles = likelihood(guess), np.eye(len(guess), dtype=bool)[is_open]
    # All at once first: while one variable is misjudged, it hides the evidence for the others.
    for flips in (is_open & ~guess, is_open & guess, *singles):
        if flips.any() and (score := likelihood(guess ^ flips)) > best + _DOUBT:
            best, guess = score, guess ^ flips
    return guess
