import pickle

import numpy as np
import pytest
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from support import Recorded, assert_is_front, distance_to_front, rows, solve, two_wells

from pymoo_ukmopso import UKMOPSO, FailedEvaluationWarning

FRONT = two_wells(np.linspace([0.2] * 4, [0.7] * 4, 300))


def limit(X):
    return X[:, :1] - 0.5


class Noisy(Recorded):
    def __init__(self, F=two_wells, **settings):
        super().__init__(F, **settings)
        self.rng, self.results = np.random.default_rng(0), {}

    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out)
        for name in {"F", "G"} & {name for name, values in out.items() if values is not None}:
            out[name] = out[name] + 0.05 * self.rng.standard_normal(out[name].shape)
        for x, f in zip(X, out["F"], strict=True):
            self.results.setdefault(tuple(x), set()).add(tuple(f))


@pytest.mark.slow
def test_estimates_are_free_of_luck_and_raw_results_are_kept():
    plain = solve(Noisy(), UKMOPSO(), ("n_eval", 1200))
    res = solve(problem := Noisy(), UKMOPSO(noisy=True), ("n_eval", 1200))
    assert (plain.F - two_wells(plain.X)).mean() < -0.04
    assert abs((res.F - two_wells(res.X)).mean()) < 0.01
    assert distance_to_front(two_wells(res.X), FRONT) < 0.5 * distance_to_front(
        two_wells(plain.X), FRONT
    )
    assert all(tuple(each.get("raw_F")) in problem.results[tuple(each.X)] for each in res.opt)
    assert res.algorithm.noise == pytest.approx([0.05, 0.05], rel=0.2)
    assert len(problem.seen) == 1200

    again = solve(Noisy(), UKMOPSO(10, sampling=res.opt), ("n_gen", 1))
    assert rows(again.F) <= rows(res.opt.get("raw_F"))


@pytest.mark.slow
def test_noisy_constraints_are_estimated():
    res = solve(Noisy(G=limit), UKMOPSO(noisy=True), ("n_eval", 800))
    assert abs(res.G - limit(res.X)).mean() < 0.015
    assert -0.05 < limit(res.X).max() < 0.03


def test_exact_results_stay_exact(learner):
    res = solve(Recorded(G=limit), learner(20, noisy=True))
    assert np.array_equal(res.F, two_wells(res.X))
    assert not res.algorithm.noise.any()


def test_a_noisy_run_resumes_exactly(learner):
    algorithm = learner(20, noisy=True).setup(
        Noisy(G=limit), termination=("n_gen", 7), seed=1, save_history=True
    )
    for _ in range(4):
        algorithm.next()
    assert np.array_equal(pickle.loads(pickle.dumps(algorithm)).run().F, algorithm.run().F)


def test_failures_and_skipped_simulations_under_noise(learner):
    def fragile(X):
        return np.where((X[:, 1:2] > 0.8) | (limit(X) > 0.3), np.nan, two_wells(X))

    with pytest.warns(FailedEvaluationWarning):
        assert_is_front(solve(Noisy(fragile, G=limit), learner(20, noisy=True)))


def test_under_a_constraint_wrapper():
    assert_is_front(
        solve(Noisy(G=limit), AdaptiveEpsilonConstraintHandling(UKMOPSO(20, noisy=True)))
    )


@pytest.mark.parametrize("budget", [1, 7, 33])
def test_a_tiny_budget_is_spent_exactly(learner, budget):
    assert_is_front(solve(problem := Noisy(), learner(noisy=True), ("n_eval", budget)))
    assert len(problem.seen) == budget


def test_a_level_objective_makes_no_front_of_the_models_errors():
    def concave(X):  # wherever the first variable is 0, so is the first objective
        height = 1 + 4 * abs(X[:, 1:] - 0.4).sum(axis=1)
        return np.column_stack([X[:, 0], height - X[:, 0] ** 2 / height])

    res = solve(Noisy(concave), UKMOPSO(noisy=True), ("n_eval", 800))
    assert (concave(res.X)[:, 1] > 1.5).sum() <= 2
