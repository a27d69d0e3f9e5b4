from collections import Counter

import numpy as np
from support import solve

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
