import numpy as np
import pytest
from pymoo.core.variable import Choice
from support import Recorded, solve

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.space.space import Space


def test_neighbours_by_value_are_neighbours_whatever_the_order_of_the_list():
    space = Space.of(Task({"r": Choice(options=[47, 10, 100, 22, 4.7])}, minimize="r"))
    X = space.encode([{"r": value} for value in (4.7, 10, 22, 47, 100)])
    assert space.features(X).ravel().tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert space.decode(space.unwarp(space.warp(X[:-1]) + 0.9)) == space.decode(X[1:])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_numbers_that_are_only_labels_are_found_out(seed):
    levels = np.random.default_rng(seed).random(12)

    def simulate(design):
        x = np.array([levels[design["alloy"]], np.sin(design["size"] / 3), design["t"]])
        return {"f": np.square(x).sum(), "g": np.square(x - 1).sum()}

    variables = {"alloy": list(range(12)), "size": list(range(12)), "t": (0, 1)}
    res = solve(Task(variables, minimize=["f", "g"], simulate=simulate), UKMOPSO(), ("n_eval", 200))
    assert res.algorithm.learnt.scales.is_label.tolist() == [True, False, False]


def products(X):
    """Only the products of pairs matter much, so no variable shows its scale alone."""
    detuning = np.square(np.log10(X[:, ::2] * X[:, 1::2] / [1e-7, 1e-6, 1e-5])).sum(axis=1)
    return np.log10([X[:, ::2].sum(axis=1), (1 / X[:, ::2]).sum(axis=1)]).T + detuning[:, None]


def alternating(X):
    U = np.where([True, False] * 3, np.log10(X) / -6, X)
    return np.column_stack([np.square(U - best).sum(axis=1) for best in (0.4, 0.8)])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(("F", "truth"), [(products, [True] * 6), (alternating, [True, False] * 3)])
def test_each_variables_scale_is_found(F, truth, seed):
    res = solve(Recorded(F, n_var=6, xl=1e-6, xu=1.0), UKMOPSO(), ("n_eval", 400), seed)
    assert res.algorithm.learnt.scales.is_log.tolist() == truth
