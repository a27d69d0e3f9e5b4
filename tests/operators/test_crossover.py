import numpy as np
from pymoo.core.population import Population
from support import Recorded, rows

from pymoo_ukmopso import UniformDesignCrossover, uniform_array
from pymoo_ukmopso.operators.mutation import LeapMutation


def cross(crossover, first, second, seed=1, **problem):
    problem = Recorded(n_var=len(first), **{"xl": -100, "xu": 100, **problem})
    parents = Population.new(X=np.array([first, second]))
    return crossover(problem, [parents], seed=seed).get("X")


def test_children_worked_by_hand():
    children = cross(UniformDesignCrossover.paper(), [0.0, 50.0], [4.0, 10.0])
    assert children.tolist() == [[1, 30], [2, 50], [3, 20], [4, 40], [0, 10]]


def test_many_variables_form_four_random_runs():
    splits = set()
    for seed in range(10):
        children = cross(UniformDesignCrossover.paper(), [1.0] * 12, [5.0] * 12, seed)
        starts = np.flatnonzero(np.diff(children, prepend=0).any(axis=0))
        assert np.array_equal(children[:, starts], uniform_array(5, 4))
        splits.add(tuple(starts))
    assert len(splits) > 5


def test_the_default_reaches_past_both_parents_but_not_past_the_bounds():
    children = cross(UniformDesignCrossover(prob_var=1, snap=False), [0.0] * 9, [2.0] * 9, xu=2.5)
    assert rows(np.sort(children, axis=0).T) == {(-1, 0, 1, 2, 2.5)}


def test_the_default_keeps_a_third_of_the_first_parent():
    children = cross(UniformDesignCrossover(snap=False), [0.0] * 400, [2.0] * 400)
    assert abs((children == 0).mean() - (0.35 + 0.65 / 5)) < 0.04  # one level is the parent too


def test_snapping_copies_the_parents_exactly():
    crossover = UniformDesignCrossover(prob_var=1)
    children = np.array([cross(crossover, [0.1] * 20, [0.7] * 20, seed) for seed in range(100)])
    for parent in (0.1, 0.7):  # half of the snapped half, and one level of five in the rest
        assert abs((children == parent).mean() - 0.35) < 0.03


def test_whole_numbers_are_rounded_not_cut():
    assert sorted(cross(UniformDesignCrossover.paper(), [0], [3]).ravel()) == [0, 1, 2, 2, 3]


def test_mutation_always_changes_a_free_variable_and_leaps_reach_the_bounds():
    problem = Recorded(xl=np.array([0, 0.5, 0.5, 0.5]), xu=np.array([1, 0.5, 0.5, 0.5]))

    def mutated(prob_leap):
        return LeapMutation(prob_leap)(
            problem, Population.new(X=np.full((300, 4), 0.5)), seed=1
        ).get("X")

    steps, leaps = mutated(0), mutated(1)
    assert ((steps != 0.5) == [True, False, False, False]).all()
    assert np.median(abs(steps[:, 0] - 0.5)) < 0.05
    assert {0, 1} < set(leaps[:, 0])
