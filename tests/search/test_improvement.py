import warnings

import dill
import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.parallelization.joblib import JoblibParallelization
from scipy.spatial.distance import pdist
from support import OneByOne, Recorded, assert_is_front, distance_to_front, solve, two_wells

from pymoo_ukmopso import UKMOPSO, FailedEvaluationWarning
from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.problems import get_problem

FRONT = two_wells(np.linspace([0.2] * 4, [0.7] * 4, 300))


def test_sixty_single_points_come_near_the_front():
    res = solve(problem := Recorded(), UKMOPSO.surrogate(), ("n_eval", 60))
    assert list(map(len, problem.batches)) == [10] + [1] * 50
    assert distance_to_front(res.F, FRONT) < 0.02


@pytest.mark.parametrize(
    ("runner", "settings", "termination", "size"),
    [
        ({}, {}, ("n_eval", 1000), 10),
        ({}, {}, ("n_gen", 5), 30),
        ({}, {"pop_size": 12}, ("n_eval", 100), 12),
        ({"elementwise_runner": JoblibParallelization(1)}, {}, ("n_eval", 100), 5),
    ],
)
def test_other_runs_keep_their_batches(runner, settings, termination, size):
    algorithm = UKMOPSO.surrogate(**settings).setup(OneByOne(**runner), termination=termination)
    algorithm.next()
    assert len(algorithm.ask()) == size


def test_a_batch_is_spread_out():
    solve(problem := Recorded(), UKMOPSO.surrogate(n_offsprings=8), ("n_eval", 44))
    assert min(pdist(batch).min() for batch in problem.batches) > 0.02


def test_known_results_shorten_the_first_sample(rng):
    X = rng.random((7, 4))
    algorithm = UKMOPSO.surrogate(sampling=Population.new(X=X, F=two_wells(X)))
    solve(problem := Recorded(), algorithm, ("n_eval", 6))
    assert list(map(len, problem.batches)) == [3, 1, 1, 1]


def test_one_objective():
    res = solve(
        Recorded(lambda X: two_wells(X)[:, 0], n_obj=1), UKMOPSO.surrogate(), ("n_eval", 50)
    )
    assert res.F[0] < 1e-3


@pytest.mark.slow
def test_a_curved_equality():
    problem = Recorded(H=lambda X: (X**2).sum(axis=1) - X[:, 0] - 0.5)
    assert len(solve(problem, UKMOPSO.surrogate(), ("n_eval", 70)).X) >= 5


@pytest.mark.slow
@pytest.mark.parametrize("mark", [np.nan, 1e12])
def test_it_learns_where_simulations_fail(mark, monkeypatch):
    def run():
        problem = Recorded(lambda X: np.where(X[:, :1] > 0.45, mark, two_wells(X)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FailedEvaluationWarning)
            res = solve(problem, UKMOPSO.surrogate(), ("n_eval", 80))
        return (problem.seen[30:, 0] > 0.45).mean(), distance_to_front(res.F, FRONT[:140])

    failed, distance = run()
    monkeypatch.setattr(
        Feasibility, "failures", lambda self, history: np.zeros(len(history), dtype=bool)
    )
    assert failed < 0.6 * run()[0]
    assert distance < 0.05


def test_a_failing_fit_loses_nothing(monkeypatch):
    def singular(*args):
        raise np.linalg.LinAlgError

    monkeypatch.setattr("pymoo_ukmopso.models.surrogate.Process", singular)
    assert_is_front(solve(problem := Recorded(), UKMOPSO.surrogate(), ("n_eval", 30)))
    assert len(problem.seen) == 30


def test_single_points_resume_exactly():
    algorithm = UKMOPSO.surrogate().setup(Recorded(), termination=("n_eval", 25), seed=1)
    for _ in range(8):
        algorithm.next()
    assert np.array_equal(dill.loads(dill.dumps(algorithm)).run().X, algorithm.run().X)


def test_a_hundred_variables_find_a_small_feasible_region():
    problem = Recorded(n_var=100, G=lambda X: 0.8 - X[:, :20].mean(axis=1))  # 4.6 sd from random
    res = solve(problem, UKMOPSO.surrogate(), ("n_eval", 60))
    assert len(problem.batches[0]) == 12
    assert res.X is not None


def test_six_objectives_beat_a_uniform_sample():
    problem = get_problem("dtlz2-shifted", n_var=11, n_obj=6)
    front = abs(np.random.default_rng(1).normal(size=(500, 6)))
    front /= np.linalg.norm(front, axis=1, keepdims=True)
    ours, sample = (solve(problem, x, ("n_eval", 60)).F for x in (UKMOPSO.surrogate(), UKMOPSO(60)))
    assert distance_to_front(ours, front) < 0.8 * distance_to_front(sample, front)
