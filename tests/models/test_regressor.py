import numpy as np
import pytest

from pymoo_ukmopso.models.regressor import interpolate


def test_a_plane_is_reproduced_even_with_a_constant_variable(rng):
    X = np.column_stack([rng.random((30, 3)), np.ones(30)])
    y = X @ [[1.0], [-2.0], [3.0], [4.0]]
    assert interpolate(X[:20], y[:20], X[20:]) == pytest.approx(y[20:])
