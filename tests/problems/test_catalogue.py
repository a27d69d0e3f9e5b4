import pickle

import numpy as np
import pytest
from pymoo.indicators.igd import IGD
from pymoo.problems import get_problem as pymoo_problem
from support import distance_to_front, is_dominated, solve

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.core.dominance import advance
from pymoo_ukmopso.problems import FON, Shifted, get_problem, problem_names


@pytest.mark.slow
@pytest.mark.parametrize("name", problem_names())
def test_no_feasible_point_beats_the_front(name, rng):
    problem = pickle.loads(pickle.dumps(get_problem(name.upper())))
    front = problem.pareto_front()
    X = rng.uniform(problem.xl, problem.xu, (500, problem.n_var))
    F, G = problem.evaluate(X, return_values_of=["F", "G"])
    span = np.ptp(front, axis=0)
    assert len(front) >= 100
    assert is_dominated(front).mean() < 0.01
    assert advance(F[(G <= 0).all(axis=1)] / span, front / span).max() < 0.01


@pytest.mark.parametrize("name", [name for name in problem_names() if name.endswith("-shifted")])
def test_a_shifted_problem_reaches_its_front_away_from_the_bounds_and_centre(name, rng):
    problem = get_problem(name)
    low, high = problem.bounds()
    X = rng.uniform(low, high, (3000, problem.n_var)) ** (0.01 if "dtlz4" in name else 1)
    X[:, problem.n_obj - 1 :] = problem.optimum
    assert distance_to_front(problem.evaluate(X), problem.pareto_front()) < 0.02
    place = ((X[0] - low) / (high - low))[problem.n_obj - 1 :]
    assert (abs(place[:, None] - [0, 0.5, 1]) >= 0.1).all()
    assert len(set(place)) == len(place)


def test_fon_worked_by_hand():
    assert FON().evaluate(np.zeros(3)) == pytest.approx([1 - np.exp(-1)] * 2)
    assert FON().evaluate(np.full(3, 3**-0.5)) == pytest.approx([0, 1 - np.exp(-4)])


def test_a_long_run_agrees_with_the_computed_kursawe_front():
    problem = get_problem("kur")
    front, found = problem.pareto_front(), solve(problem, UKMOPSO(), ("n_eval", 10_000)).F
    assert front[0].tolist() == [-20, 0]
    assert IGD(front)(found) < 0.05
    assert advance(found, front).max() < 0.01


def test_the_papers_sizes():
    names = ["fon", "kur", "zdt1", "zdt2", "zdt3", "zdt6", "dtlz1", "dtlz2"]
    assert [get_problem(name).n_var for name in names] == [3, 3, 30, 30, 30, 10, 7, 12]


def test_wrong_problems_are_refused():
    with pytest.raises(ValueError, match=r"'zdt9'.*zdt1, zdt1-shifted"):
        get_problem("zdt9")
    with pytest.raises(ValueError, match="not BNH"):
        Shifted(pymoo_problem("bnh"))
    with pytest.raises(ValueError, match="takes no constraints"):
        Shifted("c2dtlz2")


@pytest.mark.parametrize("name", ["dtlz2", "dtlz1-shifted"])
def test_fronts_take_pymoos_directions(name):
    expected = pymoo_problem(name[:5]).pareto_front(np.eye(3))
    assert np.array_equal(get_problem(name).pareto_front(np.eye(3)), expected)


@pytest.mark.parametrize("name", ["zdt1", "zdt2-shifted", "fon", "kur", "dtlz7"])
def test_fronts_take_pymoos_count(name):
    assert len(get_problem(name).pareto_front(n_pareto_points=37)) == 37
