from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

from pymoo_ukmopso.core.dominance import advance
from pymoo_ukmopso.models.acquisition import Acquisition
from pymoo_ukmopso.models.gaussian import Process, kernel, loss, sparse_weights

SETTINGS = np.log([0.3, 1.0, 2.0, 1.5, 0.01])


@pytest.fixture
def data(rng):
    X = rng.random((25, 3))
    return X, np.sin(5 * X[:, 0]) + X[:, 1]


def peer(X, y, settings=SETTINGS):
    *lengths, signal, noise = np.exp(settings)
    matern = ConstantKernel(signal) * Matern(lengths, nu=2.5)
    return GaussianProcessRegressor(matern, alpha=noise, optimizer=None).fit(X, y)


def test_predictions_match_scikit_learn(data, rng):
    probes = rng.random((10, 3))
    expected = peer(*data).predict(probes, return_std=True)
    assert np.allclose(Process(*data, SETTINGS).predict(probes), expected, atol=1e-5)


def test_the_likelihood_matches_scikit_learn(data):
    constant = len(data[1]) / 2 * np.log(2 * np.pi)
    value = loss(SETTINGS, *data, prior=SETTINGS)[0]
    assert -value - constant == pytest.approx(peer(*data).log_marginal_likelihood_value_, abs=1e-4)


def test_outputs_that_share_a_kernel_count_as_their_mean(data):
    X, y = data
    each = [loss(SETTINGS, X, column, SETTINGS) for column in (y, y**2)]
    value, gradient = loss(SETTINGS, X, np.column_stack([y, y**2]), SETTINGS)
    assert value == pytest.approx((each[0][0] + each[1][0]) / 2)
    assert gradient == pytest.approx((each[0][1] + each[1][1]) / 2)


def test_gradients_match_finite_differences(data):
    prior = np.zeros(5)
    expected = approx_fprime(SETTINGS, lambda settings: loss(settings, *data, prior)[0], 1e-6)
    assert loss(SETTINGS, *data, prior)[1] == pytest.approx(expected, abs=1e-3)


def test_the_sparse_mean_is_exact_when_every_point_induces(data):
    X, y = data
    cross = kernel(X, X, SETTINGS)
    mean = cross @ sparse_weights(cross.T @ cross, y @ cross, X, SETTINGS)
    assert mean == pytest.approx(peer(X, y).predict(X), abs=1e-4)


def test_far_from_all_points_it_expects_its_level(data):
    X, y = data
    process = Process(X, y, SETTINGS).about(7.0).believing(X[:1] / 2)
    assert process.predict(X[:1] + 100)[0] == pytest.approx(7)


@pytest.mark.parametrize("n_obj", [1, 2, 5])
def test_the_expected_advance_matches_sampling(n_obj, rng):
    front, mean, deviation = (
        np.eye(n_obj),
        np.full(n_obj, 0.9 if n_obj == 1 else 0.6),
        np.linspace(0.2, 0.4, n_obj),
    )
    processes = [
        SimpleNamespace(predict=lambda X, m=m, d=d: (np.full((1, 1), m), np.full(1, 2 * d)))
        for m, d in zip(mean, deviation, strict=True)
    ]
    reference, none = front.min(axis=0) + 1, np.empty(0)
    found = [
        Acquisition.of(processes, None, front, reference, none, none, rng)(*np.zeros((2, 1, 1)))
        for _ in range(40)
    ]
    gains = advance(rng.normal(mean, deviation, (20_000, n_obj)), front).clip(0)
    assert np.exp(found).mean() == pytest.approx(gains.mean(), rel=0.25)
