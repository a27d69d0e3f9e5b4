"""Results that are known, missing or partly missing."""

import numpy as np
import pytest
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from support import Recorded, assert_is_front, rows, solve, two_wells

from pymoo_ukmopso import UKMOPSO, FailedEvaluationWarning


@pytest.mark.slow
@pytest.mark.parametrize("mark", [np.nan, np.inf])
def test_a_skipped_simulation_is_infeasible_and_guides_the_search(learner, mark):
    def limit(X):
        return np.linalg.norm(X - 0.45, axis=1, keepdims=True) - 0.2

    problem = Recorded(lambda X: np.where(limit(X) > 0, mark, two_wells(X)), limit, n_var=7)
    res = solve(problem, learner(40), ("n_eval", 1000))
    assert (limit(problem.batches[0]) > 0).all()
    assert_is_front(res)
    assert res.algorithm.n_failed == 0


@pytest.mark.slow
def test_told_results_may_lack_what_was_never_computed(preset):
    problem = Recorded(G=lambda X: X[:, :1] - 0.8)
    algorithm, n_failed = preset(20).setup(problem, termination=("n_eval", 300), seed=1), 0

    def run():
        nonlocal n_failed
        while algorithm.has_next():
            for each in (pop := algorithm.ask()):
                if each.X[1] > 0.9:
                    each.F, n_failed = np.full(2, np.nan), n_failed + 1
                elif each.X[0] > 0.8:
                    each.G = each.X[:1] - 0.8
                else:
                    each.F, each.G = problem.evaluate(each.X)
            algorithm.tell(pop)

    with pytest.warns(FailedEvaluationWarning):
        run()
    assert_is_front(algorithm.result())
    assert (algorithm.n_failed, algorithm.evaluator.n_eval) == (n_failed, 300)


@pytest.mark.slow
@pytest.mark.parametrize("has_constraints", [True, False])
def test_complete_results_are_not_paid_for_again(preset, has_constraints, rng):
    X, problem = rng.random((30, 4)), Recorded(G=lambda X: X[:, :1] - 0.8)
    start = Population.new(
        X=X, F=two_wells(X), **({"G": X[:, :1] - 0.8} if has_constraints else {})
    )
    solve(problem, preset(40, sampling=start), ("n_eval", 100))
    assert len(rows(X) & rows(problem.batches[0])) == (0 if has_constraints else 30)
    assert len(problem.seen) == 100


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "output"), [("cv_ieq", "G"), ("cv_eq", "H")])
def test_the_users_own_tolerance_counts(preset, kind, output, monkeypatch):
    stock = Individual.default_config
    wider = {kind: {**stock()[kind], "eps": 1.0}}
    monkeypatch.setattr(Individual, "default_config", lambda: stock() | wider)
    res = solve(Recorded(**{output: lambda X: 0.5 + X[:, 0]}), preset(20))
    assert 0.2 < res.X[:, 0].max() <= 0.5


def test_the_paper_ranks_skipped_simulations_by_their_violation():
    problem = Recorded(lambda X: np.nan * X[:, :2], lambda X: 1 + two_wells(X)[:, 0])
    res = solve(problem, UKMOPSO.paper(20, n_subspaces=1), return_least_infeasible=True)
    assert res.CV[0, 0] == 1 + two_wells(problem.seen)[:, 0].min()
