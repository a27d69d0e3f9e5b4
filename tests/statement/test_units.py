"""One job in other units has the same feasible designs, and about as good a front."""

from itertools import product

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from support import solve

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.space.space import Space

LIMITS = [
    "i1 == i2",
    "i1 - i2 == 0",
    "i1 < i2",
    "i1 - {half} > 0",
    "i2 > 0",
    "abs(i1 - i2) <= {half}",
    "a == b",
    "a - b <= {half}",
    "a - b > {half}",
    "a * b == 0",
    "{half} <= a + i1 < 9 * b",
]


@pytest.mark.slow
@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from(LIMITS), st.integers(-12, 12))
def test_the_same_designs_are_feasible(limit, exponent):
    def feasible(exponent):
        values = [float(f"{x}e{exponent}") for x in (0, 0.5, 1, 1.00001, 1.1, 1.6)]
        task = Task(
            dict.fromkeys("ab", (0, values[-1])),
            minimize="a",
            constraints=limit.format(half=values[1]),
            simulate=lambda a, b: {"i1": a, "i2": b},
        )
        designs = [{"a": a, "b": b} for a, b in product(values, values)]
        return Evaluator().eval(task, Population.new(X=designs)).get("feas").tolist()

    assert feasible(exponent) == feasible(0)
    assert len(set(feasible(0))) == 2


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["i1 == i2", "a + b + c == {unit}", "i1 < i2", "margin >= 0"])
@pytest.mark.parametrize("screening", [False, True])
def test_the_front_is_as_good(limit, screening):
    def volume(unit):
        def simulate(a, b, c):
            x = np.array([a, b, c]) / unit
            outputs = {"u": np.square(x - 0.1).sum(), "v": np.square(x - [0.9, 0.4, 0.1]).sum()}
            outputs |= {"i1": x[0], "i2": x[1] + 0.1, "margin": 0.5 - x[0]}
            return {name: value * unit for name, value in outputs.items()}

        task = Task(
            dict.fromkeys("abc", (0, unit)),
            minimize=["u", "v"],
            constraints=limit.format(unit=unit),
            simulate=simulate,
        )
        res = solve(task, UKMOPSO(screening=screening), ("n_eval", 40 if screening else 300))
        return moocore.hypervolume(res.F / unit, ref=[1, 1])

    assert [volume(1e-12), volume(1e12)] == pytest.approx([volume(1.0)] * 2, rel=0.05)


def test_an_equality_of_two_outputs_is_met_as_quickly_as_a_straight_one():
    def simulate(a, b, c):
        return {"u": a + c, "v": 1 - b + c, "i1": a * 1e-6, "i2": (b + 0.1) * 1e-6}

    task = Task(
        dict.fromkeys("abc", (0, 1)), minimize=["u", "v"], constraints="i1 == i2", simulate=simulate
    )
    table = task.table(solve(task, UKMOPSO(), ("n_eval", 40)))
    assert len(table) > 10
    assert table.i1.tolist() == pytest.approx(table.i2.tolist(), rel=1e-4, abs=0)


def test_a_bound_has_the_slack_of_its_own_size():
    space = Space.of(Task({"dose": (1e-6, 1e3)}, minimize="dose"))
    doses = np.array([[0], [0.9e-6], [np.float32(1e-6)], [1000.0001], [1001]])
    assert space.contains(doses).tolist() == [False, False, True, True, False]
