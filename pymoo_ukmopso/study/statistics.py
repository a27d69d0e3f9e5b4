"""The statistics of a summary."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import mannwhitneyu

from pymoo_ukmopso.core.arrays import FloatArray

_HUGE = 1e300


def quartiles(values: ArrayLike) -> FloatArray:
    """Return the three quartiles along the first axis. Infinite scores are allowed.

    >>> quartiles([1, 2, 3, np.inf, np.inf])
    array([ 2.,  3., inf])
    """
    found = np.percentile(np.minimum(values, _HUGE), [25, 50, 75], axis=0)
    return np.where(found > _HUGE / 1000, np.inf, found)


def rank_sum(losses: FloatArray, baseline: FloatArray) -> tuple[float, float]:
    """Return the two-sided p-value, and the chance of a lower loss than the baseline's.

    That chance, with ties counted as half, is Vargha and Delaney's effect size A12.
    """
    test = mannwhitneyu(baseline, losses, alternative="two-sided")
    a12 = test.statistic / (len(losses) * len(baseline))
    are_all_tied = len(np.unique([*losses, *baseline])) == 1
    p = 1.0 if are_all_tied else float(test.pvalue)
    return p, a12


def holm(p_values: FloatArray) -> FloatArray:
    """Adjust p-values for having made that many tests.

    >>> holm(np.array([0.01, 0.04, 0.03]))
    array([0.03, 0.06, 0.06])
    """
    order = np.argsort(p_values)
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)
