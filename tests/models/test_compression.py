import numpy as np
import pytest

from pymoo_ukmopso.models.compression import Compression, Standardisation


def test_compression_keeps_order_and_sign_and_tames_a_penalty():
    values = np.array([[-2.0], [0.0], [1.0], [2.0], [1e20]])
    assert Compression(values)(values).ravel() == pytest.approx([-1, 0, 0.5, 1, 1 + np.log(1e3)])


def test_standardisation_tames_a_tail_and_passes_over_nan():
    values = np.array([[1.0], [2.0], [np.nan], [3.0], [4.0], [1e6]])
    tamed = Standardisation(values, np.zeros(1))(values).ravel()
    assert (np.nanmean(tamed), np.nanstd(tamed)) == pytest.approx((0, 1))
    assert np.isnan(tamed[2])
    assert tamed[4] - tamed[0] > 0.1


def test_a_linear_limit_stays_linear_when_results_crowd_around_it():
    values = np.append(np.linspace(-9, 9, 10), np.tile([-0.2, 0.2], 20))[:, None]
    tamed = Standardisation(values, np.zeros(1))(values)
    assert tamed == pytest.approx(values / values.std())
