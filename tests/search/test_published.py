"""The steps of the published algorithm that need a swarm, and the algorithm as a whole."""

from types import SimpleNamespace

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.igd import IGD
from pymoo.problems import get_problem
from support import Recorded, evaluated, is_dominated, points, rows, solve

from pymoo_ukmopso import UKMOPSO, UMOGA
from pymoo_ukmopso.core.clustering import Clusters, Medoids
from pymoo_ukmopso.search.moves.flight import PublishedFlight
from pymoo_ukmopso.search.published import sparse_matings
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.swarm import Swarm


def leaders_of(particles, archive, k, rng):
    leaders = UKMOPSO.paper(k_min=k, k_max=k).parts.leaders
    clusters = leaders.split(np.array(archive, dtype=float), 0.0, rng, Medoids())
    return leaders.choose(Swarm.at_rest(points(particles)), clusters, 0.0, rng, Medoids())


def test_a_small_archive_leads_by_its_nearest_point(rng):
    chosen = leaders_of([[9, 1], [0, 8], [6, 6], [8, 0]], [[0, 9], [5, 5], [9, 0]], 3, rng)
    assert chosen.tolist() == [2, 0, 1, 2]


def test_a_large_archive_leads_from_anywhere_in_the_matched_cluster(rng):
    particles = np.repeat([[3, 12], [12, 3]], 30, axis=0) + rng.random((60, 2))
    chosen = leaders_of(particles, [[0, 10], [1, 9], [2, 8], [8, 2], [9, 1], [10, 0]], 2, rng)
    assert (set(chosen[:30]), set(chosen[30:])) == ({0, 1, 2}, {3, 4, 5})


def test_k_grows_and_inertia_falls_over_the_twenty_moves():
    seen = []

    def note(algorithm):
        progress = algorithm._effort.progress
        flight = algorithm._search.generation().move(PublishedFlight, algorithm.breeding.flight)
        seen.append((algorithm.parts.leaders.n_clusters(progress), flight.inertia))

    solve(Recorded(), UKMOPSO.paper(10), ("n_gen", 21), callback=note)
    k, inertia = zip(*seen[1:], strict=True)
    assert list(k) == np.rint(np.linspace(3, 10, 20)).tolist()
    assert inertia == pytest.approx(np.linspace(0.9, 0.4, 20))


@pytest.mark.parametrize(
    ("r_per_variable", "position", "velocity"),
    [
        # v = 0.9 + 1 + 1, 0 + 4 + 4, -9 - 1 - 0.5. The last passes a bound, and turns round.
        (False, [3.9, 9, 0], [2.9, 8, 10.5]),
        # v = 0.9 + 1 + 1, 0 + 8 + 16, -9 - 1 + 0.
        (True, [3.9, 10, 0], [2.9, -24, 10]),
    ],
)
def test_the_move_worked_by_hand(r_per_variable, position, velocity):
    swarm = Swarm.at_rest(points([[1, 1, 1]]))
    swarm.bests, swarm.velocities = points([[2, 5, 0]]), np.array([[1.0, 0.0, -10.0]])
    draws = np.array([[[0.5, 1.0, 0.5]], [[0.25, 1.0, 0.0]]])
    rng = SimpleNamespace(random=lambda shape: draws[:, :, : shape[2]], permutation=np.arange)
    parents = SimpleNamespace(
        points=points([[3, 9, 0]]), space=SimpleNamespace(low=0, high=10), rng=rng
    )
    flight = PublishedFlight(
        parents, swarm, lambda: np.array([0]), 0.0, r_per_variable=r_per_variable
    )
    batch = flight.propose(1)
    assert batch.X[0] == pytest.approx(position)
    assert batch.velocity[0] == pytest.approx(velocity)


@pytest.mark.parametrize(("found", "replaced"), [([0, 1], 1.0), ([1, 2], 0.0), ([0, 2], 0.5)])
def test_the_personal_best_follows_dominance_or_a_coin(found, replaced, rng):
    swarm, told, everyone = (
        Swarm.at_rest(points([[1, 1]] * 500)),
        points([found] * 500),
        np.arange(500),
    )
    swarm.update_bests(*swarm.land(Batch.flown(told.X, everyone, told.X), told, everyone), rng)
    assert np.array_equal(swarm.positions.F, told.F)
    share = (found == swarm.bests.F).all(axis=1).mean()
    assert share == pytest.approx(replaced, abs=0.07 if replaced == 0.5 else 0)


@pytest.mark.parametrize(
    ("sizes", "n_children"), [([4, 8, 8], 0), ([4, 9, 8], 20), ([3, 2, 3], 10), ([5], 0)]
)
def test_only_uneven_or_tiny_clusters_breed(sizes, n_children, rng):
    breeding, labels = UKMOPSO.paper().breeding, np.repeat(np.arange(len(sizes)), sizes)
    clusters = Clusters(labels, np.arange(len(sizes))[:, None], np.array(sizes))
    mates = breeding.mates(points(rng.random((len(labels), 2))), lambda F: clusters, 2, rng)
    assert len(mates or ()) // 2 * 5 == n_children


def test_crossover_sees_the_clusters_before_truncation_evens_them_out():
    line = Recorded(lambda X: np.column_stack([X[:, 0], 1 - X[:, 0]]), n_var=1)
    algorithm = UKMOPSO.paper(4, sampling=np.zeros((4, 1)), archive_size=8, k_min=2, k_max=2)
    algorithm.setup(line, seed=1).next()
    assert len(algorithm.ask()) == 4  # Algorithm D first runs after the first move
    algorithm.tell(evaluated(line, np.r_[np.linspace(0, 0.1, 30), np.linspace(0.9, 1, 6)][:, None]))
    assert (algorithm.opt.get("X") > 0.5).sum() == 4
    assert len(algorithm.ask()) == 4 + 6 * 5
    assert len(algorithm.ask()) == 4


def test_the_smallest_cluster_mates_with_the_nearest(rng):
    labels = np.array([0] * 5 + [1] * 2 + [2] * 6)
    clusters = Clusters(labels, np.array([[0.0], [6.0], [9.0]]), np.bincount(labels))
    matings = sparse_matings(clusters, 2, rng)
    assert matings[:, 0].tolist() == [5, 6]
    assert labels[matings[:, 1]].tolist() == [2, 2]
    assert matings[0, 1] != matings[1, 1]


def test_it_starts_from_1984_points_and_archives_the_swarms_front():
    res = solve(problem := Recorded(), UKMOPSO.paper(), ("n_gen", 1))
    swarm = res.pop.get("F")
    assert (len(problem.seen), len(swarm)) == (1984, 200)
    assert rows(res.F) == rows(swarm[~is_dominated(swarm)])


@pytest.mark.slow
def test_twenty_generations_beat_forty_of_nsga2_on_zdt1():
    problem = get_problem("zdt1")

    def median_igd(algorithm, n_gen):
        results = (solve(problem, algorithm, ("n_gen", n_gen), seed) for seed in range(3))
        return np.median([IGD(problem.pareto_front())(res.F) for res in results])

    assert median_igd(UKMOPSO.paper(), 20) < median_igd(NSGA2(100), 40)


def test_umoga_spends_its_budget_and_returns_every_non_dominated_point():
    res = solve(problem := Recorded(), UMOGA(mutation_prob=0), ("n_eval", 610))
    assert list(map(len, problem.batches)) == [16 * 31, 35, 35, 35, 9]
    F = problem.evaluate(problem.seen)
    assert rows(res.F) == rows(F[~is_dominated(F)])
    assert len(res.pop) == 200


def test_umogas_mutants_differ_from_a_member_in_one_variable():
    algorithm = UMOGA(mutation_prob=1).setup(Recorded(), seed=1)
    algorithm.next()
    members = algorithm.pop.get("X")
    assert ((algorithm.ask().get("X")[35:] != members).sum(axis=1) == 1).all()
