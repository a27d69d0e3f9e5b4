"""Quadratic models of all objectives and constraints around one point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import lapack

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray, Saved

_MAX_TERMS, _MAX_COEFFICIENTS = 240, 12_000  # of a full quadratic: 20 variables, and 51 columns
_POINTS_PER_TERM, _SPARE_POINTS = 1.45, 10
_LINEAR_RIDGE, _SQUARE_RIDGE = 1e-12, 1e-8


@dataclass(frozen=True)
class Quadratic:
    """For each column: the gradient at `centre`, the Hessian, and the share of variance missed.

    Each column is measured in units of its own `size`, so that nothing overflows.
    `hessians` holds only the diagonals where a full quadratic would cost too much.
    """

    centre: FloatArray
    gradients: FloatArray
    hessians: FloatArray
    errors: FloatArray
    sizes: FloatArray

    @classmethod
    def restored(cls, saved: Saved) -> Quadratic:
        return cls(*(saved[key] for key in ("centre", "gradients", "hessians", "errors", "sizes")))

    def saved(self) -> Saved:
        terms = {"centre": self.centre, "gradients": self.gradients, "hessians": self.hessians}
        return {**terms, "errors": self.errors, "sizes": self.sizes}

    def predict(self, X: FloatArray) -> FloatArray:
        """Return each column at each point, less its value at the centre."""
        offsets = X - self.centre
        if self.hessians.ndim == 2:
            squares = np.square(offsets)
        else:
            squares = (offsets[:, :, None] * offsets[:, None]).reshape(len(X), -1)
        bends = squares @ self.hessians.reshape(len(self.hessians), -1).T
        return np.asarray(offsets @ self.gradients.T + bends / 2)

    def slopes(self, X: FloatArray, columns: IntArray) -> FloatArray:
        """Return the gradients at each point of its own row of `columns`."""
        offsets = X - self.centre
        if self.hessians.ndim == 2:
            return np.asarray(self.gradients[columns] + self.hessians[columns] * offsets[:, None])
        bends = (offsets @ self.hessians.reshape(-1, X.shape[1]).T).reshape(len(X), -1, X.shape[1])
        return np.asarray(self.gradients[columns] + bends[np.arange(len(X))[:, None], columns])


def fit_quadratic(X: FloatArray, values: FloatArray, centre: FloatArray) -> Quadratic:
    """Fit each column by weighted least squares to the points nearest `centre` that have it.

    A column with too few values gets a flat model, with an error of 1.

    >>> X = np.random.default_rng(1).random((40, 2))
    >>> model = fit_quadratic(X, X[:, :1] * X[:, 1:], centre=np.array([0.2, 0.5]))
    >>> (model.gradients * model.sizes).round(3)
    array([[0.5, 0.2]])
    """
    n_columns, n_var = values.shape[1], X.shape[1]
    n_full = (n_var + 1) * (n_var + 2) // 2
    is_known = ~np.isnan(values)
    groups = _alike(is_known)
    is_full = (
        _affords_all_terms(n_var, n_columns)
        and min(is_known[:, columns[0]].sum() for columns in groups) >= 1.2 * n_full
    )
    pairs = _pairs(n_var) if is_full else None
    n_terms = n_full if is_full else 2 * n_var + 1
    offsets = X - centre
    distances = np.einsum("ij,ij->i", offsets, offsets)
    n_near = int(_POINTS_PER_TERM * n_terms) + _SPARE_POINTS
    coefficients, (errors, sizes) = np.zeros((n_terms - 1, n_columns)), np.ones((2, n_columns))
    for columns in groups:
        rows = np.flatnonzero(is_known[:, columns[0]])
        if len(rows) > n_near:
            rows = rows[distances[rows].argpartition(n_near)[:n_near]]
        if len(rows) > n_var + 1:
            weights = 1.1 - distances[rows] / (distances[rows].max() or 1.0)
            near = values[rows][:, columns] / 2
            near -= near[0]
            sizes[columns] = abs(near).max(axis=0).clip(1e-290, 1e300) * 2
            fit = _least_squares(offsets[rows], near / (sizes[columns] / 2), weights, pairs)
            coefficients[:, columns], errors[columns] = fit
    linear, square = coefficients[:n_var].T.copy(), coefficients[n_var:].T
    if pairs is None:
        return Quadratic(centre, linear, np.ascontiguousarray(2 * square), errors, sizes)
    upper = np.zeros((n_columns, n_var, n_var))
    upper[:, pairs[0], pairs[1]] = square
    return Quadratic(centre, linear, upper + upper.transpose(0, 2, 1), errors, sizes)


def work_of_a_fit(n_var: int, n_columns: int) -> float:
    """Return roughly the multiplications in one fit."""
    n_full = (n_var + 1) * (n_var + 2) // 2
    return (
        _POINTS_PER_TERM * (n_full if _affords_all_terms(n_var, n_columns) else 2 * n_var + 1) ** 3
    )


def _affords_all_terms(n_var: int, n_columns: int) -> bool:
    return (n_var + 1) * (n_var + 2) // 2 <= min(_MAX_TERMS, _MAX_COEFFICIENTS / n_columns)


@cache
def _pairs(n_var: int) -> tuple[IntArray, ...]:
    return np.triu_indices(n_var)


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
    pairs: tuple[IntArray, ...] | None,
) -> tuple[FloatArray, FloatArray]:
    n_points, n_var = offsets.shape
    squares = offsets**2 if pairs is None else offsets[:, pairs[0]] * offsets[:, pairs[1]]
    terms, weights = np.hstack([offsets, squares]), weights / weights.sum()
    for matrix in (terms, targets):
        matrix -= weights @ matrix
        matrix *= np.sqrt(weights)[:, None]
    gram = terms.T @ terms
    # Where the data can't tell, the ridge prefers a slope to a bend.
    spread = gram.diagonal()[:n_var].mean() + 1e-30
    ridge = np.where(np.arange(len(gram)) < n_var, _LINEAR_RIDGE, _SQUARE_RIDGE)
    floor = np.where(np.arange(len(gram)) < n_var, spread, spread**2) * 1e-4
    if n_points < 1.2 * len(gram):
        ridge[n_var:] = 0.1
    gram.flat[:: len(gram) + 1] += ridge * (gram.diagonal() + floor)
    _, solution, has_failed = lapack.dposv(gram.T, terms.T @ targets, overwrite_a=True)
    if has_failed:
        return np.zeros(solution.shape), np.ones(targets.shape[1])
    missed = np.square(targets - terms @ solution).sum(axis=0)
    unspent = max(1 - len(gram) / n_points, 0.2)  # a fit with many terms flatters itself
    variance = np.square(targets).sum(axis=0)
    return solution, np.where(variance > 1e-30, missed / unspent / (variance + 1e-300), 1.0)
