"""Finding out which variables are logarithmic, and which catalogues' numbers are only labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import fdtrc

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.objectives import scale_objectives
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.space import Space

_POINTS_PER_VARIABLE = 5  # the regression has four terms for each
_ENOUGH = 300  # results, after which they lie too close together to tell
_CHANCE = 1.5  # evidence of this size arises without any cause
_SIGNIFICANCE = 1e-3  # low, since every generation tests every catalogue
_ROUGH = 0.4  # neighbours' differences over any two options': labels give 1, and a curve near 0


@dataclass
class Scales:
    is_log: Any = False  # for each variable whose scale is open
    is_label: Any = False
    is_settled: bool = False

    def judge(self, history: History, space: Space) -> bool:
        """Decide from the early results, and tell whether any scale has changed."""
        if not (space.may_be_log | space.may_be_ordered).any() or self.is_settled:
            return False
        X, values = history.X[history.is_whole], history.values[history.is_whole]
        if len(X) < (n_least := _POINTS_PER_VARIABLE * len(space.numbers)):
            return False
        before = (self.is_log, self.is_label)
        if space.may_be_log.any():
            self.is_log = _are_logarithmic(X, values, space) & space.may_be_log
        if space.may_be_ordered.any():
            self.is_label = _are_labels(X, values, space.with_scales(self.is_log))
        self.is_settled = len(X) >= max(_ENOUGH, 2 * n_least)
        return bool(np.any(self.is_log != before[0]) or np.any(self.is_label != before[1]))


def _are_logarithmic(X: FloatArray, values: FloatArray, space: Space) -> BoolArray:
    logarithms, evidence = space.with_scales(True).to_unit(X), np.zeros(len(space.low))
    evidence[space.numbers] = evidence_for_other(space.to_unit(X), logarithms, values)
    # Where a variable's own evidence is weak, the others decide: they tend to be alike.
    own = evidence - evidence.clip(-_CHANCE, _CHANCE)
    return np.asarray(own + np.median(evidence[space.may_be_log]).clip(-1, 1) > 0)


def _are_labels(X: FloatArray, values: FloatArray, space: Space) -> BoolArray:
    """Mark the catalogues whose options clearly matter, but not in the order of their numbers."""
    U, ranks, targets = space.features(X), space.warp(X), scale_objectives(values)
    terms = np.hstack([U, np.square(U[:, : len(space.numbers)] - 0.5), np.ones((len(X), 1))])
    coefficients = np.linalg.lstsq(terms, targets, rcond=None)[0]
    missed, is_label = targets - terms @ coefficients, np.zeros(len(space.low), dtype=bool)
    for column in np.flatnonzero(space.may_be_ordered):
        levels, counts = np.unique(ranks[:, column], return_inverse=True, return_counts=True)[1:]
        if len(counts) < 5 or (n_spare := len(X) - terms.shape[1] - len(counts)) < 3:
            continue
        averaging = (levels == np.arange(len(counts))[:, None]) / counts[:, None]
        means = averaging @ missed
        between = counts @ np.square(means) / (len(counts) - 3)
        within = np.square(missed - means[levels]).sum(axis=0) / n_spare + 1e-4
        own = space.numbers.searchsorted(column) + np.array([0, U.shape[1]])
        effects = means + averaging @ terms[:, own] @ coefficients[own]
        noise = within * np.mean(1 / counts)  # the variance that chance gives an option's mean
        jumps = np.square(np.diff(effects, axis=0)).mean(axis=0) / 2
        is_rough = np.minimum(jumps, means.var(axis=0)) - noise > _ROUGH * effects.var(axis=0)
        is_clear = fdtrc(len(counts) - 3, n_spare, between / within) < _SIGNIFICANCE
        is_label[column] = (is_rough & is_clear).any()
    return is_label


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
