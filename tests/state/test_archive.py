import numpy as np
import pytest
from support import is_dominated, points, rows

from pymoo_ukmopso.state.archive import Archive


@pytest.mark.parametrize("n_obj", [1, 2, 3, 6])
def test_the_archive_matches_brute_force(n_obj, rng):
    F = rng.integers(0, 9, (200, n_obj)).astype(float)
    archive = Archive(points(F, X=F[:, :1])[:0])
    for end in range(20, 201, 20):
        new = points(F[end - 20 : end], X=rng.random((20, 1)))
        archive.offer(new, lambda front: np.arange(len(front)), min_size=20)
        assert sorted(map(tuple, archive.front.F)) == sorted(rows(F[:end][~is_dominated(F[:end])]))
