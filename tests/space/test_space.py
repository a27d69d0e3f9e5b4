"""Every kind of variable."""

import pickle
from collections import Counter

import dill
import numpy as np
import pytest
from pymoo.core.mixed import (
    MixedVariableDuplicateElimination,
    MixedVariableGA,
    MixedVariableSampling,
)
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real, Variable
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from support import Recorded, distance_to_front, rows, solve, two_wells

from pymoo_ukmopso import UKMOPSO, UMOGA, UniformDesignSampling
from pymoo_ukmopso.study import compare, load


class Part:
    def __init__(self, size):
        self.size = size


ODD_OPTIONS = [1, True, "1", None, (1, 2), [3], Part(1), Part(2), np.arange(2)]
BITS = {
    "sampling": BinaryRandomSampling(),
    "crossover": TwoPointCrossover(),
    "mutation": BitflipMutation(),
}
ORDERS = {
    "sampling": PermutationRandomSampling(),
    "crossover": OrderCrossover(),
    "mutation": InversionMutation(),
}


class Picker(ElementwiseProblem):
    """The best option is the last but one. It must arrive as the very object that was listed."""

    def __init__(self, options=("oak", "steel", "foam", "glass"), **more):
        variables = {
            "kind": Choice(options=list(options)),
            "rib": Binary(),
            "n": Integer(bounds=(0, 4)),
        }
        super().__init__(vars=variables | more, n_obj=2)
        self.seen = []

    def _evaluate(self, x, out, *args, **kwargs):
        options = self.vars["kind"].options
        place = next(
            i
            for i, each in enumerate(options)
            if each is x["kind"] or (isinstance(x["kind"], np.str_) and each == x["kind"])
        )
        self.seen.append((place, x["rib"], x["n"]))
        toll = (place != len(options) - 2) + (not x["rib"]) + (x.get("size", 0.3) - 0.3) ** 2
        out["F"] = [toll + x["n"], toll + 4 - x["n"]]


def sized(options=("oak", "steel", "foam", "glass")):
    return Picker(options, size=Real(bounds=(0, 1)))


def bits(n_var=16):
    worth = np.arange(1, n_var + 1)
    return Recorded(
        lambda X: np.column_stack([X @ worth, ~X @ worth[::-1]]), n_var=n_var, vtype=bool
    )


def route(**settings):
    def lengths(X):
        return np.column_stack([abs(np.diff(each)).sum(axis=1) for each in (X, X * 3 % 8)])

    return Recorded(lengths, n_var=8, **{"xl": 0, "xu": 7, "vtype": int} | settings)


def decades(X):
    return two_wells((np.log10(X) + 5) / 6)


@pytest.mark.slow
@pytest.mark.parametrize("options", [ODD_OPTIONS, [f"part {i}" for i in range(1000)]], ids=len)
def test_any_options_reach_the_problem_unchanged_and_warm_start(learner, options):
    first = solve(problem := sized(options), learner(), ("n_eval", 60))
    assert {type(x["rib"]) for x in first.X} == {bool}
    for start in (first.pop, first.X, pickle.loads(pickle.dumps(first.X))):
        again = solve(problem, learner(sampling=start), ("n_eval", 30))
        assert again.F.sum(axis=1).min() <= first.F.sum(axis=1).min()


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"crossover": SBX(), "mutation": PM()},
        {
            "sampling": MixedVariableSampling(),
            "eliminate_duplicates": MixedVariableDuplicateElimination(),
        },
    ],
)
def test_the_best_options_are_found(settings):
    res = solve(sized(), UKMOPSO(**settings), ("n_eval", 200))
    assert {(x["kind"], x["rib"], x["n"]) for x in res.X} == {("foam", True, n) for n in range(5)}


@pytest.mark.parametrize("options", [["only"], "abcd"])
def test_a_small_space_runs_out(learner, options):
    solve(problem := Picker(options), learner(), ("n_eval", 500))
    assert len(problem.seen) == len(set(problem.seen)) == 10 * len(options)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, BITS])
def test_bits_are_bool(preset, settings):
    res = solve(problem := bits(), preset(20, **settings), ("n_eval", 300))
    assert res.X.dtype == problem.seen.dtype == bool


@pytest.mark.slow
def test_the_models_find_the_exact_front_of_bits():
    res = solve(problem := bits(30), UKMOPSO(), ("n_eval", 2000))
    assert distance_to_front(res.F, problem.functions["F"](np.tri(31, 30, -1, dtype=bool))) < 0.002


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "bounds", "first"),
    [
        (ORDERS, {}, 0),
        (ORDERS, {"xl": None, "xu": None, "vtype": None}, 0),
        ({"sampling": PermutationRandomSampling()}, {"xu": 3}, 0),
        ({"mutation": InversionMutation()}, {}, 0),
        ({"sampling": 1 + np.random.default_rng(1).random((5, 8)).argsort()}, {"xu": 8}, 1),
    ],
)
def test_every_point_is_a_permutation(settings, bounds, first):
    res = solve(problem := route(**bounds), UKMOPSO(**settings), ("n_eval", 400))
    assert (np.sort(problem.seen) == first + np.arange(8)).all()
    assert len(rows(problem.seen)) == 400
    assert res.F[:, 0].min() <= 9


def test_an_operator_that_breaks_an_order_is_refused():
    with pytest.raises(ValueError, match="gave one that isn't"):
        solve(problem := route(), UKMOPSO(**ORDERS | {"crossover": SBX()}))
    assert len(problem.batches) == 1


@pytest.mark.parametrize("make", [UKMOPSO.paper, UMOGA])
def test_the_published_algorithms_refuse_other_kinds(make):
    with pytest.raises(ValueError, match="can't search variable 'kind'"):
        solve(Picker(), make())
    with pytest.raises(ValueError, match="can't search a permutation"):
        solve(route(), make(sampling=PermutationRandomSampling()))


@pytest.mark.slow
@pytest.mark.parametrize("logarithmic", [None, range(4)])
def test_decades_are_as_good_as_logarithms_by_hand(logarithmic):
    front, budget = two_wells(np.linspace([0.2] * 4, [0.7] * 4, 300)), ("n_eval", 1000)
    by_hand = distance_to_front(solve(Recorded(), UKMOPSO(), budget).F, front)
    res = solve(
        problem := Recorded(decades, xl=1e-5, xu=10), UKMOPSO(logarithmic=logarithmic), budget
    )
    assert distance_to_front(res.F, front) < 1.5 * by_hand
    assert 1e-5 <= problem.seen.min() < problem.seen.max() <= 10


def test_a_bound_that_only_keeps_clear_of_zero_stays_linear():
    res = solve(Recorded(xl=1e-6), UKMOPSO(), ("n_gen", 3))
    assert not res.algorithm.learnt.scales.is_log.any()


@pytest.mark.parametrize("algorithm", [UKMOPSO(logarithmic=False), UKMOPSO.paper()])
def test_linear_scales_on_request_and_in_the_paper(algorithm):
    solve(problem := Recorded(decades, xl=1e-5, xu=10), algorithm, ("n_gen", 1))
    assert np.median(problem.seen) == pytest.approx(5, abs=0.5)


def test_a_users_operator_sees_the_problems_own_values():
    class Spy(PM):
        def _do(self, problem, X, *args, **kwargs):
            assert rows(X) <= rows(problem.seen)
            return super()._do(problem, X, *args, **kwargs)

    algorithm = UKMOPSO(20, mutation=Spy(), logarithmic=range(4), moves=["mutation"])
    assert len(solve(Recorded(decades, xl=1e-5, xu=10), algorithm).F) > 1


@pytest.mark.slow
def test_a_subclass_of_rounding_runs_its_own_code(preset):
    class RoundLast(RoundingRepair):
        def _do(self, problem, X, **kwargs):
            X[:, -1] = X[:, -1].round()
            return X

    solve(problem := Recorded(), preset(20, repair=RoundLast()))
    assert (problem.seen == problem.seen.round()).all(axis=0).tolist() == [False] * 3 + [True]


KINDS = {
    "options": (sized, {}),
    "bits": (bits, {}),
    "orders": (route, {"sampling": np.random.default_rng(1).random((5, 8)).argsort()}),
    "decades": (lambda: Recorded(decades, xl=1e-5, xu=10), {}),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_checkpoint_between_ask_and_tell_resumes_exactly(learner, kind):
    make, settings = KINDS[kind]
    algorithm = learner(10, **settings).setup(make(), termination=("n_gen", 5), seed=1)
    for _ in range(3):
        algorithm.next()
    loaded, pop = dill.loads(dill.dumps((algorithm, algorithm.ask())))
    loaded.tell(loaded.evaluator.eval(loaded.problem, pop[::-1])[::-1])
    assert np.array_equal(loaded.run().F, solve(make(), learner(10, **settings), ("n_gen", 5)).F)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_study_saves_every_kind(kind, tmp_path):
    make, settings = KINDS[kind]
    problem = sized(ODD_OPTIONS) if kind == "options" else make()
    study = compare(problem, UKMOPSO(**settings), 60, 1, folder=tmp_path, progress=False)
    assert study.runs.status.tolist() == ["ok"]
    assert load(tmp_path).runs.equals(study.runs)


def test_the_uniform_sample_covers_options_evenly_inside_pymoos_algorithm():
    algorithm = MixedVariableGA(53, sampling=UniformDesignSampling(), survival=RankAndCrowding())
    solve(problem := sized(), algorithm, ("n_gen", 1))
    assert set(Counter(place for place, _, _ in problem.seen).values()) <= {13, 14}


@pytest.mark.parametrize(
    ("problem", "settings", "message"),
    [
        (Picker([]), {}, "'kind' is a Choice with no options"),
        (Picker(odd=Variable()), {}, "'odd' is a Variable"),
        (
            Picker(),
            {"sampling": [{"kind": "tin", "rib": True, "n": 1}]},
            "'kind' has no option 'tin'",
        ),
        (sized(), {"logarithmic": ["size"]}, "'size' can't be logarithmic"),
        (sized(), {"logarithmic": ["kind"]}, "'kind' can't be logarithmic"),
        (sized(), {"logarithmic": ["width"]}, "lists 'width', which is not one of"),
    ],
)
def test_bad_input_is_named_before_any_evaluation(problem, settings, message):
    with pytest.raises(ValueError, match=message):
        solve(problem, UKMOPSO(**settings))
    assert not problem.seen
