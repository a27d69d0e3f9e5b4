import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import PRESETS, Recorded, assert_is_front, solve

from pymoo_ukmopso import FailedEvaluationWarning

magnitudes = st.integers(-9, 9).map(lambda exponent: 10.0**exponent)
intervals = st.tuples(st.floats(-1e3, 1e3), st.just(0.0) | magnitudes)


@pytest.mark.slow
@settings(max_examples=70, deadline=None, derandomize=True, database=None)
@given(
    preset=st.sampled_from(list(PRESETS)),
    box=st.lists(intervals, min_size=1, max_size=8),
    units=st.lists(magnitudes, min_size=1, max_size=5),
    pop_size=st.integers(1, 40),
    archive_size=st.integers(1, 40),
    budget=st.integers(1, 400),
    failure_rate=st.sampled_from([0, 0.1, 0.9]),
    infeasible_rate=st.sampled_from([0, 0.5, 0.95]),
    n_given=st.integers(0, 30),
    seed=st.integers(0, 2**32),
)
def test_what_every_result_satisfies(
    preset, box, units, pop_size, archive_size, budget, failure_rate, infeasible_rate, n_given, seed
):
    rng = np.random.default_rng(seed)
    low, width = np.array(box).T
    high, wells = low + width, rng.random((len(units), len(low)))

    def unit(X):
        return (X - low) / np.where(width > 0, width, 1)

    def F(X):
        values = ((unit(X)[:, None] - wells) ** 2).sum(axis=2) * units
        return np.where(997 * unit(X)[:, :1] % 1 < failure_rate, np.nan, values)

    def G(X):
        return infeasible_rate - unit(X)[:, -1]

    problem = Recorded(F, G, n_var=len(low), n_obj=len(units), xl=low, xu=high)
    sample = low + width * rng.random((n_given, len(low)))
    inputs, copies = (sample, problem.xl, problem.xu), (sample.copy(), low.copy(), high.copy())
    algorithm = PRESETS[preset](pop_size, archive_size=archive_size, sampling=sample)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FailedEvaluationWarning)
        res = solve(problem, algorithm, ("n_eval", budget), seed, copy_algorithm=False)

    assert all(map(np.array_equal, inputs, copies))
    assert len(problem.seen) <= budget
    assert ((low <= problem.seen) & (problem.seen <= high)).all()
    found_any = (np.isfinite(F(problem.seen)).all(axis=1) & (G(problem.seen) <= 0)).any()
    assert (res.X is not None) == found_any
    if found_any:
        res.X, res.F = np.atleast_2d(res.X, res.F)
        assert_is_front(res)
        assert len(res.X) <= archive_size
        assert np.array_equal(res.F, F(res.X))
        assert (G(res.X) <= 0).all()
