"""pymoo's terminations and a user's own, while no evaluation has succeeded."""

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.core.termination import TerminateIfAny, Termination
from pymoo.indicators.hv import HV
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from pymoo.termination.indicator import IndicatorTermination
from pymoo.termination.robust import RobustTermination

from pymoo_ukmopso import UKMOPSO

pytestmark = pytest.mark.filterwarnings("ignore:.*gave NaN or infinity")


class SlowStart(Problem):
    """The first `n_failures` designs have a tempting first objective, and no second one."""

    def __init__(self, n_failures):
        super().__init__(n_var=2, n_obj=2, xl=0, xu=1)
        self.n_failures = n_failures
        self.n_calls = 0

    def _evaluate(self, X, out, **kwargs):
        assert self.n_calls < 1_000
        out["F"] = np.column_stack([X[:, 0], 1 - X[:, 0] + X[:, 1]])
        out["F"][: max(self.n_failures - self.n_calls, 0)] = [0, np.nan]
        self.n_calls += len(X)


class GoodEnough(Termination):
    criteria = 0.2

    def _update(self, algorithm):
        return float(algorithm.opt.get("F")[:, 0].min() < self.criteria)


@pytest.mark.parametrize(
    "goal",
    [
        GoodEnough(),
        IndicatorTermination(HV(ref_point=np.array([2.0, 2.0])), 3.3, "maximize"),
        IndicatorTermination(IGD(np.array([[0.0, 1.0], [1.0, 0.0]])), 0.02, "minimize"),
    ],
)
def test_a_goal_waits_for_a_result_and_then_ends_the_run(goal):
    problem = SlowStart(60)
    res = minimize(
        problem, UKMOPSO(20), TerminateIfAny(goal, get_termination("n_eval", 900)), seed=1
    )
    assert len(res.F)
    assert 60 < problem.n_calls < 900


@pytest.mark.parametrize(("period", "n_expected"), [(1, 3), (4, 6)])
def test_a_robust_cap_ends_a_run_of_failures(period, n_expected):
    termination = RobustTermination(get_termination("n_gen", 3), period=period)
    generations = []
    res = minimize(SlowStart(10**6), UKMOPSO(20), termination, seed=1, callback=generations.append)
    assert len(generations) == n_expected
    assert res.F is None
