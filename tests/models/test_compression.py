import numpy as np
import pytest

from pymoo_ukmopso.models.compression import Compression


def test_compression_keeps_order_and_sign_and_tames_a_penalty():
    values = np.array([[-2.0], [0.0], [1.0], [2.0], [1e20]])
    assert Compression(values)(values).ravel() == pytest.approx([-1, 0, 0.5, 1, 1 + np.log(1e3)])
