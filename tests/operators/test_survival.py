import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from support import Recorded, assert_is_front, solve

from pymoo_ukmopso import PAMArchiveSurvival, UniformDesignCrossover, UniformDesignSampling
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
    if front.shape[1] == 2:
        return np.where(
            (front == 0).any(axis=1), np.inf, moocore.hv_contributions(front, ref=[2, 2])
        )
    shifted = np.linalg.norm(np.maximum(front - front[:, None], 0), axis=2)
    return np.where(shifted > 0, shifted, np.inf).min(axis=1)


def sphere(rng, n_obj):
    front = rng.random((80, n_obj))
    return scale_objectives(front / np.linalg.norm(front, axis=1, keepdims=True))


@pytest.mark.parametrize("n_obj", [2, 5])
def test_pruning_in_rounds_equals_pruning_one_by_one(n_obj, rng):
    front, kept = sphere(rng, n_obj), np.arange(80)
    while len(kept) > 30:
        kept = np.delete(kept, loss(front[kept]).argmin())
    assert prune(front, 30, np.zeros(80, int), np.array([0])).tolist() == kept.tolist()


def test_pruning_in_three_objectives_loses_little_to_pruning_one_by_one(rng):
    front = greedy = sphere(rng, 3)
    while len(greedy) > 30:
        greedy = np.delete(greedy, moocore.hv_contributions(greedy, ref=[1.1] * 3).argmin(), axis=0)
    ours = front[prune(front, 30, np.zeros(80, int), np.array([0]))]
    assert moocore.hypervolume(ours, ref=[1.1] * 3) > 0.995 * moocore.hypervolume(
        greedy, ref=[1.1] * 3
    )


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
