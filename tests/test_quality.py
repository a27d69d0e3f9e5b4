"""A few quick, seeded checks that the default stays good. `benchmarks/` has the full picture."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from support import distance_to_front, solve

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.problems import get_problem

pytestmark = pytest.mark.slow


def score(name, algorithm, n_eval):
    problem = get_problem(name)
    results = (solve(problem, algorithm, ("n_eval", n_eval), seed) for seed in range(3))
    return np.median([distance_to_front(res.F, problem.pareto_front()) for res in results])


@pytest.mark.parametrize("name", ["dtlz2-shifted", "kur"])
def test_the_default_beats_nsga2(name):
    assert score(name, UKMOPSO(), 5000) < 0.8 * score(name, NSGA2(), 5000)


@pytest.mark.parametrize(("name", "make"), [("zdt1-shifted", UKMOPSO), ("bnh", UKMOPSO.surrogate)])
def test_each_preset_beats_thrice_as_much_nsga2_on_a_small_budget(name, make):
    assert score(name, make(), 100) < score(name, NSGA2(20), 300)
