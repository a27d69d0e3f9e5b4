"""The keywords that a script written for NSGA2 may pass."""

import pickle

import numpy as np
import pytest
from pymoo.core.duplicate import DefaultDuplicateElimination, NoDuplicateElimination
from pymoo.core.parameters import flatten, get_params, hierarchical, set_params
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.operators.crossover.pcx import PCX
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.lhs import LHS
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from support import Recorded, assert_is_front, evaluated, is_dominated, rows, solve, two_wells

from pymoo_ukmopso import UKMOPSO, PAMArchiveSurvival, UniformDesignCrossover, UniformDesignSampling


class SumToOne(Repair):
    def _do(self, problem, X, **kwargs):
        return (X + 1e-9) / (X + 1e-9).sum(axis=1, keepdims=True)


@pytest.mark.parametrize("n", [1, 5, 300])
@pytest.mark.parametrize("wrap", [np.array, list, lambda X: Population.new(X=X)])
def test_a_given_sample_of_any_size_is_evaluated_and_archived(preset, n, wrap, rng):
    X = rng.random((n, 4))
    res = solve(problem := Recorded(), preset(20, sampling=wrap(X), archive_size=300), ("n_gen", 1))
    assert rows(X) <= rows(problem.seen)
    assert len(problem.seen) == max(n, 20)
    F = two_wells(problem.seen)
    assert rows(res.F) == rows(F[~is_dominated(F)])


@pytest.mark.parametrize("n", [5, 300])
def test_evaluated_individuals_are_free_and_left_unchanged(preset, n):
    given = evaluated(Recorded(), np.linspace([0.2] * 4, [0.7] * 4, n))
    untouched = pickle.dumps(given)
    algorithm = preset(20, sampling=given, archive_size=400)
    res = algorithm.setup(problem := Recorded(), termination=("n_eval", 50), seed=1).run()
    assert len(problem.seen) == 50
    assert not rows(problem.batches[0]) & rows(given.get("X")) or n > 20
    assert rows(given.get("X")) <= rows(res.X)
    assert pickle.dumps(given) == untouched


@pytest.mark.parametrize(
    ("sampling", "message"),
    [(np.zeros((5, 3)), "each of the 4 variables"), (np.full((5, 4), np.nan), "holds NaN")],
)
def test_a_sample_that_does_not_fit(preset, sampling, message):
    with pytest.raises(ValueError, match=f"sampling .*{message}"):
        solve(Recorded(), preset(sampling=sampling))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("sampling", LHS),
        ("crossover", SBX),
        ("crossover", PCX),
        ("mutation", PM),
        ("survival", RankAndCrowding),
        ("sampling", UniformDesignSampling),
        ("crossover", UniformDesignCrossover),
        ("survival", PAMArchiveSurvival),
    ],
)
def test_operators_are_used_on_the_problems_own_variables(preset, name, kind, monkeypatch):
    bounds, do = [], kind._do

    def spy(self, problem, *args, **kwargs):
        bounds.append(problem.xu[0])
        return do(self, problem, *args, **kwargs)

    monkeypatch.setattr(kind, "_do", spy)
    problem = Recorded(lambda X: two_wells(X / 50), xu=50)
    res = solve(problem, preset(12, archive_size=10, **{name: kind()}), ("n_gen", 10))
    assert set(bounds) == {50}
    assert_is_front(res)
    assert len(res.X) <= 10


@pytest.mark.parametrize("setting", [{"repair": SumToOne()}, {"mutation": PM(repair=SumToOne())}])
def test_repair_reaches_every_point(preset, setting):
    solve(problem := Recorded(), preset(**setting))
    assert np.allclose(problem.seen.sum(axis=1), 1)


@pytest.mark.slow
def test_eliminate_duplicates_is_honoured(preset):
    def n_repeats(rule):
        solve(
            problem := Recorded(xu=2, vtype=int),
            preset(30, eliminate_duplicates=rule),
            ("n_gen", 6),
        )
        return sum(len(batch) - len(rows(batch)) for batch in problem.batches)

    assert n_repeats(True) == n_repeats(DefaultDuplicateElimination()) == 0
    assert n_repeats(False) == n_repeats(NoDuplicateElimination()) > 0


def test_paper_refuses_what_it_cannot_honour():
    with pytest.raises(TypeError, match="n_offsprings"):
        UKMOPSO.paper(n_offsprings=10)


@pytest.mark.parametrize(
    "setting",
    [
        {"pop_size": 0},
        {"pop_size": 2.5},
        {"pop_size": 10**9},
        {"archive_size": 0},
        {"archive_size": 10**9},
        {"k_min": 11},
        {"k_max": 0},
        {"pam": "fast"},
    ],
)
def test_nonsense_values_are_named(preset, setting):
    with pytest.raises(ValueError, match=f"^{next(iter(setting))} .*must be"):
        preset(**setting)


@pytest.mark.parametrize("name", ["sampling", "crossover", "mutation", "survival", "repair"])
@pytest.mark.parametrize("value", ["sbx", SBX, 0])
def test_nonsense_operators_are_named(preset, name, value):
    with pytest.raises(TypeError, match=f"^{name} must be"):
        preset(**{name: value})


def test_a_sample_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="too large: lower pop_size"):
        solve(Recorded(n_var=100_000), UKMOPSO.paper())


@pytest.mark.slow
def test_tuning_finds_and_sets_the_coefficients(preset):
    algorithm = preset()
    names = [name for name in flatten(get_params(algorithm)) if name.endswith((".c2", ".spread"))]
    assert len(names) == 1
    before = solve(Recorded(), algorithm)
    set_params(algorithm, hierarchical({names[0]: 0.6}))
    after = solve(Recorded(), algorithm)
    assert not np.array_equal(before.X, after.X)
    assert flatten(get_params(after.algorithm))[names[0]].value == 0.6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "n_returned"),
    [
        ({"pop_size": 4, "archive_size": 4}, 4),
        ({"archive_size": 2}, 2),
        ({"pop_size": 20, "archive_size": 60}, 60),
    ],
)
def test_small_and_uneven_sizes(preset, settings, n_returned):
    res = solve(Recorded(n_var=2), preset(**settings), ("n_gen", 25))
    assert_is_front(res)
    assert len(res.X) == n_returned
