"""A radial basis function that is quick to fit, and quicker to ask."""

import numpy as np
from scipy.linalg import lapack

from pymoo_ukmopso.core.arrays import FloatArray

_WIDTH = 2.5  # times the points' spread: a wide basis carries trends on, past the last point
_SMOOTHING = 5e-5  # more would pass over roughness, but also over the last small gains
_FLOOR, _POWER = 0.2, 0.45  # soften a variable's relevance, so that no misjudged one is ignored
_RIDGE = 0.05  # for each point: relevance must be told from fewer points than terms too


class RadialBasis:
    """The basis is Matern 3/2, and its widths follow the points' spread and the variables' effects.

    Nothing is tuned, so one solve serves every column, and any number of points will do.

    >>> X = np.linspace(0, 1, 9)[:, None]
    >>> RadialBasis(X, X**2)(np.array([[0.3]])).round(2)
    array([[0.09]])
    """

    def __init__(self, X: FloatArray, targets: FloatArray) -> None:
        self.centre, spreads, self.level = X.mean(axis=0), X.std(axis=0), targets.mean(axis=0)
        scales = (spreads + 1e-3) ** -0.5  # where the search has closed in, a change counts more
        relevance = _relevance((X - self.centre) / (spreads + 0.02), targets - self.level)
        scales *= (relevance + _FLOOR) ** _POWER
        self.scales = scales * np.sqrt(3) / (_WIDTH * np.linalg.norm(spreads * scales) + 1e-12)
        X = (X - self.centre) * self.scales
        nodes = np.vstack([-2 * X.T, np.ones(len(X)), np.square(X).sum(axis=1)])
        gram = _basis(X, nodes)
        gram.flat[:: len(X) + 1] += _SMOOTHING
        _, self.weights, has_failed = lapack.dposv(gram.T, targets - self.level, overwrite_a=True)
        if has_failed:
            raise np.linalg.LinAlgError("the radial basis has no fit")
        self.nodes = nodes.astype(np.float32)  # enough for predictions, and three times as fast

    def __call__(self, X: FloatArray) -> FloatArray:
        basis = _basis(((X - self.centre) * self.scales).clip(-1e6, 1e6), self.nodes)
        return np.asarray(self.level + basis @ self.weights)


def _relevance(X: FloatArray, targets: FloatArray) -> FloatArray:
    """Return each variable's part in a fit of parabolas, where 1 is an average part."""
    terms = np.hstack([X, np.square(X) / 2])
    terms -= terms.mean(axis=0)
    gram = terms.T @ terms
    gram = gram + _RIDGE * len(X) * np.eye(len(gram))
    effects = np.square(lapack.dposv(gram.T, terms.T @ targets, overwrite_a=True)[1])
    effects = effects[: X.shape[1]] + effects[X.shape[1] :]
    return np.asarray((effects / (effects.mean(axis=0) + 1e-300)).mean(axis=1))


def _basis(X: FloatArray, nodes: FloatArray) -> FloatArray:
    """One product gives the squared distances, since `nodes` ends in ones and squared lengths."""
    r = (
        np.column_stack([X, np.einsum("ij,ij->i", X, X), np.ones(len(X))]).astype(nodes.dtype)
        @ nodes
    )
    np.sqrt(np.abs(r, out=r), out=r)
    decay = np.exp(-r)
    r += 1
    return np.multiply(r, decay, out=r)
