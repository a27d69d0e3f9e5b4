from math import log, pi, prod, sin

import numpy as np
import pytest

from pymoo_ukmopso import uniform_array
from pymoo_ukmopso.core.uniform import sigma


def wang_fang(q, n, generator):
    def term(k, j):
        return 1 - 2 / pi * log(2 * sin(pi * (k * generator**j % q or q) / (q + 1)))

    return sum(prod(term(k, j) for j in range(n)) for k in range(1, q + 1)) / q


def is_best(q, n):
    usable = [s for s in range(2, q) if len({s**j % q for j in range(n)}) == n]
    return wang_fang(q, n, sigma(q, n)) <= min(wang_fang(q, n, s) for s in usable) * (1 + 1e-9)


def test_array_worked_by_hand():
    # Sigma is 3, whose powers modulo 7 are 1, 3 and 2.
    by_hand = [[2, 4, 3], [3, 7, 5], [4, 3, 7], [5, 6, 2], [6, 2, 4], [7, 5, 6], [1, 1, 1]]
    assert uniform_array(7, 3).tolist() == by_hand


def test_table_minimises_the_criterion_in_all_cells_but_one():
    cells = [(q, n) for q in (5, 7, 11, 13, 17, 19, 23, 29, 31) for n in range(2, q)]
    assert len(cells) == 137
    assert [cell for cell in cells if not is_best(*cell)] == [(31, 17)]


@pytest.mark.parametrize(("q", "n"), [(37, 2), (53, 11), (101, 30)])
def test_larger_arrays_minimise_the_criterion_and_use_each_level_once(q, n):
    assert is_best(q, n)
    assert (np.arange(1, q + 1) == np.sort(uniform_array(q, n), axis=0).T).all()


@pytest.mark.parametrize("q", [0, 3, 9, 30, 7.0, "7", 10**12])
def test_levels_without_an_array(q):
    with pytest.raises(ValueError, match="must be a prime from 5"):
        uniform_array(q, 2)


@pytest.mark.parametrize("n", [0, 7])
def test_factors_without_an_array(n):
    with pytest.raises(ValueError, match="n_factors must be a whole number from 1 to 6"):
        uniform_array(7, n)
