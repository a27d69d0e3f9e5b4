"""The problems that people really bring."""

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Integer, Real
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.problems.dynamic.df import DF1
from pymoo.termination.default import DefaultMultiObjectiveTermination
from support import Recorded, assert_is_front, distance_to_front, rows, solve, two_wells

from pymoo_ukmopso import UKMOPSO, FailedEvaluationWarning

TRUE_FRONT = two_wells(np.linspace([0.2] * 4, [0.7] * 4, 300))


class Mixed(ElementwiseProblem):
    def __init__(self, **more):
        variables = {"size": Real(bounds=(0, 1)), "count": Integer(bounds=(2, 9)), **more}
        super().__init__(vars=variables, n_obj=2)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = [x["size"] + x["count"], (1 - x["size"]) ** 2 + 1 / x["count"]]


@pytest.mark.slow
def test_a_small_feasible_region_is_found_and_kept_to(preset):
    problem = Recorded(G=lambda X: abs(X - 0.61).sum(axis=1) - 0.15)
    res = solve(problem, preset(), ("n_eval", 2500))
    assert_is_front(res)
    assert (problem.evaluate(res.X)[1] <= 0).all()


@pytest.mark.slow
def test_an_equality_constraint_is_met(preset):
    res = solve(Recorded(H=lambda X: X[:, 0] - X[:, 1] - 0.1, n_var=2), preset(), ("n_eval", 3000))
    assert (abs(res.X[:, 0] - res.X[:, 1] - 0.1) <= 1e-4).all()


def test_nothing_is_feasible(preset):
    problem = Recorded(G=lambda X: 1 + (X[:, 0] - 0.4) ** 2)
    res = solve(problem, preset(), return_least_infeasible=True)
    assert res.CV.tolist() == [[(1 + (problem.seen[:, 0] - 0.4) ** 2).min()]]
    assert solve(problem, preset()).X is None


@pytest.mark.slow
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("output", "FGH")
def test_failed_evaluations_are_left_out_with_one_warning(preset, bad, output):
    functions = {"F": two_wells, "G": lambda X: -X[:, :1], "H": lambda X: 0 * X[:, :1]}
    working = functions[output]
    functions[output] = lambda X: np.where(X[:, :1] > 0.5, bad, working(X))
    with pytest.warns(FailedEvaluationWarning) as caught:
        res = solve(problem := Recorded(**functions), preset())
    assert len(caught) == 1
    assert_is_front(res)
    assert (res.pop.get("X")[:, 0] <= 0.5).all()
    assert (res.X[:, 0] <= 0.5).all()
    assert res.algorithm.n_failed == (problem.seen[:, 0] > 0.5).sum()


@pytest.mark.slow
@pytest.mark.parametrize("failing", [{1}, {1, 2, 3}, {3, 4}, {8}])
def test_whole_generations_fail(preset, failing):
    problem = Recorded(lambda X: two_wells(X) * (np.nan if len(problem.batches) in failing else 1))
    with pytest.warns(FailedEvaluationWarning):
        res = solve(problem, preset(), DefaultMultiObjectiveTermination(n_max_gen=8), verbose=True)
    assert_is_front(res)
    assert len(problem.batches) == 8
    assert distance_to_front(res.F, TRUE_FRONT) < 0.1


@pytest.mark.parametrize(
    "termination", [("n_eval", 500), DefaultMultiObjectiveTermination(n_max_gen=4)]
)
def test_nothing_ever_succeeds(preset, termination):
    problem = Recorded(lambda X: two_wells(X) * np.nan)
    with pytest.warns(FailedEvaluationWarning):
        res = solve(problem, preset(), termination, verbose=True, return_least_infeasible=True)
    assert res.X is None


@pytest.mark.slow
@pytest.mark.parametrize("penalty", [1e20, 1.7e308])
def test_a_huge_penalty_leaves_the_front_its_spread(preset, penalty):
    def penalised(X):
        F = two_wells(X)
        return np.where(X[:, :1] < 0.1, np.column_stack([F[:, 0] - 1, np.full(len(X), penalty)]), F)

    res = solve(Recorded(penalised), preset(), ("n_eval", 2500))
    assert_is_front(res)
    assert res.F.max() == penalty
    if res.algorithm.settings.preset != "paper":
        assert distance_to_front(res.F[res.F[:, 1] < 10], TRUE_FRONT[30:]) < 0.1


@pytest.mark.slow
def test_units_make_no_difference_to_the_default():
    sizes, units = np.array([1e-9, 1e-3, 1e4, 1e9]), np.array([1e-3, 1e9])
    offsets = np.array([1e6, -1e12])
    scaled = Recorded(lambda X: two_wells(X / sizes) * units + offsets, xu=sizes)
    clean, awkward = (solve(each, UKMOPSO(), ("n_eval", 3000)) for each in (Recorded(), scaled))
    score = distance_to_front(two_wells(awkward.X / sizes), TRUE_FRONT)
    assert score < 1.15 * distance_to_front(clean.F, TRUE_FRONT)


@pytest.mark.slow
@pytest.mark.parametrize(
    "bounds",
    [(0, 1), ([0, 0, 0, 0], [1, 2, 3, 4]), ([0, 0.3, 0, 0.1], [1, 0.3, 1, 0.1]), (0.3, 0.3)],
)
def test_no_point_leaves_the_bounds(preset, bounds):
    res = solve(problem := Recorded(xl=bounds[0], xu=bounds[1]), preset())
    assert_is_front(res)
    assert ((problem.xl <= problem.seen) & (problem.seen <= problem.xu)).all()


@pytest.mark.parametrize(
    ("xu", "variable"),
    [(None, 0), ([1, 1, np.inf, 1], 2), ([1, np.nan, 1, 1], 1), ([1, 1, 1, -1], 3)],
)
def test_bad_bounds_name_the_variable(preset, xu, variable):
    with pytest.raises(ValueError, match=f"variable {variable} has the bounds"):
        solve(problem := Recorded(xu=xu), preset())
    assert not problem.batches


@pytest.mark.slow
@pytest.mark.parametrize(
    ("F", "most"),
    [
        pytest.param(lambda X: X[:, :2] * [1, 0], 1, id="a constant objective"),
        pytest.param(lambda X: 0 * X[:, :2], 1, id="all points equal"),
        pytest.param(lambda X: two_wells(X)[:, [0, 0]], 1, id="a front of one point"),
        pytest.param(lambda X: 1 + 1e-15 * two_wells(X), 6, id="near-identical points"),
        pytest.param(lambda X: 1e-300 * two_wells(X), 100, id="tiny values"),
    ],
)
def test_degenerate_fronts(preset, F, most):
    res = solve(Recorded(F), preset())
    assert_is_front(res)
    assert len(rows(res.F)) == len(res.F) <= most


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vtype", "settings"),
    [
        (int, {}),
        (np.int32, {}),
        (None, {"repair": RoundingRepair()}),
        (
            None,
            {
                "sampling": IntegerRandomSampling(),
                "crossover": SBX(vtype=float, repair=RoundingRepair()),
                "mutation": PM(vtype=float, repair=RoundingRepair()),
            },
        ),
    ],
)
def test_integers(preset, vtype, settings):
    problem = Recorded(lambda X: two_wells(X / 20), xl=-3, xu=20, vtype=vtype)
    res = solve(problem, preset(**settings))
    assert_is_front(res)
    assert res.X.dtype.kind == problem.seen.dtype.kind == "i"


@pytest.mark.parametrize("make", [UKMOPSO, UKMOPSO.surrogate])
def test_a_small_space_is_evaluated_once_and_the_run_ends(make):
    problem = Recorded(lambda X: two_wells(X / 5), n_var=3, xu=5, vtype=int)
    solve(problem, make(), ("n_eval", 10_000))
    assert len(problem.seen) == len(rows(problem.seen)) > 0.95 * 6**3


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"crossover": SBX(), "mutation": PM()}])
def test_named_variables_come_back_as_dictionaries(preset, settings):
    res = solve(Mixed(), preset(30, **settings))
    assert {(type(x["size"]), type(x["count"])) for x in res.X} == {(float, int)}
    assert {x["count"] for x in res.X} <= set(range(2, 10))
    assert np.array_equal(res.problem.evaluate(res.X), res.F)
    resumed = solve(Mixed(), preset(30, sampling=res.X), ("n_gen", 1))
    assert resumed.F[:, 0].min() <= res.F[:, 0].min()


@pytest.mark.slow
@pytest.mark.parametrize(("n_var", "n_obj"), [(1, 2), (1000, 2), (4, 3), (12, 10)])
def test_few_and_many_variables_and_objectives(preset, n_var, n_obj):
    def wells(X):
        return ((X[:, :, None] - np.linspace(0.1, 0.9, n_obj)) ** 2).sum(axis=1)

    res = solve(Recorded(wells, n_var=n_var, n_obj=n_obj), preset(40), ("n_gen", 3))
    assert_is_front(res)
    assert (res.X.shape[1], res.F.shape[1]) == (n_var, n_obj)


@pytest.mark.slow
def test_one_objective_returns_one_point(preset):
    res = solve(Recorded(lambda X: two_wells(X)[:, 0], n_obj=1), preset(), ("n_eval", 2000))
    assert (res.X.shape, res.F.shape) == ((4,), (1,))
    assert res.F[0] < 0.01


def test_a_dynamic_problem_is_refused(preset):
    with pytest.raises(ValueError, match="changes as it runs"):
        preset().setup(DF1())
