import numpy as np
from support import Recorded, solve, two_wells

from pymoo_ukmopso import UKMOPSO


def sweep_after(F, n_gen=100, screening=False):
    res = solve(Recorded(F), UKMOPSO(30, screening=screening), ("n_gen", n_gen))
    return res.algorithm.learnt.ruggedness


def test_it_spends_its_draws_on_the_rugged_variable():
    smooth = sweep_after(two_wells)
    rugged = sweep_after(lambda X: two_wells(X[:, :3]) + 1 - np.cos(40 * X[:, 3:]))
    assert rugged.n_drawn[3] > 2 * rugged.n_drawn[:3].max()
    assert rugged.n_drawn.sum() > 1.5 * smooth.n_drawn.sum()
