import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from support import Recorded, assert_is_front, solve

from pymoo_ukmopso import UKMOPSO, PAMArchiveSurvival, UniformDesignCrossover, UniformDesignSampling
from pymoo_ukmopso.core.objectives import scale_objectives
from pymoo_ukmopso.core.pruning import prune


def survivors_by_clump(survival, sizes, n_survive):
    f1 = np.concatenate([10 * clump + np.linspace(0, 1, n) for clump, n in enumerate(sizes)])
    pop = Population.new(F=np.column_stack([f1, -f1]))
    kept = survival.do(Recorded(), pop, n_survive=n_survive, seed=1).get("F")
    return np.bincount((kept[:, 0] // 10).astype(int)).tolist()


@pytest.mark.parametrize(
    ("sizes", "quotas"),
    [
        pytest.param([12, 15, 30], [10, 10, 10], id="every cluster is over its quota"),
        pytest.param([4, 20, 30], [4, 13, 13], id="one passes on its spare places"),
        pytest.param([2, 11, 40], [2, 11, 17], id="the spare places make another one small"),
    ],
)
def test_algorithm_d_worked_by_hand(sizes, quotas):
    assert survivors_by_clump(PAMArchiveSurvival.paper(n_clusters=3), sizes, 30) == quotas


def test_the_default_keeps_half_of_each_quota():
    f1 = np.concatenate([np.linspace(0, 1, 40), 2 + np.linspace(0, 1e-3, 20)])
    pop = Population.new(F=np.column_stack([f1, -f1]))

    def n_kept_of_the_tight_clump(floor):
        kept = PAMArchiveSurvival(floor, n_clusters=2).do(Recorded(), pop, n_survive=20, seed=1)
        return (kept.get("F")[:, 0] >= 2).sum()

    assert n_kept_of_the_tight_clump(0.5) == 5
    assert n_kept_of_the_tight_clump(0.0) == 1


def loss(front):
    if front.shape[1] <= 3:
        losses = moocore.hv_contributions(front, ref=[1.1] * front.shape[1])
    else:
        shifted = np.linalg.norm(np.maximum(front - front[:, None], 0), axis=2)
        losses = np.where(shifted > 0, shifted, np.inf).min(axis=1)
    return np.where((front == 0).any(axis=1), np.inf, losses)


def sphere(rng, n_obj):
    front = rng.random((80, n_obj))
    return scale_objectives(front / np.linalg.norm(front, axis=1, keepdims=True))


def n_unlike_pruning_one_by_one(front):
    kept = np.arange(80)
    while len(kept) > 30:
        kept = np.delete(kept, loss(front[kept]).argmin())
    return len(np.setdiff1d(kept, prune(front, 30, np.zeros(80, int), np.array([0]))))


def test_pruning_in_rounds_equals_pruning_one_by_one(rng):
    assert n_unlike_pruning_one_by_one(sphere(rng, 2)) == 0


def test_pruning_in_five_objectives_seldom_differs_from_pruning_one_by_one(rng):
    """A point that waits for the next round may by then have lost its new rival too."""
    counts = [n_unlike_pruning_one_by_one(sphere(rng, 5)) for _ in range(40)]
    assert np.median(counts) == 0
    assert max(counts) <= 2


def test_pruning_in_three_objectives_loses_little_to_pruning_one_by_one(rng):
    front = greedy = sphere(rng, 3)
    while len(greedy) > 30:
        greedy = np.delete(greedy, loss(greedy).argmin(), axis=0)
    ours = front[prune(front, 30, np.zeros(80, int), np.array([0]))]
    assert moocore.hypervolume(ours, ref=[1.1] * 3) > 0.995 * moocore.hypervolume(
        greedy, ref=[1.1] * 3
    )


@pytest.mark.parametrize("floor", [0.0, 0.5, 1.0])
@pytest.mark.parametrize(("n_obj", "n_survive"), [(2, 2), (3, 3), (3, 12), (5, 5), (8, 20)])
def test_survival_keeps_the_best_of_each_objective(n_obj, n_survive, floor, rng):
    front = sphere(rng, n_obj)
    survival = PAMArchiveSurvival(floor)
    kept = survival.do(Recorded(), Population.new(F=front), n_survive=n_survive, seed=1).get("F")
    assert len(kept) == n_survive
    assert kept.min(axis=0).tolist() == front.min(axis=0).tolist()


def test_with_fewer_places_than_objectives_each_goes_to_a_best(rng):
    front = sphere(rng, 6)
    kept = prune(front, 3, np.zeros(80, int), np.array([0]))
    assert len(kept) == 3
    assert set(kept) <= set(front.argmin(axis=0))


def test_survival_ranks_failed_and_infeasible_points_last():
    F = np.array([[np.nan, 0], [0, 0], [3, 3], [2, 2], [1, 1]])
    pop = Population.new(F=F, G=np.array([[0], [5], [0], [0], [1]]))
    order = PAMArchiveSurvival().do(Recorded(G=sum), pop, n_survive=4, return_indices=True, seed=1)
    assert order == [3, 2, 4, 1]


@pytest.mark.parametrize(
    "part",
    [
        {"sampling": UniformDesignSampling()},
        {"sampling": UniformDesignSampling.paper(n_subspaces=2)},
        {"crossover": UniformDesignCrossover()},
        {"crossover": UniformDesignCrossover.paper()},
        {"survival": PAMArchiveSurvival()},
        {"survival": PAMArchiveSurvival.paper()},
    ],
)
def test_each_part_works_alone_in_nsga2(part):
    res = solve(Recorded(G=lambda X: 0.3 - X[:, 0]), NSGA2(30, **part), ("n_gen", 20))
    assert_is_front(res)
    assert len(res.pop) == 30
    assert (res.X[:, 0] >= 0.3).all()
    assert np.median(np.sqrt(res.F).sum(axis=1)) < 1.1  # it is 1 on the true front


@pytest.mark.parametrize("algorithm", [UKMOPSO(20), UKMOPSO.surrogate(archive_size=8)])
def test_a_run_returns_the_best_design_of_each_objective(algorithm):
    towns, seen = np.random.default_rng(1).random((5, 2)), []

    class Depot(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = np.square(x - towns).sum(axis=1)
            seen.append(out["F"])

    res = minimize(Depot(n_var=2, n_obj=5, xl=0, xu=1), algorithm, ("n_eval", 120), seed=1)
    assert res.F.min(axis=0).tolist() == np.min(seen, axis=0).tolist()
