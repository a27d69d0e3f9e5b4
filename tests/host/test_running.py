"""pymoo's ways of running an algorithm."""

import pickle
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.evaluator import Evaluator
from pymoo.core.termination import NoTermination, TerminateIfAll, TerminateIfAny
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultMultiObjectiveTermination
from pymoo.util.archive import MultiObjectiveArchive
from support import (
    PRESETS,
    TESTS,
    Recorded,
    assert_is_front,
    evaluated,
    is_dominated,
    rows,
    solve,
    two_wells,
)

from pymoo_ukmopso import UKMOPSO


def test_a_seed_fixes_the_run_and_the_global_generator_is_left_alone(preset):
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    first = solve(Recorded(), preset())
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002
    np.random.random()  # noqa: NPY002
    assert np.array_equal(first.X, solve(Recorded(), preset()).X)
    assert not np.array_equal(first.X, solve(Recorded(), preset(), seed=2).X)


@pytest.mark.slow
def test_a_seed_fixes_the_run_across_processes():
    line = "[solve(Recorded(), make()).X.sum() for make in PRESETS.values()]"
    command = [sys.executable, "-c", f"from support import *; print(*{line})"]
    printed = subprocess.check_output(command, cwd=TESTS, text=True)
    here = [solve(Recorded(), make()).X.sum() for make in PRESETS.values()]
    assert list(map(float, printed.split())) == here


@pytest.mark.slow
def test_minimize_next_and_ask_tell_agree(preset):
    algorithm = preset(30)
    untouched = pickle.dumps(algorithm)
    expected = solve(Recorded(), algorithm, ("n_eval", 300))
    assert pickle.dumps(algorithm) == untouched

    stepped, told = (
        preset(30).setup(Recorded(), termination=("n_eval", 300), seed=1) for _ in "ab"
    )
    while stepped.has_next():
        stepped.next()
    while told.has_next():
        pop = told.ask()
        told.tell(Evaluator().eval(StaticProblem(told.problem, F=two_wells(pop.get("X"))), pop))
    assert np.array_equal(stepped.result().X, expected.X)
    assert np.array_equal(told.result().X, expected.X)


def by(name, value):
    return get_termination(name, value)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("termination", "ends_at_one"),
    [
        (("n_gen", 8), True),
        (("n_eval", 500), True),
        (TerminationCollection(by("n_gen", 8), by("n_eval", 10**6)), True),
        (TerminateIfAny(by("time", 1e4), TerminateIfAll(by("n_gen", 8), by("n_gen", 4))), True),
        (DefaultMultiObjectiveTermination(n_max_gen=8), True),
        (("time", 1e3), False),
        (DefaultMultiObjectiveTermination(), False),
        (NoTermination(), False),
    ],
)
@pytest.mark.parametrize("make", [PRESETS["paper"], partial(UKMOPSO, screening=False)])
def test_schedules_advance_under_any_termination(make, termination, ends_at_one):
    seen = []

    def note(algorithm):
        seen.append(algorithm._effort.progress)
        if not ends_at_one and len(seen) == 8:
            algorithm.termination.terminate()

    solve(Recorded(), make(40), termination, callback=note)
    assert seen == sorted(seen)
    assert 0 <= seen[0] < seen[-1] <= 1
    assert (seen[-1] == 1) == ends_at_one


@pytest.mark.slow
def test_the_default_termination_ends_a_run_early(preset):
    res = solve(Recorded(F=lambda X: two_wells(X.round(1)), n_var=1), preset(10), None)
    assert res.algorithm.n_gen < 1000
    assert len(res.F) >= 5  # of 6: the paper's swarm, without mutation, can stall short of one


@pytest.mark.slow
@pytest.mark.parametrize("budget", [1, 7, 101, 333])
def test_a_budget_is_spent_exactly(preset, budget):
    res = solve(problem := Recorded(), preset(), ("n_eval", budget))
    assert len(problem.seen) == res.algorithm.evaluator.n_eval == budget
    assert_is_front(res)


@pytest.mark.slow
def test_a_budget_inside_a_collection_is_kept(preset):
    solve(
        problem := Recorded(), preset(), TerminationCollection(by("n_gen", 99), by("n_eval", 333))
    )
    assert len(problem.seen) == 333


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "termination", "sizes"),
    [
        ({}, ("n_gen", 3), [100, 100, 100]),
        ({}, ("n_eval", 2000), [100, 40, 40]),
        ({"pop_size": 37}, ("n_eval", 200), [37, 37, 37]),
        ({"pop_size": 37, "n_offsprings": 1}, ("n_gen", 3), [37, 1, 1]),
    ],
)
def test_batch_sizes(settings, termination, sizes):
    solve(problem := Recorded(), UKMOPSO(**settings), termination)
    assert list(map(len, problem.batches[:3])) == sizes


def test_history_and_callback_see_each_generation(preset):
    seen = []

    def note(algorithm):
        seen.append((algorithm.n_gen, len(algorithm.off), rows(algorithm.opt.get("F"))))

    res = solve(problem := Recorded(), preset(20), save_history=True, callback=note)
    assert [(a.n_gen, len(a.off), rows(a.opt.get("F"))) for a in res.history] == seen
    assert [(n_gen, n) for n_gen, n, _ in seen] == list(enumerate(map(len, problem.batches), 1))
    assert res.history[-1].evaluator.n_eval == len(problem.seen)
    assert np.array_equal(two_wells(res.pop.get("X")), res.pop.get("F"))
    assert len(res.pop) == 20


@pytest.mark.slow
def test_a_runs_state_does_not_grow(preset, monkeypatch):
    monkeypatch.setattr("pymoo_ukmopso.state.history._CAPACITY", 200)
    algorithm, sizes = preset(20, archive_size=20).setup(Recorded(), seed=1), []
    algorithm.next()
    algorithm.run_state.log = replace(algorithm.run_state.log, n_latest=30)
    for generation in range(80):
        algorithm.next()
        algorithm.problem.batches.clear()
        sizes += [len(pickle.dumps(algorithm))] if generation % 5 == 0 else []
    assert max(sizes[8:]) < 1.3 * max(sizes[2:8])


@pytest.mark.parametrize(("n_obj", "column"), [(1, "f_min"), (2, "n_nds")])
def test_verbose_prints_a_line_for_each_generation(preset, capsys, n_obj, column):
    solve(Recorded(lambda X: two_wells(X)[:, :n_obj], n_obj=n_obj), preset(), verbose=True)
    lines = capsys.readouterr().out.splitlines()
    assert column in lines[1]
    assert [int(line.split("|")[0]) for line in lines[3:]] == [1, 2, 3, 4, 5, 6]


def test_the_users_archive_is_filled_by_pymoo(preset):
    res = solve(problem := Recorded(), preset(20, archive=MultiObjectiveArchive()))
    F = two_wells(problem.seen)
    assert rows(res.archive.get("F")) == rows(F[~is_dominated(F)])


@pytest.mark.slow
@pytest.mark.parametrize("termination", [("n_eval", 1500), ("n_gen", 25)])
def test_adaptive_epsilon_handling_returns_feasible_points(preset, termination):
    problem = Recorded(G=lambda X: 0.6 - X[:, 0])
    res = solve(problem, AdaptiveEpsilonConstraintHandling(preset(40)), termination)
    assert_is_front(res)
    assert (res.X[:, 0] >= 0.6).all()
    assert termination[0] == "n_gen" or len(problem.seen) == 1500


def test_history_under_a_constraint_wrapper_holds_no_history(preset):
    wrapped = AdaptiveEpsilonConstraintHandling(preset(10))
    res = solve(Recorded(G=lambda X: 0.6 - X[:, 0]), wrapped, save_history=True)
    assert [entry.__super__.history for entry in res.history] == [None] * 6


def test_constraints_as_an_objective_find_some_feasible_points(preset):
    res = solve(ConstraintsAsObjective(Recorded(G=lambda X: 0.6 - X[:, 0])), preset())
    assert (res.X[:, 0] >= 0.6).any()


def test_an_exception_reaches_the_user_and_the_run_goes_on(preset):
    def crashes_twice(X):
        if len(problem.batches) in (1, 4):
            raise KeyError("licence")
        return two_wells(X)

    algorithm = preset().setup(problem := Recorded(crashes_twice), termination=("n_gen", 6), seed=1)
    for _ in range(2):
        with pytest.raises(KeyError, match="licence"):
            algorithm.run()
    assert_is_front(algorithm.run())
    assert len(problem.batches) == 8


def test_a_run_can_start_with_a_tell(preset, rng):
    algorithm = preset(20).setup(problem := Recorded(), termination=("n_gen", 4), seed=1)
    algorithm.tell(evaluated(problem, rng.random((7, 4))))
    assert_is_front(algorithm.run())
    assert len(algorithm.run_state.swarm) == 20
