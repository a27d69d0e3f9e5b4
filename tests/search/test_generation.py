import numpy as np
import pytest
from support import Recorded, generation_after, solve, two_wells

from pymoo_ukmopso import UKMOPSO, Task, vector
from pymoo_ukmopso.search.moves import MOVES


def test_the_models_are_fitted_once_whoever_asks_first(rng):
    X, problem = rng.random((60, 4)), Recorded(G=lambda X: X[:, 0] - 0.5)
    first, second = generation_after(problem, X), generation_after(problem, X)
    first.correct(X)
    assert first.models().turn == second.models().turn == 1
    assert np.array_equal(first.models().fitted[0].gradients, second.models().fitted[0].gradients)


def test_a_small_cluster_breeds_as_much_as_a_large_one():
    line = Recorded(lambda X: np.hstack([X, 1 - X]), n_var=1)
    X = np.r_[np.linspace(0, 0.1, 20), np.linspace(0.6, 1, 12)][:, None]
    parents = generation_after(line, X, k_min=2, k_max=2, end_share=0.0).parents
    assert parents.clusters.sizes.max() > 1.5 * parents.clusters.sizes.min()
    assert abs(parents.clusters.labels[parents.draw(4000)].mean() - 0.5) < 0.03


def test_every_usual_move_gets_evaluations():
    task = Task(
        {"x": vector((0, 1), 6), "kind": [*"abc"]},
        minimize=["u", "v"],
        constraints="load <= 0.5",
        simulate=lambda x, kind: dict(zip("uv", two_wells(x[None])[0], strict=True), load=x[0]),
    )

    def spent(**settings):
        algorithm = UKMOPSO(screening=False, **settings)
        runs = [solve(task, algorithm, ("n_eval", 600), seed) for seed in range(4)]
        costs = sum(res.algorithm.learnt.success.costs for res in runs)
        return dict(zip(MOVES, costs, strict=False))

    usual, fixed = spent(), spent(adaptivity=0)
    assert {name for name in fixed if fixed[name]} == set(MOVES)
    # No result depends on `kind`, so success may leave `exchange` nothing.
    assert {name for name in usual if usual[name]} | {"exchange"} == set(MOVES)


@pytest.mark.parametrize(("adaptivity", "share"), [(0, 1 / 2), (0.5, 3 / 4), (1, 1)])
def test_success_shifts_the_moves_shares(rng, adaptivity, share):
    settings = {"moves": ["differential", "mutation"], "adaptivity": adaptivity}
    generation = generation_after(Recorded(), rng.random((30, 4)), **settings)
    winner = list(MOVES).index("mutation")
    generation.learnt.success.gains[winner] = generation.learnt.success.costs[winner] = 1

    batch = UKMOPSO(**settings).parts.breeding.propose(generation, 800)
    assert (batch.move == winner).mean() == pytest.approx(share, abs=0.01)
