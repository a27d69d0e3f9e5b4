import numpy as np
from support import Recorded, generation_after

from pymoo_ukmopso.search.moves import MOVES


def test_it_takes_the_least_violating_of_the_misses_that_would_advance_the_front():
    problem = Recorded(lambda X: X[:, :2], G=lambda X: X[:, 2] - 0.5, n_var=3)
    feasible, behind = [[0.5, 0.5, 0.1], [0.2, 0.8, 0.1]], [0.6, 0.6, 0.51]
    far, near = [0.1, 0.1, 0.9], [0.4, 0.6, 0.6]
    generation = generation_after(problem, [*feasible, behind, far, near])
    assert generation.move(MOVES["near_miss"], {}).propose(5).X.tolist() == [near, far]
    assert generation.move(MOVES["near_miss"], {}).propose(1).X.tolist() == [near]


def test_it_suits_only_constrained_problems(rng):
    X = rng.random((10, 4))
    assert not generation_after(Recorded(), X).move(MOVES["near_miss"], {}).is_usable
    assert (
        generation_after(Recorded(H=lambda X: X[:, 0] - 0.5), X)
        .move(MOVES["near_miss"], {})
        .is_usable
    )


def test_a_skipped_simulation_may_be_a_miss():
    problem = Recorded(
        lambda X: np.where(X[:, 2:] > 0.5, np.nan, X[:, :2]), G=lambda X: X[:, 2] - 0.5, n_var=3
    )
    generation = generation_after(problem, [[0.5, 0.5, 0.1], skipped := [0.9, 0.9, 0.6]])
    assert generation.move(MOVES["near_miss"], {}).propose(5).X.tolist() == [skipped]
