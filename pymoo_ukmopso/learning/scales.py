"""Finding out which of the variables whose bounds span decades are logarithmic."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.objectives import scale_objectives
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.space import Space

_POINTS_PER_VARIABLE = 5  # the regression has four terms for each
_ENOUGH = 300  # results, after which they lie too close together to tell
_CHANCE = 1.5  # evidence of this size arises without any cause


@dataclass
class Scales:
    is_log: Any = False  # for each variable whose scale is open
    is_settled: bool = False

    def judge(self, history: History, space: Space) -> bool:
        """Decide from the early results, and tell whether any scale has changed."""
        if not space.may_be_log.any() or self.is_settled:
            return False
        X, values = history.X[history.is_whole], history.values[history.is_whole]
        if len(X) < (n_least := _POINTS_PER_VARIABLE * len(space.numbers)):
            return False
        logarithms, evidence = (
            space.with_logs(space.may_be_log).to_unit(X),
            np.zeros(len(space.low)),
        )
        evidence[space.numbers] = evidence_for_other(space.to_unit(X), logarithms, values)
        # Where a variable's own evidence is weak, the others decide: they tend to be alike.
        own = evidence - evidence.clip(-_CHANCE, _CHANCE)
        shared = np.median(evidence[space.may_be_log]).clip(-1, 1)
        before, self.is_log = self.is_log, own + shared > 0
        self.is_settled = len(X) >= max(_ENOUGH, 2 * n_least)
        return bool((self.is_log != before)[space.may_be_log].any())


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
