import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

from pymoo_ukmopso.models.radial import RadialBasis


def test_it_is_a_matern_regression_on_its_own_scales(rng):
    X, y = rng.random((50, 3)), rng.random((40, 2))
    model = RadialBasis(X[:40], y)
    peer = GaussianProcessRegressor(Matern(np.sqrt(3) / model.scales), alpha=5e-5, optimizer=None)
    expected = y.mean(axis=0) + peer.fit(X[:40], y - y.mean(axis=0)).predict(X[40:])
    assert model(X[40:]) == pytest.approx(expected, abs=0.01)


def test_it_finds_the_variable_that_matters_from_fewer_points_than_variables(rng):
    X = np.column_stack([rng.random((240, 59)), np.ones(240)])
    y = X[:, [7]] ** 2
    model = RadialBasis(X[:40], y[:40])
    assert model.scales[:59].argmax() == 7
    assert np.corrcoef(model(X[40:]).ravel(), y[40:].ravel())[0, 1] > 0.85
