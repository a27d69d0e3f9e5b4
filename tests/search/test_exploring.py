from collections import Counter

import numpy as np
import pytest
from support import Recorded, solve, two_wells

from pymoo_ukmopso import UKMOPSO, Task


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


def test_a_model_leaves_room_for_long_steps_across_ripples(stop_sweeps):
    def n_long_steps(seed):
        """Count the designs that differ from an earlier one in one variable alone, and by far."""
        problem = Recorded(lambda X: two_wells(X) + np.cos(20 * X).sum(1, keepdims=True), n_var=2)
        X = solve(problem, UKMOPSO(20), ("n_eval", 100), seed).problem.seen
        gaps = np.sort(abs(X[:, None] - X), axis=2)
        is_inside = ((X > 0) & (X < 1)).all(axis=1)  # on a bound, equal values are common
        return np.tril((gaps[..., 0] == 0) & (gaps[..., 1] > 0.2))[is_inside].any(axis=1).sum()

    with_sweeps = sum(map(n_long_steps, range(3)))
    stop_sweeps()
    assert with_sweeps > 2 * sum(map(n_long_steps, range(3)))


def test_a_smooth_problem_pays_nothing_for_sweeps(stop_sweeps):
    with_sweeps = solve(Recorded(), UKMOPSO(), ("n_eval", 40)).problem.seen
    stop_sweeps()
    assert np.array_equal(with_sweeps, solve(Recorded(), UKMOPSO(), ("n_eval", 40)).problem.seen)
