from collections import Counter

import numpy as np
import pytest
from support import Recorded, solve

from pymoo_ukmopso import UKMOPSO, Task


def late_share_beyond(radius, least_violation, n_var, **settings):
    problem = Recorded(n_var=n_var, G=lambda X: least_violation + ((X - 0.2) ** 2).sum(axis=1))
    solve(problem, UKMOPSO(10, **settings), ("n_eval", 200))
    return (np.linalg.norm(problem.seen[120:] - 0.2, axis=1) > radius).mean()


@pytest.mark.parametrize("screening", [True, False])
def test_a_run_that_is_stuck_on_an_infeasible_valley_keeps_covering_the_box(screening):
    assert late_share_beyond(0.5, 1, n_var=4, screening=screening) > 0.45


def test_a_run_whose_violation_keeps_falling_is_left_to_it():
    assert late_share_beyond(0.8, 0, n_var=10) < 0.25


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
