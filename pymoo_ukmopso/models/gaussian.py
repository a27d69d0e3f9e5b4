"""Gaussian processes with a Matern 5/2 kernel (Rasmussen and Williams 2006).

A kernel's `settings` are the logarithms of a length scale for each variable, of the signal's
variance and of the noise's variance. Targets should have a spread of about 1. They are a vector,
or a column for each of several outputs that share the kernel.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve, lapack
from scipy.optimize import minimize

from pymoo_ukmopso.core.arrays import FloatArray

FEWEST_POINTS = 5
N_TUNING = 130  # results that a kernel is tuned on: more predict better, at the cube of the time

_JITTER = 1e-8  # keeps near-equal points solvable, and blurs no real difference
_GROWTH = 1.25  # of the results between two tunings: less would change little, and take time
_N_TUNING_TRIALS = 12  # few will do, since a tuning mostly starts from the last
_FITTED_SETTINGS = 16  # results' worth goes to tuning and to choosing, which flatters error bars


def prior_settings(n_var: int, is_noisy: bool) -> FloatArray:
    """Return the most likely settings. Lengths grow with the root of the number of variables."""
    length = np.log(0.4 * np.sqrt(n_var) - 0.2)
    return np.array([*[length] * n_var, 0.5, np.log(0.05 if is_noisy else 1e-5)])


def kernel(A: FloatArray, B: FloatArray, settings: FloatArray) -> FloatArray:
    """Return the covariances between two sets of points, without the noise."""
    r = _distances(A, B, settings)
    polynomial = r / 3  # in place from here on, since this is where screening spends its time
    polynomial += 1
    polynomial *= r
    polynomial += 1
    polynomial *= np.exp(np.subtract(settings[-2], r, out=r), out=r)
    return polynomial


def loss(
    settings: FloatArray, X: FloatArray, y: FloatArray, prior: FloatArray
) -> tuple[float, FloatArray]:
    """Return the negative log posterior of the settings, up to a constant, and its gradient."""
    r = _distances(X, X, settings)
    noise = np.exp(settings[-1])
    decay = np.exp(settings[-2] - r)
    covariance = decay * (1 + r + r * r / 3)
    factor, has_failed = lapack.dpotrf(covariance + (noise + _JITTER) * np.eye(len(X)), lower=True)
    if has_failed:
        return 1e10, np.zeros(len(settings))

    inverse = lapack.dpotri(factor, lower=True)[0]
    inverse += np.tril(inverse, -1).T
    y = y.reshape(len(X), -1) / np.sqrt(y.size / len(X))  # several outputs count as their mean
    weights = inverse @ y

    pull = inverse - weights @ weights.T  # (eq. 5.9)
    by_pair = pull * decay * (1 + r) * (5 / 3)
    scaled = X * np.exp(-settings[:-2])
    by_length = by_pair.sum(axis=1) @ scaled**2 - (scaled * (by_pair @ scaled)).sum(axis=0)
    gradient = np.append(by_length, [(pull * covariance).sum() / 2, noise * pull.trace() / 2])

    precision = np.append(np.full(X.shape[1], 0.7), [0.3, 0.1])  # few points must not mislead
    surprise = precision * (settings - prior)
    value = ((y * weights).sum() + surprise @ (settings - prior)) / 2
    value += np.log(factor.diagonal()).sum()
    return float(value), gradient + surprise


def is_tuning_due(n_results: int, n_at_tuning: int) -> bool:
    """Tell whether the results have grown enough since a tuning for another to be worthwhile."""
    return n_results >= _GROWTH * n_at_tuning


def tune(X: FloatArray, y: FloatArray, start: FloatArray, prior: FloatArray) -> FloatArray:
    """Return likelier settings than `start`, after a few trials."""
    bounds = [*[(-4.0, 5.0)] * X.shape[1], (-4.0, 8.0), (-16.0, 1.0)]
    options = {"maxfun": _N_TUNING_TRIALS, "ftol": 1e-4}
    # Very short lengths are a plateau, from which no gradient leads back.
    start = min(start, prior, key=lambda settings: loss(settings, X, y, prior)[0])
    found = minimize(loss, start, (X, y, prior), "L-BFGS-B", True, bounds=bounds, options=options)
    return np.asarray(found.x if np.isfinite(found.x).all() else start)


class Process:
    """The exact posterior, given `y` at `X`. Far from all points, it expects `level`."""

    level: FloatArray | float = 0.0

    def __init__(self, X: FloatArray, y: FloatArray, settings: FloatArray) -> None:
        self.X = X
        self.y = y
        self.settings = settings
        covariance = kernel(X, X, settings)
        covariance.flat[:: len(X) + 1] += np.exp(settings[-1]) + _JITTER
        self._factor, has_failed = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
        if has_failed:
            raise np.linalg.LinAlgError("the Gaussian process has no fit")
        self.weights = lapack.dpotrs(self._factor, y, lower=True)[0]

    def about(self, level: FloatArray | float) -> Process:
        """Return the posterior under this prior mean."""
        other = copy.copy(self)
        other.level = level
        other.weights = lapack.dpotrs(self._factor, self.y - level, lower=True)[0]
        return other

    def mean(self, X: FloatArray) -> FloatArray:
        return np.asarray(self.level + kernel(X, self.X, self.settings) @ self.weights)

    def predict(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the mean and the standard deviation, without the noise (eqs. 2.25 and 2.26)."""
        cross = kernel(X, self.X, self.settings)
        whitened = cross @ self._whitener.T
        variance = np.exp(self.settings[-2]) - np.einsum("ij,ij->i", whitened, whitened)
        return self.level + cross @ self.weights, np.sqrt(np.maximum(variance, 1e-12))

    def left_out(self) -> tuple[FloatArray, FloatArray]:
        """Return each target's error if it were left out, and that error's deviation (eq. 5.12)."""
        precisions = np.square(self._whitener).sum(axis=0)[:, None]
        return self.weights / precisions, precisions**-0.5

    def error_bars(self, X: FloatArray) -> FloatArray:
        """Return the standard deviation of a new measurement, with a column for each output.

        It is widened where the leave-one-out errors show it to be too narrow.
        """
        errors = np.divide(*self.left_out())
        widening = np.square(errors).mean(axis=0).clip(1) * (1 + _FITTED_SETTINGS / len(errors))
        variance = self.predict(X)[1] ** 2 + np.exp(self.settings[-1])
        return np.asarray(np.sqrt(np.outer(variance, widening)))

    def believing(self, X: FloatArray) -> Process:
        """Return the posterior if these points came out as predicted."""
        y = np.concatenate([self.y, self.mean(X)])
        return Process(np.vstack([self.X, X]), y, self.settings).about(self.level)

    @cached_property
    def _whitener(self) -> FloatArray:
        return np.asarray(lapack.dtrtri(self._factor, lower=True)[0])


def predict_side_by_side(
    processes: Sequence[Process], X: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the means and the standard deviations of all their outputs, as (points, outputs)."""
    means, deviations = zip(*(each.predict(X) for each in processes), strict=True)
    widths = [mean.shape[1] for mean in means]
    return np.hstack(means), np.repeat(deviations, widths, axis=0).T


def sparse_weights(
    gram: FloatArray, moments: FloatArray, inducing: FloatArray, settings: FloatArray
) -> FloatArray:
    """Return the weights of the kernels at `inducing` in the mean over many points (eq. 8.14).

    With `C` the kernel between those points and `inducing`, `gram` is C'C and `moments` is C'y.
    """
    matrix = gram + np.exp(settings[-1]) * kernel(inducing, inducing, settings)
    matrix.flat[:: len(matrix) + 1] *= 1 + 1e-11
    factor = cho_factor(matrix, check_finite=False)
    return np.asarray(cho_solve(factor, moments, check_finite=False))


def _distances(A: FloatArray, B: FloatArray, settings: FloatArray) -> FloatArray:
    """Return (points of A, points of B) distances, in lengths of the kernel times root 5."""
    scales = np.sqrt(5) * np.exp(-settings[:-2])
    left = np.ones((len(A), len(scales) + 2))
    right = np.ones((len(B), len(scales) + 2))
    A = A * scales
    B = B * scales
    # With the squared lengths as two more columns, one product gives the squared distances.
    left[:, :-2] = -2 * A
    left[:, -2] = np.einsum("ij,ij->i", A, A)
    right[:, :-2] = B
    right[:, -1] = np.einsum("ij,ij->i", B, B)
    squares = left @ right.T
    return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))
