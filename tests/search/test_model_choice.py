import numpy as np
from support import Recorded, generation_after

from pymoo_ukmopso.core.dominance import advance
from pymoo_ukmopso.search.moves import MOVES

COSTS = np.random.default_rng(0).normal(size=(40, 3))


def proposals(move, rng, **constraint):
    problem = Recorded(lambda X: X @ COSTS[:, :2], n_var=40, vtype=bool, **constraint)
    generation = generation_after(problem, rng.random((200, 40)) < 0.5)
    front = generation.run.elite.front
    return generation.move(MOVES[move], {}).propose(100).X, front


def test_its_picks_advance_the_front_far_more_often_than_plain_mutants(rng):
    def share(move):
        X, front = proposals(move, rng)
        return (advance(X @ COSTS[:, :2], front.F) > 0).mean()

    assert share("model_choice") > 2 * share("exchange") > 0


def test_it_keeps_to_a_modelled_limit_that_the_objectives_push_against(rng):
    def limit(X):
        return X @ -COSTS[:, :2].sum(axis=1) - 3

    assert (limit(proposals("model_choice", rng, G=limit)[0]) <= 1e-6).mean() > 0.95
    assert (limit(proposals("exchange", rng, G=limit)[0]) <= 1e-6).mean() < 0.85
