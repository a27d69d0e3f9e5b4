"""A run that has stalled starts afresh, and one that still advances doesn't."""

import pickle

import numpy as np
import pytest
from support import Recorded, assert_is_front, solve

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.problems import get_problem

AXES = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]


def pits(X):
    """Ripples across the axes, which no change of a single variable leaves."""
    depth = (1 - np.cos(40 * X @ AXES)).sum(axis=1) / 10
    return np.column_stack([depth + ((X - centre) ** 2).sum(axis=1) for centre in (0.4, 0.6)])


@pytest.fixture
def switch_off(monkeypatch):
    return lambda: monkeypatch.setattr("pymoo_ukmopso.search.restarts._END", -1)


@pytest.mark.slow
def test_fresh_starts_find_deeper_pits(switch_off):
    def depths():
        problem = Recorded(pits, n_var=6)
        runs = (solve(problem, UKMOPSO(), ("n_eval", 10_000), seed) for seed in range(8))
        return np.mean([res.F.sum(axis=1).min() for res in runs])

    with_starts = depths()
    switch_off()
    assert with_starts < 0.9 * depths()


def test_a_front_that_still_advances_is_left_alone(switch_off):
    def run():
        return solve(get_problem("zdt1-shifted"), UKMOPSO(screening=False), ("n_eval", 2_500)).F

    with_starts = run()
    switch_off()
    assert np.array_equal(with_starts, run())


@pytest.mark.parametrize(("least_violation", "is_stuck"), [(1, True), (-1e-3, False)])
def test_a_run_that_is_stuck_in_an_infeasible_valley_starts_afresh(least_violation, is_stuck):
    problem = Recorded(n_var=10, G=lambda X: least_violation + ((X - 0.2) ** 2).sum(axis=1))
    algorithm = UKMOPSO(10, screening=False).setup(problem, termination=("n_eval", 9_000), seed=1)
    while algorithm.evaluator.n_eval < 1_500 and (
        algorithm.opt is None or not algorithm.opt[0].feas
    ):
        algorithm.next()
    assert (algorithm.run_state.fresh is not None) == is_stuck


def test_a_fresh_start_loses_no_result_and_survives_a_checkpoint():
    algorithm = UKMOPSO(screening=False).setup(
        Recorded(pits, n_var=6), termination=("n_eval", 6_000), seed=1
    )
    while algorithm.has_next() and algorithm.run_state.fresh is None:
        algorithm.next()
    assert algorithm.has_next()
    resumed = pickle.loads(pickle.dumps(algorithm))
    res = algorithm.run()
    assert np.array_equal(res.F, resumed.run().F)
    assert np.array_equal(res.F.min(axis=0), pits(res.problem.seen).min(axis=0))
    assert_is_front(res)
