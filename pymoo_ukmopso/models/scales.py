"""Which of two scales explains a variable's effect better."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.scaling import scale_objectives


def evidence_for_other(X: FloatArray, other: FloatArray, values: FloatArray) -> FloatArray:
    """Rate each variable: above 0 if its scale in `other` fits `values` better than that in `X`.

    One regression has a parabola in each variable on both scales. The scale whose terms would
    be missed more, by Wald's statistic, wins.

    >>> X = np.random.default_rng(1).random((50, 2))
    >>> evidence_for_other(X, np.log(X), X[:, :1] + np.log(X[:, 1:])) > 0
    array([False,  True])
    """
    n_points, n_var = X.shape
    scaled = np.hstack([X, other])
    terms = np.stack([scaled, np.square(scaled - scaled.mean(axis=0))], axis=2).reshape(
        n_points, -1
    )
    terms = (terms - terms.mean(axis=0)) / (terms.std(axis=0) + 1e-12)
    targets = scale_objectives(values)
    targets -= targets.mean(axis=0)
    inverse = np.linalg.inv(terms.T @ terms + 1e-4 * n_points * np.eye(4 * n_var))
    coefficients = inverse @ (terms.T @ targets)
    noise = np.square(targets - terms @ coefficients).mean(axis=0) + 1e-4
    pairs = np.arange(4 * n_var).reshape(-1, 2)
    blocks, effects = inverse[pairs[:, :, None], pairs[:, None]], coefficients[pairs]
    missed = (effects * np.linalg.solve(blocks, effects) / noise).sum(axis=(1, 2))
    return np.asarray(np.log1p(missed[n_var:]) - np.log1p(missed[:n_var]))
