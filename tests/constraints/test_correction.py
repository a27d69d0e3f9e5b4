"""The clusters' models at work on constraints."""

import dill
import numpy as np
import pytest
from pymoo.core.repair import Repair
from pymoo.problems import get_problem
from scipy.optimize import linprog
from support import Recorded, assert_is_front, distance_to_front, rows, solve, two_wells
from threadpoolctl import threadpool_info, threadpool_limits

from pymoo_ukmopso import UKMOPSO


def total(X):
    return X.sum(axis=1, keepdims=True) - 1


@pytest.mark.slow
def test_shares_reach_the_exact_front(learner):
    ends = np.array([[0.5, 0.3, 0.2, 0, 0, 0], [0, 0, 0.1, 0.2, 0.3, 0.4]])
    problem = Recorded(lambda X: ((X[:, None] - ends) ** 2).sum(axis=2), H=total, n_var=6)
    res = solve(problem, learner(), ("n_eval", 1500))
    assert abs(total(res.X)).max() <= 1e-4
    assert rows(res.X) <= rows(problem.seen)
    assert distance_to_front(res.F, problem.functions["F"](np.linspace(*ends, 200))) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("name", "optimum"), [("g3", -1.0), ("g15", 961.715)])
def test_equalities_with_one_objective(name, optimum):
    res = solve(get_problem(name), UKMOPSO(), ("n_eval", 10_000))
    assert res.F[0] == pytest.approx(optimum, rel=0.01)


@pytest.mark.slow
def test_one_feasible_design_under_a_hundred_limits(rng):
    A, costs = rng.normal(size=(10, 100)), rng.normal(size=(10, 2))
    problem = Recorded(lambda X: X @ costs, lambda X: X @ A - 0.1, n_G=100, n_var=10, xl=-1)
    res = solve(problem, UKMOPSO(sampling=np.zeros((1, 10))), ("n_eval", 3000))
    best = linprog(costs.sum(axis=1), A.T, np.full(100, 0.1), bounds=(-1, 1)).fun
    assert res.F.sum(axis=1).min() < 0.95 * best < 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "awkward",
    [
        pytest.param({"H": lambda X: np.hstack([total(X)] * 2), "n_H": 2}, id="repeated"),
        pytest.param({"G": lambda X: 0 * X[:, :1] - 1}, id="constant"),
        pytest.param({"G": lambda X: 1.0 * (X[:, :1] > 0.6)}, id="yes or no"),
        pytest.param({"G": lambda X: np.where(X[:, :1] > 0.6, 1e20, X[:, :1] - 1)}, id="penalty"),
        pytest.param(
            {"xl": np.array([0, 0, 0, 0.25]), "xu": np.array([1, 1, 1, 0.25])}, id="fixed"
        ),
    ],
)
def test_awkward_constraints_do_not_stop_an_equality_being_met(awkward):
    res = solve(Recorded(**{"H": total} | awkward), UKMOPSO(), ("n_eval", 700))
    assert abs(total(res.X)).max() <= 1e-4
    assert res.F.min(axis=0) == pytest.approx([0.01, 0.81], abs=0.005)  # all shares at 0.25


@pytest.mark.slow
def test_contradictory_equalities_give_the_least_violation(learner):
    problem = Recorded(H=lambda X: total(X) + np.array([0, 0.5]), n_H=2)
    res = solve(problem, learner(), ("n_eval", 400), return_least_infeasible=True)
    assert res.CV[0, 0] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.slow
def test_an_equality_in_integers():
    problem = Recorded(lambda X: (X[:, :2] - 20) ** 2, H=lambda X: total(X) - 29, xu=20, vtype=int)
    res = solve(problem, UKMOPSO(), ("n_eval", 1500))
    assert rows(res.X) == {(a, 30 - a, 0, 0) for a in range(10, 21)}


@pytest.mark.slow
def test_a_repair_has_the_last_word(learner):
    class Pin(Repair):
        def _do(self, problem, X, **kwargs):
            X[:, 0] = 0.125
            return X

    assert_is_front(solve(problem := Recorded(H=total), learner(repair=Pin()), ("n_eval", 600)))
    assert (problem.seen[:, 0] == 0.125).all()


@pytest.mark.slow
def test_the_front_without_constraints_crosses_an_infeasible_ring():
    def ring(X):
        return 1.5 - abs(np.sqrt(two_wells(X)).sum(axis=1) - 3.7)

    short_steps = UKMOPSO(moves=["flight", "differential", "crossover"])  # a model could leap it
    res = solve(Recorded(G=ring, n_var=10, xl=-3, xu=4), short_steps, ("n_eval", 6000))
    assert np.sqrt(res.F).sum(axis=1).max() < 2.2  # the ring's inner edge


@pytest.mark.slow
def test_a_constrained_run_resumes_exactly_and_its_history_holds_no_models(learner):
    problem = Recorded(G=lambda X: 0.5 - X[:, 0], H=lambda X: X[:, 1] - X[:, 2] ** 2)
    algorithm = learner(20).setup(problem, termination=("n_gen", 16), seed=1, save_history=True)
    for _ in range(9):
        algorithm.next()
    assert algorithm.learnt.models.fitted
    assert not algorithm.history[-1].learnt.models.fitted
    assert len(algorithm.history[-1].run_state.history) == 0
    assert np.array_equal(dill.loads(dill.dumps(algorithm)).run().X, algorithm.run().X)


def test_only_our_own_work_is_held_to_one_thread():
    def n_threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    seen = {}

    class Spy(Repair):
        def _do(self, problem, X, **kwargs):
            seen["proposing"] = n_threads()
            return X

    def objectives(X):
        seen["evaluating"] = n_threads()
        return two_wells(X)

    with threadpool_limits(2):
        outside = n_threads()
        solve(Recorded(objectives), UKMOPSO(10, repair=Spy()), ("n_gen", 2))
    assert seen == {"proposing": {1}, "evaluating": outside}
