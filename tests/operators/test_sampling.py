import numpy as np
import pytest
from scipy.stats import qmc
from support import Recorded, rows

from pymoo_ukmopso import UKMOPSO, UniformDesignSampling, uniform_array
from pymoo_ukmopso.core.weighted_sums import select_by_weighted_sums


def sample(sampling, n=1, **problem):
    return sampling(Recorded(**problem), n, seed=1).get("X")


def test_algorithm_a_worked_by_hand():
    X = sample(UniformDesignSampling(5, 2), n_var=2, xu=np.array([4, 8]))
    lower = np.array([[1, 2], [2, 4], [3, 1], [4, 3], [0, 0]])  # the wider variable is halved
    assert np.array_equal(X, np.vstack([lower, lower + np.array([0, 4])]))


def test_the_widest_cells_are_halved_first():
    X = sample(UniformDesignSampling(5, 8), n_var=3, xu=np.array([1, 8, 3]))
    assert rows(X[4::5]) == {(0, y, z) for y in (0, 2, 4, 6) for z in (0, 1.5)}


def test_many_variables_are_covered_block_by_block():
    X = sample(UniformDesignSampling(7), n_var=14, xl=1, xu=7)
    wide, narrow = uniform_array(7, 6), uniform_array(7, 2)
    assert np.allclose(X, np.hstack([wide, wide, narrow]))


def test_the_default_sample_is_more_even_than_random_ones(rng):
    X = sample(UniformDesignSampling(), 100)
    assert len(X) == 100
    assert qmc.discrepancy(X) < min(qmc.discrepancy(rng.random(X.shape)) for _ in range(30))


def test_the_default_sample_ties_no_variables_together():
    correlations = np.corrcoef(sample(UniformDesignSampling(), 31, n_var=90).T)
    assert (abs(correlations[np.arange(60), np.arange(30, 90)]) < 0.7).all()


def test_whole_numbers_get_equal_shares():
    X = sample(UniformDesignSampling(), 101, n_var=1, xu=3, vtype=int)
    assert set(np.bincount(X.ravel())) == {25, 26}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_levels": 30}, r"Q0\)=30 has no uniform array: it must be a prime"),
        ({"n_levels": 5, "n_subspaces": 32}, r"is 160, and must be at least pop_size \(200\)"),
        ({"n_subspaces": 48}, "must be a power of 2"),
        ({"n_subspaces": 2**40}, r"n_subspaces \(S\) must be a whole number from 1 to"),
    ],
)
def test_impossible_samples(settings, message):
    with pytest.raises(ValueError, match=message):
        UKMOPSO.paper(**settings)


def test_algorithm_b_worked_by_hand():
    # The weights of f1 are 2/6, 3/10, 4/7, 5/11, 6/8, 7/12 and 1/2. Ten places give the first
    # three sums two points each. On a straight front, a sum under 1/2 takes from the high end of
    # f1 and one over it from the low end: 2 + 2 + 1 and 2 + 1 + 1. The slight bend settles the
    # last, even sum on the middle point.
    t = np.linspace(0, 1, 21)
    F = np.column_stack([t, 1000 * (1 - t - 1e-3 * t * (1 - t))])
    assert select_by_weighted_sums(F, np.zeros(21), 10).tolist() == [0, 1, 2, 3, 10, *range(16, 21)]


def test_algorithm_b_takes_the_feasible_then_the_least_violating():
    F = np.arange(6.0)[:, None] * np.ones(2)
    assert select_by_weighted_sums(F, np.array([9, 8, 1, 7, 0, 0]), 3).tolist() == [2, 4, 5]
