"""A job that could be read in two ways is read rightly, or refused with what to write."""

import ast
import pickle
import re

import numpy as np
import pytest
from support import TESTS, campaign, solve

from pymoo_ukmopso import UKMOPSO, Task, steps, vector
from pymoo_ukmopso.campaign import read_journal
from pymoo_ukmopso.report import shortlist

COATED = {"base": (0, 10), "coat": (0, 2), "primer": (0, 2), "metal": ["steel", "alu"]}
ONLY_IF = {"coat": "metal == 'steel'", "primer": "coat > 1"}
BARE = {"base": 8.0, "coat": 1.5, "primer": 1.5, "metal": "alu"}


def coated(limit):
    return Task(COATED, maximize="base", constraints=limit, only_if=ONLY_IF)


def is_met(task, design):
    return bool(task.evaluate([design], return_values_of=["G"]).max() <= 0)


@pytest.mark.parametrize(
    ("limit", "holds"),
    [
        ("base + coat <= 5", False),
        ("base + coat <= 8", True),
        ("base <= 5 - coat", False),
        ("base <= 5 * (1 - coat)", False),
        ("base * (1 + coat) <= 5", False),
        ("base + 2 * coat * base + primer <= 8", True),
        ("coat + primer >= 1", False),
        ("coat >= 0.2 * base", True),
        ("base <= 2 * coat", True),
        ("abs(coat - 1) <= 0.1", True),
        ("primer <= 0.2 * coat", True),
        ("metal == 'alu' or base * coat >= 99", True),
        ("metal == 'steel' or coat >= 1", False),
    ],
)
def test_what_a_limit_says_of_a_design_without_its_coat(limit, holds):
    assert is_met(coated(limit), BARE) == holds


@pytest.mark.parametrize(
    "limit",
    [
        "max(base, coat) <= 5",
        "base * coat <= 5",
        "1 + max(base, coat) <= 5",
        "base <= 5 * exp(-coat)",
        "coat > 1 or base <= 5",
    ],
)
def test_any_other_use_is_refused_and_both_cures_work(limit):
    with pytest.raises(ValueError, match="while coat is off") as refusal:
        coated(limit)
    guarded = ast.literal_eval(re.search("is on, write (.*).$", str(refusal.value))[1])
    assert is_met(coated(guarded), BARE)
    assert "sum(coat, 0)" in str(refusal.value)
    as_nothing = eval(limit, {"exp": np.exp}, {"base": 8, "coat": 0})
    assert is_met(coated(limit.replace("coat", "sum(coat, 0)")), BARE) == as_nothing


def test_the_largest_of_a_vector_that_is_partly_off_is_refused():
    variables = {"t": vector((0, 9), 3), "is_used": vector([False, True], 3)}
    with pytest.raises(ValueError, match="whose elements may be off"):
        Task(variables, minimize="f", constraints="max(t) <= 5", only_if={"t": "is_used"})
    task = Task(variables, minimize="sum(t)", constraints="t <= 5", only_if={"t": "is_used"})
    design = {f"t[{i}]": 4.0 * i for i in range(3)} | {f"is_used[{i}]": i < 2 for i in range(3)}
    assert is_met(task, design)
    assert not is_met(task, design | {"is_used[2]": True})


@pytest.mark.parametrize("given", [[0, 60], np.array([0, 60]), vector([0, 60], 2)])
def test_a_list_of_two_numbers_is_refused(given):
    with pytest.raises(ValueError, match=r"\(0, 60\) for any number between, or \{0, 60\}"):
        Task({"angle": given}, minimize="f")


@pytest.mark.parametrize("given", [{0, 60}, steps(0, 60, 60), range(0, 61, 60), [False, True]])
def test_two_options_can_still_be_stated(given):
    assert "one of 2 values" in str(Task({"angle": given}, minimize="f"))


def test_an_output_that_must_equal_zero_needs_a_tolerance():
    with pytest.raises(ValueError, match=r"abs\(drift\) <= tolerance"):
        Task({"x": (0, 1)}, minimize="x", constraints="drift == 0")


@pytest.mark.parametrize("unit", [1e-9, 1.0])
@pytest.mark.parametrize("width", [1e-5, 0.1])
def test_a_band_is_solved_up_to_its_edge_in_any_units(unit, width):
    def simulate(x):
        return {"drift": unit * ((x**2).sum() - 1)}

    limit = f"abs(drift) <= {width * unit}"
    task = Task({"x": vector((0, 1), 3)}, maximize="sum(x)", constraints=limit, simulate=simulate)
    best = task.table(solve(task, UKMOPSO(screening=False), ("n_eval", 400))).iloc[0]
    assert abs(best.drift) <= width * unit
    assert best["sum(x)"] == pytest.approx(np.sqrt(3 * (1 + width)), rel=2e-3)


def test_a_variable_that_nothing_sees_is_refused():
    def simulate(width, height, thikness=2):
        return {"mass": width * height * thikness}

    variables = dict.fromkeys(["width", "height", "thickness"], (1, 2))
    with pytest.raises(ValueError, match=r"'thickness'.* takes width, height, thikness"):
        Task(variables, minimize="mass", simulate=simulate)
    assert Task(variables, minimize="mass * thickness", simulate=simulate).n_var == 3


def test_a_name_with_two_values_is_refused_but_an_echo_is_not(tmp_path):
    def task(simulate):
        return Task({"gap": (1, 2)}, minimize="y", constraints="gap <= 1.5", simulate=simulate)

    assert solve(task(lambda gap: {"y": gap, "gap": float(f"{gap:g}")}), UKMOPSO(5)).F < 1.5
    swollen = task(lambda gap: {"y": gap, "gap": 1.1 * gap})
    with pytest.raises(ValueError, match="'gap' is a variable, and also an output"):
        solve(swollen, UKMOPSO(5))
    with pytest.raises(ValueError, match=r"'gap' is a variable, and also an output.*'\. The res"):
        campaign(swollen, journal=tmp_path / "run.db")
    assert len(read_journal(tmp_path / "run.db")) == 1


def test_an_error_in_simulate_is_its_own_and_costs_one_call():
    calls = []

    def simulate(length):
        calls.append(length)
        raise IndexError("no such node")

    with pytest.raises(IndexError, match="no such node"):
        solve(Task({"length": (1, 2)}, minimize="y", simulate=simulate), UKMOPSO(5))
    assert len(calls) == 1


def test_a_stored_job_that_is_refused_today_still_opens():
    """Release 0.4 made both files, with `[0, 60]`, `base * coat <= 5` and `drift == 0`."""
    algorithm = pickle.loads((TESTS / "stored/refused-4.pkl").read_bytes())
    n_before = algorithm.evaluator.n_eval
    assert len(algorithm.problem.table(algorithm.run())) > 0
    assert algorithm.evaluator.n_eval == 60 > n_before
    assert len(read_journal(TESTS / "stored/refused-3.db")) == 12
    assert len(shortlist(TESTS / "stored/refused-3.db")) > 0
