import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from support import Recorded, rows, solve, two_wells

from pymoo_ukmopso import UKMOPSO, Task, steps

KINDS = [
    (0, 1),
    (1e-3, 10),
    range(1, 9),
    range(2, 40, 3),
    steps(0, 1, 0.05),
    [4.7, 1, 22, 10, 2.2, 47],
]


def designs_tried(variables, algorithm, n_eval, seed=1, **task):
    seen = []

    def simulate(design):
        seen.append(design)
        x = np.array([value for value in design.values() if not isinstance(value, str)], float)
        return {"f": np.square(x - 0.2).sum(), "g": np.square(x - 3).sum()}

    solve(
        Task(variables, minimize=["f", "g"], simulate=simulate, **task),
        algorithm,
        ("n_eval", n_eval),
        seed,
    )
    return seen


@pytest.mark.slow
@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(KINDS), min_size=4, max_size=4), st.booleans(), st.integers(0, 999))
def test_no_evaluation_breaks_a_rule_leaves_a_step_or_repeats(kinds, is_costly, seed):
    rng, variables = np.random.default_rng(seed), dict(zip("abcd", kinds, strict=True))
    a, b, c, d = (float(rng.uniform(*x) if type(x) is tuple else rng.choice(x)) for x in kinds)
    rules = [f"a * c <= {a * c + 0.01}", f"b - d >= {b - d - 0.01}", f"a + 2 * b == {a + 2 * b}"]
    rules = rng.permutation(rules)[: rng.integers(1, 4)].tolist()
    algorithm, n_eval = (UKMOPSO(), 25) if is_costly else (UKMOPSO(screening=False), 150)
    seen = designs_tried(
        variables | {"kind": ["x", "y"]},
        algorithm,
        n_eval,
        seed,
        constraints=rules,
        only_if={"d": "kind == 'x'"},
    )
    assert len({tuple(design.items()) for design in seen}) == len(seen) > 0
    for design in seen:
        assert ("d" in design) == (design["kind"] == "x")
        for name in design.keys() & variables:
            kind = variables[name]
            assert (
                kind[0] <= design[name] <= kind[1] if type(kind) is tuple else design[name] in kind
            )
        for rule in (each for each in rules if "d" in design or "d" not in each):
            left, is_equality, right = rule.partition("==")
            assert (
                abs(eval(left, {}, design) - float(right)) < 1e-9
                if is_equality
                else eval(rule, {}, design)
            )


@pytest.mark.parametrize("share", [(0, 1), steps(0, 1, 0.05)])
def test_the_first_sample_spreads_over_a_mixture(share):
    X = pd.DataFrame(
        designs_tried(
            dict.fromkeys("abcde", share), UKMOPSO(60), 60, constraints="a + b + c + d + e == 1"
        )
    )
    assert len(X.drop_duplicates()) == 60
    assert abs(X.sum(axis=1) - 1).max() < 1e-9
    # A uniform mixture has a mean of 0.2, and a deviation of 0.16.
    assert abs(X.mean() - 0.2).max() < 0.05
    assert abs(X.std() - 0.18).max() < 0.05


def test_the_first_sample_fills_a_thin_region_and_not_its_edges():
    X = pd.DataFrame(
        designs_tried(
            dict.fromkeys("abc", (0, 1)), UKMOPSO(60), 60, constraints="abs(a - b) <= 0.0005"
        )
    )
    assert np.histogram(X.a, 4, (0, 1))[0].min() >= 10
    assert 0.3 < (abs(X.a - X.b) < 0.00025).mean() < 0.7


def test_a_small_set_of_designs_is_tried_once_and_whole(learner):
    seen = designs_tried(
        dict.fromkeys("abc", steps(0, 1, 0.25)), learner(), 100, constraints="a + b + c == 1"
    )
    assert len(seen) == 15


@pytest.mark.slow
def test_a_repair_that_rounds_pays_for_nothing_twice(learner):
    class Tenths(Repair):
        def _do(self, problem, X, **kwargs):
            return X.round(1)

    solve(problem := Recorded(), learner(repair=Tenths()), ("n_eval", 320))
    assert len(rows(problem.seen)) == 320


@pytest.mark.parametrize("make", [UKMOPSO, UKMOPSO.surrogate])
def test_shares_add_up_after_a_warm_start_in_which_they_always_did(make, rng):
    X = rng.dirichlet(np.ones(4), 15)
    start = Population.new(X=X, F=two_wells(X), H=np.zeros((15, 1)))
    solve(problem := Recorded(H=lambda X: X.sum(axis=1) - 1), make(sampling=start), ("n_eval", 20))
    assert (abs(problem.seen.sum(axis=1) - 1) < 1e-4).mean() >= 0.8


@pytest.mark.slow
def test_many_limits_on_many_variables_take_little_memory():
    sums = [f"v{i} + v{i + 1} + v{i + 2} <= 1" for i in range(0, 99, 3)]
    task = Task({f"v{i}": (0, 1) for i in range(100)}, minimize=["v0", "v5"], constraints=sums)
    tracemalloc.start()
    pop = UKMOPSO().setup(task, seed=1).ask()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6
    assert task.evaluate(pop.get("X"))[1].max() <= 0


def test_no_model_is_fitted_to_a_known_constraint():
    task = Task(
        dict.fromkeys("ab", (0, 1)),
        minimize=["a", "b"],
        constraints=["a + b >= 0.5", "load <= 2", "a <= 3 * b"],
        simulate=lambda a, b: {"load": 1 / (a + 0.1)},
    )
    algorithm = solve(task, UKMOPSO(10), ("n_gen", 2)).algorithm
    assert len(algorithm.learnt.tuning.knees) == 3
