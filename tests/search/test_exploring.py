from collections import Counter

import numpy as np
import pytest
from support import Recorded, distance_to_front, solve

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.problems import get_problem


def test_an_option_that_starts_badly_is_tried_again():
    def run(seed):
        def simulate(design):  # "sharp" is the best option, but only near b = 0.6
            metals.append(design["metal"])
            miss = (design["b"] - 0.6) ** 2
            loss = 40 * miss if design["metal"] == "sharp" else 0.3 + miss
            return {"u": design["a"] + loss, "v": 1 - design["a"] + loss}

        metals, variables = [], {"a": (0, 1), "b": (0, 1), "metal": ["p", "q", "r", "s", "sharp"]}
        task = Task(variables, minimize=["u", "v"], simulate=simulate)
        F = solve(task, UKMOPSO(), ("n_eval", 50), seed).F
        return min(Counter(metals).values()), F.sum(axis=1).min()

    tries, best = np.transpose([run(seed) for seed in range(3)])
    assert tries.min() >= 3
    assert best.max() < 1.3  # the other options can't get below 1.6


@pytest.fixture
def stop_sweeps(monkeypatch):
    return lambda: monkeypatch.setattr("pymoo_ukmopso.search.choice.exploring._SHORT", 0)


@pytest.mark.slow
def test_sweeps_leave_a_valley_that_a_model_would_stay_in(stop_sweeps):
    problem = get_problem("kur")

    def errors():
        runs = (solve(problem, UKMOPSO(50), ("n_eval", 500), seed) for seed in range(10))
        return [distance_to_front(res.F, problem.pareto_front()) for res in runs]

    with_sweeps = np.mean(errors())
    stop_sweeps()
    assert with_sweeps < 0.7 * np.mean(errors())


def test_a_smooth_problem_pays_nothing_for_sweeps(stop_sweeps):
    with_sweeps = solve(Recorded(), UKMOPSO(), ("n_eval", 40)).problem.seen
    stop_sweeps()
    assert np.array_equal(with_sweeps, solve(Recorded(), UKMOPSO(), ("n_eval", 40)).problem.seen)
