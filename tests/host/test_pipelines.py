"""What scripts do with an NSGA2 object and its result."""

import dill
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2, binary_tournament
from pymoo.core.infill import InfillCriterion
from pymoo.core.mixed import MixedVariableDuplicateElimination, MixedVariableMating
from pymoo.core.parameters import set_params
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.selection import Selection
from pymoo.core.variable import Choice, Integer, Real
from pymoo.operators.mutation.pm import PM
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.util.ref_dirs import get_reference_directions
from support import Recorded, evaluated, rows, solve

from pymoo_ukmopso import UKMOPSO


class Marking(PM):
    def _do(self, problem, X, *args, **kwargs):
        return np.c_[X[:, :-1], np.full(len(X), 0.125)]


@pytest.mark.parametrize("n_obj", [1, 2, 3])
def test_rank_and_crowding_are_those_of_nsga2(preset, n_obj):
    def F(X):
        return np.column_stack([np.square(X - 0.2 - 0.3 * i).sum(axis=1) for i in range(n_obj)])

    problem = Recorded(F, G=lambda X: X[:, 0] - 0.6, n_obj=n_obj)
    res = solve(problem, preset(40), ("n_gen", 1))
    expected = Population.new(F=res.pop.get("F"), G=res.pop.get("G"))
    RankAndCrowding().do(problem, expected)
    for name in ("rank", "crowding"):
        found = res.pop.get(name).astype(float)
        assert found == pytest.approx(expected.get(name).astype(float), nan_ok=True)
    assert (res.opt.get("rank") == 0).all()


def test_a_selection_picks_the_parents_of_crossover_and_mutation():
    class Leftmost(Selection):
        def _do(self, problem, pop, n_select, n_parents, **kwargs):
            return np.full((n_select, n_parents), pop.get("X")[:, 0].argmin())

    algorithm = UKMOPSO(
        20,
        selection=Leftmost(),
        mutation=Marking(),
        moves=["mutation", "crossover"],
        eliminate_duplicates=False,
    )
    solve(problem := Recorded(), algorithm, ("n_gen", 2))
    assert set(problem.batches[1][:, 0]) == {problem.batches[0][:, 0].min()}


@pytest.mark.slow
def test_nsga2s_own_selection_and_mating_run(preset):
    problem = Recorded(G=lambda X: X[:, 0] - 0.4)
    tournament = TournamentSelection(func_comp=binary_tournament)
    assert len(solve(problem, preset(10, selection=tournament)).F) > 1
    algorithm = preset(10, mating=(mating := NSGA2().mating))
    assert (algorithm.crossover, algorithm.mutation) == (mating.crossover, mating.mutation)
    assert len(solve(problem, algorithm).F) > 1


def test_a_mating_of_ones_own_makes_points(preset):
    class Diagonal(InfillCriterion):
        def _do(self, problem, pop, n_offsprings, random_state=None, **kwargs):
            return Population.new(X=random_state.random((n_offsprings, 1)).repeat(4, axis=1))

    solve(problem := Recorded(), preset(100, mating=Diagonal()))
    later = np.vstack(problem.batches[1:])
    assert ((np.ptp(later, axis=1) == 0) & (later[:, 0] % 1 > 0)).sum() >= 5


def test_the_mating_of_a_mixed_problem(learner):
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = [x["a"] + len(x["c"]), x["b"] - x["a"]]

    variables = {
        "a": Real(bounds=(0, 1)),
        "b": Integer(bounds=(0, 3)),
        "c": Choice(options=["x", "yy"]),
    }
    same = {"eliminate_duplicates": MixedVariableDuplicateElimination()}
    algorithm = learner(20, mating=MixedVariableMating(**same), moves=["crossover"], **same)
    assert len(solve(Mixed(vars=variables, n_obj=2), algorithm).F) > 5


@pytest.mark.slow
def test_a_callback_can_replace_the_mutation_through_the_mating(preset):
    def switch(algorithm):
        if algorithm.n_gen == 3:
            algorithm.mating.mutation = Marking()
            assert isinstance(dill.loads(dill.dumps(algorithm)).mutation, Marking)

    solve(problem := Recorded(), preset(30), ("n_gen", 10), callback=switch)
    assert 0.125 not in np.vstack(problem.batches[1:3])
    assert 0.125 in np.vstack(problem.batches[3:])


def test_operators_and_the_sample_are_where_nsga2_keeps_them(preset, rng):
    algorithm, X = preset(10), rng.random((10, 4))
    algorithm.initialization.sampling = X
    set_params(algorithm, {"mating": {"crossover": {"reach": 0.25}}})
    assert algorithm.crossover.reach.value == 0.25
    solve(problem := Recorded(), algorithm, ("n_gen", 1))
    assert rows(problem.seen) == rows(X)


@pytest.mark.slow
def test_migrants_put_into_pop_reach_the_archive_at_no_cost(preset):
    def migrate(algorithm):
        if algorithm.n_gen == 2:
            algorithm.pop[-1] = evaluated(Recorded(), [[0.2] * 4])[0]

    res = solve(problem := Recorded(), preset(20), callback=migrate)
    assert (0.2,) * 4 in rows(res.X)
    assert res.algorithm.evaluator.n_eval == len(problem.seen)


def test_directions_in_the_place_of_pop_size_get_advice():
    with pytest.raises(TypeError, match="no ref_dirs are needed"):
        UKMOPSO(get_reference_directions("das-dennis", 3, n_partitions=4))
