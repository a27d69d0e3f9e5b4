import numpy as np
import pytest

from pymoo_ukmopso.models.surrogate import Surrogate, group_outputs


def fitted(X, values, n_kernels, rng):
    return Surrogate(X, values, 2, n_kernels).tuned(len(X), False, rng)


def test_each_output_finds_the_variable_that_it_depends_on(rng):
    X = rng.random((260, 20))
    values = np.sin(5 * X[:, [3, 11, 17]])
    surrogate = fitted(X[:60], values[:60], 5, rng)
    assert surrogate.kernels.settings[:, :-2].argmin(axis=1).tolist() == [3, 11, 17]
    assert surrogate.mean(X[60:]) == pytest.approx(surrogate.warp(values[60:]), abs=0.3)


def test_many_outputs_share_few_kernels_and_missing_objectives_hide_no_constraint(rng):
    X = rng.random((90, 3))
    values = X @ rng.normal(size=(3, 42))
    seen = values[:60].copy()
    seen[:40, :2] = np.nan
    surrogate = fitted(X[:60], seen, 5, rng)
    assert [len(each.X) for each in surrogate.processes] == [20, 20, 60, 60, 60]
    assert surrogate.mean(X[60:]) == pytest.approx(surrogate.warp(values[60:]), abs=0.1)


@pytest.mark.parametrize(("n_obj", "n_constraints"), [(1, 0), (13, 0), (13, 1), (2, 200), (4, 4)])
def test_every_output_is_in_one_group(n_obj, n_constraints):
    groups = group_outputs(n_obj, n_constraints, 5)
    assert np.concatenate(groups).tolist() == list(range(n_obj + n_constraints))
    assert len(groups) == min(n_obj + n_constraints, 5)
    assert all(len(set(group < n_obj)) == 1 for group in groups)


def test_an_output_that_spans_decades_is_predicted_well_at_its_small_end(rng):
    X, new = rng.random((40, 2)), np.array([[0.2, 0.3], [0.3, 0.3], [0.15, 0.4]])
    surrogate = Surrogate(X, np.exp(6 * X.sum(axis=1, keepdims=True)), 1, 1).tuned(40, False, rng)
    assert surrogate.predict(new)[0][:, 0] == pytest.approx(np.exp(6 * new.sum(axis=1)), rel=0.2)
