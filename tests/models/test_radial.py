import numpy as np
import pytest

from pymoo_ukmopso.models.compression import Compression
from pymoo_ukmopso.models.radial import interpolate


def test_a_plane_is_reproduced_even_with_a_constant_variable(rng):
    X = np.column_stack([rng.random((30, 3)), np.ones(30)])
    y = X @ [[1.0], [-2.0], [3.0], [4.0]]
    assert interpolate(X[:20], y[:20], X[20:]) == pytest.approx(y[20:])


def test_compression_keeps_order_and_sign_and_tames_a_penalty():
    values = np.array([[-2.0], [0.0], [1.0], [2.0], [1e20]])
    assert Compression(values)(values).ravel() == pytest.approx([-1, 0, 0.5, 1, 1 + np.log(1e3)])
