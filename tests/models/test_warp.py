import numpy as np
import pytest

from pymoo_ukmopso.models.gaussian import prior_settings
from pymoo_ukmopso.models.warp import Warp, likeliest_knees


def fitted(X, values):
    zero, settings = np.zeros(values.shape[1]), prior_settings(X.shape[1], is_noisy=False)
    is_known = ~np.isnan(values).any(axis=1)
    return Warp.of(values, zero, likeliest_knees(X[is_known], values[is_known], zero, settings))


def test_an_exponential_is_straightened_and_nan_is_passed_over(rng):
    X = rng.random((40, 2))
    values = np.exp(3 * X.sum(axis=1, keepdims=True))
    values[0] = np.nan
    tamed = fitted(X, values)(values).ravel()
    assert (np.nanmean(tamed), np.nanstd(tamed)) == pytest.approx((0, 1))
    assert np.isnan(tamed[0])
    assert np.corrcoef(tamed[1:], X[1:].sum(axis=1))[0, 1] > 0.99


def test_a_linear_limit_stays_nearly_linear_when_results_crowd_around_it(rng):
    X = np.column_stack([np.append(rng.random(10), rng.normal(0.5, 0.01, 40)), rng.random(50)])
    values = X[:, :1] - 0.5
    tamed = fitted(X, values)(values)
    assert np.corrcoef(tamed.ravel(), values.ravel())[0, 1] > 0.98  # a step would give 0.5


def test_the_inverse_undoes_the_bend(rng):
    X = rng.random((30, 1))
    warp = fitted(X, values := np.exp(8 * X))
    assert warp.inverse(warp(values)) == pytest.approx(values)
