import numpy as np
import pytest

from pymoo_ukmopso.core.dominance import advance


@pytest.mark.parametrize(("n_rows", "n_front"), [(0, 5), (7, 0), (7, 5), (901, 400), (3, 150_000)])
def test_an_advance_is_the_additive_epsilon_at_any_size(n_rows, n_front):
    rng = np.random.default_rng(1)
    F = rng.random((n_rows, 3))
    front = rng.random((n_front, 3))

    expected = [(front - row).max(axis=1).min(initial=np.inf) for row in F]
    assert advance(F, front).tolist() == expected
