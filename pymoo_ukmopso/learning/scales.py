"""Finding out which variables are logarithmic, and which catalogues' numbers are only labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.objectives import scale_objectives
from pymoo_ukmopso.models.labels import are_labels
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.space import Space

_POINTS_PER_VARIABLE = 5  # the regression has four terms for each
_ENOUGH = 300  # results, after which they lie too close together to tell
_CHANCE = 1.5  # evidence of this size arises without any cause
_FEWEST, _MOST = 12, 100  # results that tell labels: more would cost time, and change little
_GROWTH = 1.15  # of the results, before they can tell anything new of labels


@dataclass
class Scales:
    is_log: Any = False  # for each variable whose scale is open
    is_label: Any = False
    n_judged: int = 0  # results at the last look for labels
    is_settled: bool = False
    ranges: Any = 0.0  # of the variables that varied in old results, and are now fixed

    def applied_to(self, space: Space) -> Space:
        return space.with_scales(self.is_log, self.is_label, self.ranges)

    def judge(self, history: History, space: Space) -> bool:
        """Decide from the early results, and tell whether any scale has changed."""
        if has_grown := bool(((ranges := space.past_ranges(history.X)) > self.ranges).any()):
            self.ranges = np.maximum(ranges, self.ranges)
        return self._judge_open(history, space) or has_grown

    def _judge_open(self, history: History, space: Space) -> bool:
        if not (space.may_be_log | space.may_be_ordered).any() or self.is_settled:
            return False
        X, values = history.X[history.is_whole], history.values[history.is_whole]
        before, n_least = (self.is_log, self.is_label), _POINTS_PER_VARIABLE * len(space.numbers)
        if space.may_be_log.any() and len(X) >= n_least:
            self.is_log = _are_logarithmic(X, values, space) & space.may_be_log
        if space.may_be_labels.any() and len(X) >= max(_FEWEST, _GROWTH * self.n_judged):
            ordered, self.n_judged = space.with_scales(self.is_log), len(X)
            self.is_label = _are_labels(X, values, ordered, self.is_label)
        self.is_settled = len(X) >= max(_ENOUGH, 2 * n_least)
        return bool(np.any(self.is_log != before[0]) or np.any(self.is_label != before[1]))


def _are_logarithmic(X: FloatArray, values: FloatArray, space: Space) -> BoolArray:
    logarithms, evidence = space.with_scales(True).to_unit(X), np.zeros(len(space.low))
    evidence[space.numbers] = evidence_for_other(space.to_unit(X), logarithms, values)
    # Where a variable's own evidence is weak, the others decide: they tend to be alike.
    own = evidence - evidence.clip(-_CHANCE, _CHANCE)
    return np.asarray(own + np.median(evidence[space.may_be_log]).clip(-1, 1) > 0)


def _are_labels(X: FloatArray, values: FloatArray, space: Space, guess: Any) -> BoolArray:
    rows = np.linspace(0, len(X) - 1, min(len(X), _MOST)).astype(int)
    U = np.hstack([space.to_unit(X[rows]), 1e3 * X[rows][:, space.categories]])
    is_label: BoolArray = np.zeros(len(space.low), dtype=bool) | guess
    masks = (np.resize(each[space.numbers], U.shape[1]) for each in (space.may_be_labels, is_label))
    is_number = np.arange(U.shape[1]) < len(space.numbers)
    found = are_labels(U, scale_objectives(values)[rows], *(mask & is_number for mask in masks))
    is_label[space.numbers] = found[is_number]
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
