import time
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination, TerminateIfAll, TerminateIfAny
from pymoo.termination import get_termination as by
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultMultiObjectiveTermination
from support import Recorded, campaign, distance_to_front, solve, two_wells

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.search.adaptive import AdaptiveBreeding
from pymoo_ukmopso.search.schedule import effort


def sizes(algorithm, termination, n_gen=3):
    algorithm.setup(problem := Recorded(), termination=termination, seed=1)
    for _ in range(n_gen):
        algorithm.next()
    return list(map(len, problem.batches))


@settings(derandomize=True)
@given(st.integers(0, 9_000), st.integers(1, 900), st.integers(1, 1_000), st.integers(1, 300))
def test_thinking_only_falls_with_results_and_rises_with_the_allowance(n, more, inputs, outputs):
    for total in (n + more, inf):
        now, later = (effort(each, total, inputs, outputs, 1) for each in (n, n + more))
        richer = effort(n, total, inputs, outputs, 10)
        assert later.n_improved <= now.n_improved <= richer.n_improved
        assert later.n_kernels <= now.n_kernels <= richer.n_kernels
        assert 0 <= now.progress < later.progress <= 1
        assert effort(n, total, inputs, outputs, 0).n_kernels == 0


def test_one_more_evaluation_changes_the_thinking_little():
    def n_thought_about(total):
        return sum(effort(n, total, 10, 2, 1).n_kernels > 0 for n in range(0, total, 20)) * 20

    for total in (150, 300, 2_000, 9_999):
        assert abs(n_thought_about(total + 1) - n_thought_about(total)) <= 20
    assert n_thought_about(2_000) == 2_000
    assert n_thought_about(10_000) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "termination",
    [
        ("n_gen", 4),
        TerminationCollection(by("n_gen", 4), by("n_eval", 10**6), by("time", 1e4)),
        TerminateIfAny(by("n_gen", 99), TerminateIfAll(by("n_eval", 40), by("n_gen", 2))),
        DefaultMultiObjectiveTermination(n_max_gen=4),
        DefaultMultiObjectiveTermination(n_max_evals=40),
    ],
)
def test_every_spelling_of_a_budget_gives_one_run(learner, termination):
    expected = solve(Recorded(), learner(10), ("n_eval", 40)).X
    assert np.array_equal(solve(Recorded(), learner(10), termination).X, expected)


def test_the_clock_decides_nothing(preset, monkeypatch):
    def run():
        algorithm = preset(10).setup(Recorded(), termination=("time", 1e4), seed=1)
        for _ in range(6):
            algorithm.next()
        return algorithm.opt.get("X")

    expected, clock = run(), iter(range(0, 10**6, 100))
    monkeypatch.setattr(time, "time", lambda: next(clock))
    assert np.array_equal(run(), expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "termination", "expected"),
    [
        ({}, ("n_eval", 100), [10, 1, 1]),
        ({}, ("n_eval", 2_000), [100, 40, 40]),
        ({}, ("n_gen", 3), [100, 100, 100]),
        ({}, NoTermination(), [100, 100, 100]),
        ({}, TerminateIfAny(by("n_gen", 4), by("n_eval", 200)), [50, 50, 50]),
        ({}, ("time", 1e4), [20, 4, 4]),
        ({"screening": False}, ("n_eval", 100), [20, 10, 10]),
        ({"pop_size": 7}, ("n_eval", 100), [7, 7, 7]),
        ({"pop_size": 9, "n_offsprings": 3}, None, [9, 3, 3]),
    ],
)
def test_sizes_follow_the_budget_unless_they_are_given(given, termination, expected):
    assert sizes(UKMOPSO(**given), termination) == expected


def test_without_a_total_batches_grow_to_the_usual_size():
    grown = sizes(UKMOPSO(screening=False), None, n_gen=40)
    assert (grown[1], grown[-1]) == (10, 100)
    assert grown[1:] == sorted(grown[1:])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("termination", "ratio"),
    [(("n_eval", 200), 0.5), (None, 0.5), (("n_eval", 2_000), 0.8)],  # whose first sample is 100
)
def test_a_run_is_good_wherever_it_is_stopped(termination, ratio):
    def cones(X):  # one quadratic would fit the wells exactly, and leave nothing to gain
        return np.sqrt(two_wells(X))

    def error(algorithm, seed):
        algorithm.setup(Recorded(cones, n_var=12), termination=termination, seed=seed)
        while algorithm.evaluator.n_eval < 200:
            algorithm.next()
        front = cones(np.linspace([0.2] * 12, [0.7] * 12, 200))
        return distance_to_front(algorithm.opt.get("F"), front)

    with_models = sum(error(UKMOPSO(), seed) for seed in range(3))
    without = sum(error(UKMOPSO(screening=False), seed) for seed in range(3))
    assert with_models < ratio * without


def test_a_warm_start_counts(rng):
    X = rng.random((900, 4))
    algorithm = UKMOPSO(sampling=Population.new(X=X, F=two_wells(X)))
    assert sizes(algorithm, ("n_eval", 100)) == [20, 20]  # as for a run of 1,000
    assert algorithm._effort.progress == pytest.approx(0.94)


def test_a_resumed_campaign_goes_on_from_its_progress(tmp_path):
    seen, journal = [], tmp_path / "run.db"
    campaign(Recorded(), n_eval=60, journal=journal)
    watched = UKMOPSO(screening=False, callback=lambda each: seen.append(each._effort.progress))
    campaign(Recorded(), watched, n_eval=80, journal=journal)
    assert seen[0] == pytest.approx(60 / 80)


@pytest.mark.parametrize(("screening", "total"), [(False, 300), (True, 10_000)])
def test_no_spare_candidates_are_bred_when_no_model_chooses(screening, total, monkeypatch):
    asked, propose = [], AdaptiveBreeding.propose
    monkeypatch.setattr(AdaptiveBreeding, "propose", lambda *a: asked.append(a[2]) or propose(*a))
    algorithm = UKMOPSO(20, screening=screening)
    assert sizes(algorithm, ("n_eval", total), n_gen=8) == [20] * 8
    assert set(asked) == {20}


def test_a_large_batch_needs_no_other_setting():
    algorithm = UKMOPSO.surrogate(20, n_offsprings=2_500)
    assert sizes(algorithm, ("n_gen", 2), n_gen=2) == [20, 2_500]
