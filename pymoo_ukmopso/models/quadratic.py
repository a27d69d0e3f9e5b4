"""Quadratic models of all objectives and constraints around one point."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import lapack

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray

_MAX_TERMS = 240  # a full quadratic costs too much time beyond 20 variables
_MAX_COEFFICIENTS = 12_000  # or with 51 columns at that size
_MAX_TERMS_WITH_OPTIONS = 530  # such problems are slower, and how options interact matters
_POINTS_PER_TERM = 1.45  # more make a fit steadier, but less local
_SPARE_POINTS = 10  # beyond those, which steady a fit with few terms
_LEAST_POINTS_PER_TERM = 1.2  # with fewer, a fit follows its points and nothing between them
_POINTS_FOR_OPTIONS = 700  # so that each option is seen both on and off
# Ridges keep a fit solvable. Larger ones would blur the slopes that reach an equality.
_LINEAR_RIDGE = 1e-12
_SQUARE_RIDGE = 1e-8
_OPTION_RIDGE = 1e-5


@dataclass(frozen=True)
class Quadratic:
    """For each column: the gradient at `centre`, and the Hessian.

    Each column is measured in units of its own `size`, so that nothing overflows.
    `hessians` holds only the diagonals where a full quadratic would cost too much.
    """

    centre: FloatArray
    gradients: FloatArray
    hessians: FloatArray
    sizes: FloatArray

    def predict(self, X: FloatArray) -> FloatArray:
        """Return each column at each point, less its value at the centre."""
        offsets = X - self.centre
        curved = offsets[:, : self.hessians.shape[1]]
        if self.hessians.ndim == 2:
            squares = np.square(curved)
        else:
            squares = (curved[:, :, None] * curved[:, None]).reshape(len(X), -1)
        bends = squares @ self.hessians.reshape(len(self.hessians), -1).T
        return np.asarray(offsets @ self.gradients.T + bends / 2)

    def slopes(self, X: FloatArray, columns: IntArray) -> FloatArray:
        """Return the gradients in the curved variables, at each point, of its row of `columns`."""
        n_curved = self.hessians.shape[1]
        offsets = (X - self.centre)[:, :n_curved]
        gradients = self.gradients[columns, :n_curved]
        if self.hessians.ndim == 2:
            return np.asarray(gradients + self.hessians[columns] * offsets[:, None])
        bends = (offsets @ self.hessians.reshape(-1, n_curved).T).reshape(len(X), -1, n_curved)
        return np.asarray(gradients + bends[np.arange(len(X))[:, None], columns])


def fit_quadratic(
    X: FloatArray, values: FloatArray, centre: FloatArray, n_numbers: int
) -> Quadratic:
    """Fit each column by least squares to the points nearest `centre` that have it.

    The variables after the first `n_numbers` stand for options. They have to be seen both on and
    off, so such a fit also gives far points a little weight. A column with too few values gets a
    flat model.

    >>> X = np.random.default_rng(1).random((40, 2))
    >>> model = fit_quadratic(X, X[:, :1] * X[:, 1:], np.array([0.2, 0.5]), n_numbers=2)
    >>> (model.gradients * model.sizes).round(3)
    array([[0.5, 0.2]])
    """
    n_columns = values.shape[1]
    n_var = X.shape[1]
    is_known = ~np.isnan(values)
    groups = _alike(is_known)
    n_points = min(is_known[:, columns[0]].sum() for columns in groups)
    pairs = _products(n_var, n_numbers, n_columns, n_points)
    n_near = int(_POINTS_PER_TERM * (1 + n_var + len(pairs[0]))) + _SPARE_POINTS
    n_used = n_near if n_numbers == n_var else max(2 * n_near, _POINTS_FOR_OPTIONS)

    offsets = X - centre
    distances = np.einsum("ij,ij->i", offsets, offsets)
    coefficients = np.zeros((n_var + len(pairs[0]), n_columns))
    sizes = np.ones(n_columns)
    for columns in groups:
        rows = np.flatnonzero(is_known[:, columns[0]])
        if len(rows) > n_used:
            rows = rows[distances[rows].argpartition(n_used)[:n_used]]
        if len(rows) <= n_numbers + 1:
            continue

        weights = np.ones(len(rows))
        if n_numbers < n_var:
            ranks = distances[rows].argsort().argsort()
            weights = 1 / (1 + (ranks / (n_near * 0.7)) ** 4)

        near = values[rows][:, columns] / 2
        near -= near[0]
        sizes[columns] = abs(near).max(axis=0).clip(1e-290, 1e300) * 2
        targets = near / (sizes[columns] / 2)
        coefficients[:, columns] = _least_squares(offsets[rows], targets, weights, pairs, n_numbers)

    linear = coefficients[:n_var].T.copy()
    square = coefficients[n_var:].T
    if len(pairs[0]) == n_numbers:
        return Quadratic(centre, linear, np.ascontiguousarray(2 * square), sizes)
    upper = np.zeros((n_columns, *[pairs[0][-1] + 1] * 2))
    upper[:, pairs[0], pairs[1]] = square
    return Quadratic(centre, linear, upper + upper.transpose(0, 2, 1), sizes)


def work_of_a_fit(n_var: int, n_numbers: int, n_columns: int) -> float:
    """Return roughly the multiplications in one fit."""
    n_products = len(_products(n_var, n_numbers, n_columns, np.inf)[0])
    return _POINTS_PER_TERM * (1 + n_var + n_products) ** 3


def _products(n_var: int, n_numbers: int, n_columns: int, n_points: float) -> tuple[IntArray, ...]:
    """Choose the richest second-order terms that the points and the time allow."""
    most = _MAX_TERMS if n_numbers == n_var else _MAX_TERMS_WITH_OPTIONS
    for n_curved in (n_var, n_numbers):
        n_terms = 1 + n_var + n_curved * (n_curved + 1) // 2
        if n_terms <= min(most, _MAX_COEFFICIENTS / n_columns, n_points / _LEAST_POINTS_PER_TERM):
            return _pairs(n_curved, is_full=True)
    return _pairs(n_numbers, is_full=False)


@cache
def _pairs(n_var: int, is_full: bool) -> tuple[IntArray, ...]:
    return np.triu_indices(n_var) if is_full else np.diag_indices(n_var)


def _alike(is_known: BoolArray) -> list[list[int]]:
    """Group the columns that are known at the same points, since they can share one fit."""
    if is_known.all():
        return [list(range(is_known.shape[1]))]
    groups: dict[bytes, list[int]] = {}
    for column, pattern in enumerate(np.packbits(is_known.T, axis=1)):
        groups.setdefault(pattern.tobytes(), []).append(column)
    return list(groups.values())


def _least_squares(
    offsets: FloatArray,
    targets: FloatArray,
    weights: FloatArray,
    pairs: tuple[IntArray, ...],
    n_numbers: int,
) -> FloatArray:
    """Return the (terms, columns) of coefficients: the linear ones, and then those of `pairs`."""
    n_points, n_var = offsets.shape
    squares = offsets[:, pairs[0]] * offsets[:, pairs[1]]
    terms = np.hstack([offsets, squares])
    weights = weights / weights.sum()
    for matrix in (terms, targets):
        matrix -= weights @ matrix
        matrix *= np.sqrt(weights)[:, None]
    gram = terms.T @ terms

    # Where the data can't tell, the ridge prefers a slope to a bend.
    spread = gram.diagonal()[:n_var].mean() + 1e-30
    ridge = np.where(np.arange(len(gram)) < n_var, _LINEAR_RIDGE, _SQUARE_RIDGE)
    floor = np.where(np.arange(len(gram)) < n_var, spread, spread**2) * 1e-4
    if n_points < _LEAST_POINTS_PER_TERM * len(gram):
        ridge[n_var:] = 0.1
    has_option = np.concatenate([np.arange(n_var), pairs[1]]) >= n_numbers
    ridge[has_option] = np.maximum(ridge[has_option], _OPTION_RIDGE)
    floor[has_option] = 0.1  # for an option that is never on
    gram.flat[:: len(gram) + 1] += ridge * (gram.diagonal() + floor)

    _, solution, has_failed = lapack.dposv(gram.T, terms.T @ targets, overwrite_a=True)
    return np.zeros(solution.shape) if has_failed else np.asarray(solution)
