import numpy as np
import pytest
from support import Recorded, distance_to_front, solve, two_wells

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.state.status import Status, are_penalties


def test_each_result_has_one_status():
    nan, limits = np.nan, Feasibility(np.array([False]), np.zeros(1))
    values = np.array([[1, 2, 5], [nan, nan, 5], [nan, nan, -5], [1, 2, nan], [nan, nan, nan]])
    assert limits.status(values).tolist() == [Status.OK, Status.SKIPPED, *[Status.FAILED] * 3]


@pytest.mark.parametrize(
    ("large", "is_penalty"),
    [
        ([[1e20, 0.3], [1e20, 0.1]], True),
        ([[1e6, 0.3], [1e6, 0.1]], True),
        ([[9999, 9999]], True),
        ([[1100, 0.3], [1900, 0.1]], False),
        ([[1.1e9, 0.3], [1.9e9, 0.1]], False),
    ],
)
def test_a_penalty_is_told_from_a_large_result(large, is_penalty, rng):
    marked = are_penalties(np.vstack([rng.random((20, 2)), large]), n_obj=2).any(axis=1)
    assert marked.tolist() == [False] * 20 + [is_penalty] * len(large)


@pytest.mark.slow
def test_a_costly_material_teaches_the_models():
    def simulate(x):
        is_gold = x["metal"] == "gold"
        loss = 5 * sum((x[name] - (0.4 if is_gold else 0.8)) ** 2 for name in "abc")
        return {"cost": (1 + x["t"]) * 1000**is_gold, "loss": loss + (2 - x["t"]) * (not is_gold)}

    variables = dict.fromkeys("abct", (0, 1)) | {"metal": ["tin", "gold"]}
    task = Task(variables, minimize=["cost", "loss"], simulate=simulate)
    runs = [solve(task, UKMOPSO.surrogate(), ("n_eval", 60), seed) for seed in range(3)]
    assert np.median([res.F[:, 1].min() for res in runs]) < 0.02


@pytest.mark.slow
def test_a_penalty_is_kept_as_it_came_and_does_no_more_harm_than_nan(learner):
    def run(mark):
        problem = Recorded(lambda X: np.where(X[:, :1] > 0.8, mark, two_wells(X)))
        return solve(problem, learner(), ("n_eval", 300))

    front, penalised = two_wells(np.linspace([0.2] * 4, [0.7] * 4, 200)), run(1e20)
    history = penalised.algorithm.run_state.history
    assert np.array_equal(history.values, penalised.problem.evaluate(history.X))
    with pytest.warns(RuntimeWarning):
        usual = distance_to_front(run(np.nan).F, front)
    assert distance_to_front(penalised.F, front) < 1.5 * usual
