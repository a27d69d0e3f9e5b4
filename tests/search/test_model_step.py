import numpy as np
from support import Recorded, generation_after, two_wells

from pymoo_ukmopso.search.moves import MOVES
from pymoo_ukmopso.search.moves.model_step import descend


def test_on_exact_models_no_step_goes_uphill_and_long_ones_reach_the_front(rng):
    generation = generation_after(Recorded(), rng.random((60, 4)))
    parents = generation.parents
    drawn = np.arange(len(parents.points)).repeat(20)
    X, nearest = parents.points.X[drawn], generation.models().nearest(parents.features[drawn])
    stepped = descend(X, drawn, nearest, parents, generation.models())
    assert (two_wells(stepped) < two_wells(X)).any(axis=1).all()
    off_front = stepped.std(axis=1) / X.std(axis=1)  # the front is the box's diagonal
    assert off_front.max() < 1
    assert off_front.min() < 0.01


def test_it_waits_for_enough_results(rng):
    for n_results, n_steps in ((5, 0), (30, 10)):
        move = generation_after(Recorded(), rng.random((n_results, 4))).move(
            MOVES["model_step"], {}
        )
        assert len(move.propose(10)) == n_steps
