import pickle

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.pipeline import make_pipeline
from support import Parabolas, Recorded, assert_is_front, distance_to_front, rows, solve, two_wells

from pymoo_ukmopso import UKMOPSO, FailedEvaluationWarning
from pymoo_ukmopso.problems import get_problem
from pymoo_ukmopso.search.choice.screening import _variants, _winners
from pymoo_ukmopso.search.moves import MOVES
from pymoo_ukmopso.space.space import Space

FITS = []


class Liar:
    """Predicts results far better than any real one."""

    def fit(self, X, y):
        FITS.append(np.column_stack([X, y]))

    def predict(self, X):
        return -1e3 * X[:, 0]


class Broken(Liar):
    def fit(self, X, y):
        raise np.linalg.LinAlgError("singular")


def test_only_real_results_are_returned():
    res = solve(problem := Recorded(), UKMOPSO.surrogate(model=Liar()), ("n_eval", 200))
    assert rows(res.X) <= rows(problem.seen)
    assert np.array_equal(res.F, two_wells(res.X))
    assert (len(problem.seen), len(problem.batches)) == (200, 37)


def test_fits_are_bounded_and_free_of_failed_and_repeated_points():
    FITS.clear()
    problem = Recorded(lambda X: np.where(X[:, :1] > 0.8, np.nan, two_wells(X)))
    with pytest.warns(FailedEvaluationWarning):
        solve(problem, UKMOPSO.surrogate(model=Liar(), n_training=50), ("n_eval", 300))
    assert max(map(len, FITS)) == 50
    assert all((fit[:, 0] <= 0.8).all() and len(rows(fit)) == len(fit) for fit in FITS)


def test_screening_needs_no_more_points_than_variables():
    FITS.clear()
    solve(Recorded(n_var=40), UKMOPSO.surrogate(10, model=Liar()), ("n_gen", 3))
    assert min(map(len, FITS)) == 10


def test_screening_alone_gains_on_the_plain_loop():
    problem, front = get_problem("zdt1-shifted"), get_problem("zdt1-shifted").pareto_front()

    def error(algorithm, seed):  # on this budget, expected improvement chooses nothing
        return distance_to_front(solve(problem, algorithm, ("n_eval", 1200), seed).F, front)

    assert all(error(UKMOPSO(), x) < 0.7 * error(UKMOPSO(screening=False), x) for x in (1, 2))


def test_a_constraint_that_is_cut_off_at_zero_shows_the_model_its_slack(rng):
    def excess(X):
        return (X[:, :1] - 0.5).clip(0)

    FITS.clear()
    sample = np.vstack([np.full(4, 0.5 + 1e-9), rng.random((39, 4))])  # one just breaks it
    solve(Recorded(G=excess), UKMOPSO.surrogate(40, model=Liar(), sampling=sample), ("n_gen", 2))
    x, seen = FITS[2][:, 0], FITS[2][:, -1]  # after the two objectives
    middle = np.median(seen[x > 0.5]) - seen[x > 0.5].min()
    assert seen[x < 0.5].max() < seen[x > 0.5].min() - middle / 2


def test_refining_climbs_past_every_candidate():
    class Slope(Liar):
        def predict(self, X):
            return X.sum(axis=1)

    def mean_sum(**settings):
        algorithm = UKMOPSO.surrogate(60, model=Slope(), **settings)
        solve(problem := Recorded(n_var=8), algorithm, ("n_gen", 2))
        return np.sort(problem.batches[1].sum(axis=1))[:25].mean()

    assert mean_sum() < 0.75 * mean_sum(moves=list(MOVES))  # a list of moves turns it off


def test_refining_can_follow_variables_that_must_change_together(rng):
    diagonal = rng.random((500, 1)).repeat(8, axis=1)
    X = _variants(np.full((500, 8), 0.5), diagonal, Space.of(Recorded(n_var=8)), rng)
    assert ((np.ptp(X, axis=1) < 1e-12) & (X[:, 0] != 0.5)).mean() > 0.2


def test_a_tournament_is_won_by_feasibility_and_then_by_advance():
    F = np.array([(2, 2), (0.2, 0.5), (0.1, 0.1), (0.7, 0.25)])
    assert _winners(F, np.array([0, 0, 1, 0]), np.eye(2), 2).tolist() == [1, 3]


@pytest.mark.slow
def test_constraints_are_modelled():
    def infeasible_share(algorithm):  # with one move, whose points are never corrected
        problem = Recorded(G=lambda X: (X[:, 0] - 0.45) ** 2 - 0.3**2)
        solve(problem, algorithm, ("n_eval", 400))
        return (abs(problem.seen[100:, 0] - 0.45) > 0.3).mean()

    only = {"moves": ["sweep"]}
    screened = infeasible_share(UKMOPSO.surrogate(model=Parabolas(), **only))
    assert screened < 0.8 * infeasible_share(UKMOPSO(**only))


def test_a_random_regressor_is_seeded_and_left_unfitted():
    model = make_pipeline(ExtraTreesRegressor(3))
    untouched = pickle.dumps(model)
    first, second = (solve(Recorded(), UKMOPSO.surrogate(model=model)) for _ in range(2))
    assert np.array_equal(first.X, second.X)
    assert pickle.dumps(first.algorithm.model) == untouched


def test_a_failing_model_warns_once_and_the_run_goes_on():
    with pytest.warns(RuntimeWarning, match="unscreened.*singular") as caught:
        assert_is_front(solve(Recorded(), UKMOPSO.surrogate(model=Broken())))
    assert len(caught) == 1


@pytest.mark.slow
def test_a_cluster_can_set_the_batch_size():
    solve(problem := Recorded(), UKMOPSO.surrogate(n_offsprings=48), ("n_eval", 96))
    assert list(map(len, problem.batches)) == [48] * 2


@pytest.mark.parametrize("setting", [{"model": "rbf"}, {"model": Liar}, {"n_candidates": 0}])
def test_nonsense_settings_are_named(setting):
    with pytest.raises((TypeError, ValueError), match=f"^{next(iter(setting))} must be"):
        UKMOPSO.surrogate(**setting)


@pytest.mark.slow
def test_a_screened_run_spreads_along_a_curved_equality():
    def miss(X):
        return X[:, 1] + 0.7 * X[:, 0] - 0.85 - 0.07 * np.sin(9 * X[:, 0])

    def tenths_reached(seed):
        F = solve(Recorded(F=np.copy, H=miss, n_var=2), UKMOPSO(), ("n_eval", 600), seed).F
        return np.count_nonzero(np.histogram(F[:, 0], 10, (0, 1))[0])

    assert np.mean([tenths_reached(seed) for seed in range(1, 5)]) >= 9
