import numpy as np
import pytest
from scipy.optimize import minimize

from pymoo_ukmopso.models.quadratic import fit_quadratic
from pymoo_ukmopso.models.steps import newton_steps, project
from pymoo_ukmopso.state.history import History


@pytest.mark.parametrize(("n_var", "is_coupled"), [(5, True), (40, False)])
def test_a_quadratic_is_recovered_despite_failures_and_penalties(n_var, is_coupled, rng):
    A = rng.normal(size=(n_var, n_var)) if is_coupled else np.diag(rng.normal(size=n_var))
    b, X, probes = rng.normal(size=n_var), rng.random((400, n_var)), rng.random((3, n_var))
    values = np.tile((((X @ A) * X).sum(axis=1) + X @ b)[:, None], 3)
    values[::5, 1], values[::7, 2] = np.nan, 1e12
    history = History(X, values, np.zeros(len(X)), n_obj=3)
    model = fit_quadratic(history.X, history.targets, X[1], n_var)
    slopes = model.slopes(probes, np.arange(3)[None]) * model.sizes[:, None]
    for column in range(3):
        assert slopes[:, column] == pytest.approx(probes @ (A + A.T) + b, abs=1e-4)


def test_constant_and_missing_columns_get_flat_models(rng):
    values = np.column_stack([rng.random(300), np.ones(300), np.full(300, np.nan)])
    model = fit_quadratic(rng.random((300, 10)), values, np.full(10, 0.5), 10)
    assert not model.gradients[1:].any()


@pytest.mark.parametrize("radius", [0.05, 0.5, 50])
def test_the_step_matches_a_general_solver(radius, rng):
    root, gradient = rng.normal(size=(4, 4)), rng.normal(size=4)
    hessian = root @ root.T + 0.1 * np.eye(4)
    inside = {"type": "ineq", "fun": lambda d: radius**2 - d @ d}
    best = minimize(
        lambda d: gradient @ d + d @ hessian @ d / 2, np.zeros(4), constraints=inside, tol=1e-12
    )
    step = newton_steps(gradient[None], hessian, np.array([radius]))[0]
    assert step == pytest.approx(best.x, abs=0.01 * np.linalg.norm(best.x))


def test_a_projection_worked_by_hand():
    X, normals = np.array([[0.9, 0.7, 0.1]]), np.full((1, 1, 3), 3**-0.5)
    moved = project(
        X, np.array([[0.7 * 3**-0.5]]), normals, np.array([[True]]), np.ones(3, bool), 1, 1e-9
    )
    assert moved[0] == pytest.approx([0.6, 0.4, 0.0], abs=1e-6)  # the nearest point with a sum of 1
