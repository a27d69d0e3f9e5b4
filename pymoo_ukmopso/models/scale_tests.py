"""Likelihood tests of a variable's scale: linear or logarithmic, and ordered or only labels."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.models.gaussian import kernel

_LENGTH = 0.25  # over which an ordered variable's effect is smooth, in the unit cube
_NOISES = (0.002, 0.03, 0.4)  # shares of the variance that the model may miss: the likeliest counts
_KERNEL_LENGTH = 1.5  # of the kernel that compares scales: a short one sees no trend
_KERNEL_NOISE = 1e-3  # of that kernel
_MARGIN = 2.0  # of log likelihood, by which another answer must beat the present one


def are_labels(
    gaps: FloatArray, values: FloatArray, is_open: BoolArray, guess: BoolArray
) -> BoolArray:
    """Change the `guess` for the open columns wherever a Gaussian process then fits better.

    `gaps` is (variables, points, points), and `values` is (points, outputs).
    Under labels, two points are alike in a variable only if they have the very same value.

    >>> U = np.random.default_rng(1).integers(9, size=(40, 2)) / 8
    >>> values = U[:, :1] ** 2 + np.sin(1e3 * U[:, 1:] ** 2)
    >>> gaps = abs(U.T[:, :, None] - U.T[:, None])
    >>> are_labels(gaps, values, np.ones(2, dtype=bool), np.zeros(2, dtype=bool))
    array([False,  True])
    """
    # Matern 3/2.
    smooth = gaps / _LENGTH - np.log1p(gaps / _LENGTH)
    apart = 1.5 * (gaps > 0)

    def likelihood(is_label: BoolArray) -> float:
        distances = np.where(is_label[:, None, None], apart, smooth)
        each_alone = np.exp(-distances).mean(axis=0)
        all_together = np.exp(-2 * distances.mean(axis=0))
        shared = each_alone + all_together / 2 + 1
        scores = [_likelihoods(shared + noise * np.eye(len(values)), values) for noise in _NOISES]
        return float(np.max(scores, axis=0).sum())

    return _likeliest(likelihood, is_open, guess)


def are_logarithmic(
    U: FloatArray, logarithms: FloatArray, values: FloatArray, is_open: BoolArray, guess: BoolArray
) -> BoolArray:
    """Like `are_labels`, for the columns that fit better as their `logarithms`.

    >>> U = np.geomspace(1e-4, 1, 200)[np.random.default_rng(1).integers(200, size=(40, 2))]
    >>> values, is_open = U[:, :1] * np.log(U[:, 1:]), np.ones(2, dtype=bool)
    >>> are_logarithmic(U, 1 + np.log10(U) / 4, values, is_open, ~is_open)
    array([False,  True])
    """
    n_features = U.shape[1]
    log_length = np.log(_KERNEL_LENGTH * np.sqrt(n_features))
    settings = np.append(np.full(n_features, log_length), [0, 0])

    def likelihood(is_log: BoolArray) -> float:
        X = np.where(is_log, logarithms, U)
        scores = _likelihoods(kernel(X, X, settings) + _KERNEL_NOISE * np.eye(len(U)), values)
        return float(scores.sum() / max(len(scores), 1))  # a mean, as outputs are often correlated

    return _likeliest(likelihood, is_open, guess)


def _likelihoods(covariance: FloatArray, values: FloatArray) -> FloatArray:
    """Return the log likelihood of each column that varies, at its likeliest size."""
    targets = (values - values.mean(axis=0))[:, values.std(axis=0) > 1e-9]
    factor = cho_factor(covariance)
    misfit = (targets * cho_solve(factor, targets)).sum(axis=0)
    log_root_determinant = np.log(factor[0].diagonal()).sum()
    return np.asarray(-len(values) / 2 * np.log(misfit) - log_root_determinant)


def _likeliest(
    likelihood: Callable[[BoolArray], float], is_open: BoolArray, guess: BoolArray
) -> BoolArray:
    """Flip open entries of the `guess` wherever that makes it clearly likelier."""
    best = likelihood(guess)
    singles = np.eye(len(guess), dtype=bool)[is_open]
    # All at once first: while one variable is misjudged, it hides the evidence for the others.
    for flips in (is_open & ~guess, is_open & guess, *singles):
        score = likelihood(guess ^ flips) if flips.any() else best
        if score > best + _MARGIN:
            best = score
            guess = guess ^ flips
    return guess
