"""What libraries that wrap or provision a pymoo algorithm do to it."""

import pickle
from functools import partial

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.initialization import Initialization
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.mutation.nom import NoMutation
from pymoo.operators.sampling.rnd import FloatRandomSampling
from support import Recorded, assert_is_front, campaign, solve

from pymoo_ukmopso import UKMOPSO, FailedEvaluationWarning

KINDS = {
    "size": Real(bounds=(0, 1)),
    "count": Integer(bounds=(0, 4)),
    "metal": Choice(options=["steel", "alu", "brass"]),
    "is_coated": Binary(),
}


def rows_with_kinds():
    return Recorded(xl=np.zeros(4), xu=np.array([1.0, 4, 2, 1]), vars=KINDS)


@pytest.mark.slow
def test_rows_stay_rows_beside_vars_and_keep_their_kinds(learner):
    algorithm = learner(10, sampling=FloatRandomSampling()).setup(
        problem := rows_with_kinds(), termination=("n_gen", 6), seed=1
    )
    algorithm.next()
    resumed = pickle.loads(pickle.dumps(algorithm)).run()
    assert_is_front(res := algorithm.run())
    assert np.array_equal(resumed.X, res.X)
    assert problem.seen.shape == (60, 4)
    assert (problem.seen % 1 > 0).any(axis=0).tolist() == [True, False, False, False]
    assert algorithm.space.categories.tolist() == [2, 3]


def test_own_operators_on_such_rows_are_the_only_source_of_designs(rng):
    class Resize(Mutation):
        def _do(self, problem, X, random_state=None, **kwargs):
            return np.column_stack([random_state.random(len(X)), X[:, 1:]])

    sample = np.column_stack([rng.random(10), np.ones((10, 3))])
    solve(problem := rows_with_kinds(), UKMOPSO(10, sample, mutation=Resize()))
    assert (problem.seen[:, 1:] == 1).all()
    assert len(problem.seen) == 60


def test_a_campaign_keeps_such_rows_too(tmp_path):
    algorithm = UKMOPSO(10, FloatRandomSampling(), screening=False)
    for n_eval in (20, 30):
        res = campaign(rows_with_kinds(), algorithm, n_eval=n_eval, journal=tmp_path / "run.db")
    assert res.table.status.tolist() == ["ok"] * 30
    assert res.X.shape[1] == 4
    assert set(res.table.metal) == {"steel", "alu", "brass"}
    other = Recorded(xl=np.zeros(4), xu=np.array([1.0, 4, 7, 1]), vars=KINDS)
    with pytest.raises(ValueError, match="column 2 of a row must hold the position"):
        campaign(other, algorithm)


@pytest.mark.parametrize("keyword", ["ref_dirs", "crossover_prob", "mutation_eta"])
def test_a_keyword_that_nsga2_ignores_gets_one_warning(preset, keyword):
    with pytest.warns(UserWarning, match=f"ignores {keyword}") as caught:
        assert_is_front(solve(Recorded(), preset(10, **{keyword: np.eye(2)}), ("n_gen", 2)))
    assert len(caught) == 1
    assert ("survival=" in str(caught[0].message)) == (keyword == "ref_dirs")


@pytest.mark.parametrize(("slip", "meant"), [("popsize", "pop_size"), ("Mutation", "mutation")])
def test_a_slip_for_a_keyword_is_refused(preset, slip, meant):
    with pytest.raises(TypeError, match=f"'{slip}': did you mean '{meant}'"):
        preset(**{slip: 1})


def test_a_wrapper_may_replace_the_display_and_evaluate_by_itself(preset):
    algorithm = preset(10).setup(problem := Recorded(), termination=("n_eval", 30), seed=1)
    algorithm.display = lambda _: None
    while algorithm.has_next():
        batch = algorithm.infill()
        algorithm.advance(infills=batch.set("F", problem.evaluate(batch.get("X"))))
    assert len(problem.seen) == 30


def test_an_assigned_initialization_runs_as_it_was_written(learner):
    class Halve(Repair):
        def _do(self, problem, X, **kwargs):
            return X / 2

    algorithm = learner(10)
    algorithm.initialization = Initialization(FloatRandomSampling(), repair=Halve())
    solve(problem := Recorded(), algorithm, ("n_gen", 1))
    assert 0.3 < problem.seen.max() <= 0.5


def test_while_nothing_succeeds_the_population_is_the_last_points_tried(preset):
    problem = Recorded(lambda X: np.full((len(X), 2), np.inf))
    with pytest.warns(FailedEvaluationWarning):
        res = solve(problem, preset(10), ("n_gen", 3))
    assert res.X is None
    assert np.array_equal(res.pop.get("X"), problem.batches[-1])


def test_a_slow_repair_sees_few_points_for_each_evaluation():
    class Counting(Repair):
        def _do(self, problem, X, **kwargs):
            counts.append(len(X))
            return X

    counts = []
    solve(Recorded(), UKMOPSO(20, repair=Counting()), ("n_gen", 3))
    assert sum(counts) < 100 * 60


@pytest.mark.slow
def test_a_crossover_alone_keeps_enough_variety_to_match_nsga2(rng):
    class OwnOrderCrossover(Crossover):
        def _do(self, problem, X, random_state=None, **kwargs):
            heads = [a[: random_state.integers(1, 24)] for a in X[0]]
            pairs = zip(heads, X[1], strict=True)
            return np.array([[np.append(a, b[~np.isin(b, a)]) for a, b in pairs]])

    def retooling(X):
        return costs[X[:, :-1].astype(int), X[:, 1:].astype(int)].sum(axis=1, keepdims=True)

    def best(make, seed):
        orders = np.random.default_rng(seed).permuted(np.tile(np.arange(24), (40, 1)), axis=1)
        algorithm = make(40, orders, crossover=OwnOrderCrossover(2, 1), mutation=NoMutation())
        problem = Recorded(retooling, n_var=24, n_obj=1, xu=23)
        return solve(problem, algorithm, ("n_gen", 25), seed).F.min()

    costs, makers = rng.random((24, 24)), (partial(UKMOPSO, screening=False), NSGA2)
    ours, theirs = (np.mean([best(make, seed) for seed in range(5)]) for make in makers)
    assert ours < 1.03 * theirs
