"""Every awkward trait at once, in random mixtures."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
from support import campaign

from pymoo_ukmopso import UKMOPSO

KINDS = [
    lambda: Real(bounds=(-1, 2)),
    lambda: Real(bounds=(1e-5, 10)),
    lambda: Real(bounds=(3, 3)),
    lambda: Integer(bounds=(0, 6)),
    lambda: Choice(options=[5, 1, 2]),
    lambda: Choice(options=[4]),
    Binary,
]


class Mixture(ElementwiseProblem):
    def __init__(self, rng):
        kinds = rng.choice(KINDS, rng.integers(1, 8))
        super().__init__(
            vars={f"v{i}": kind() for i, kind in enumerate(kinds)},
            n_obj=int(rng.choice([1, 2, 2, 3, 4])),
            n_ieq_constr=int(rng.choice([0, 1, 3])),
            n_eq_constr=int(rng.random() < 0.2),
        )
        self.weights = rng.normal(size=(1 + self.n_obj + self.n_constr, len(kinds)))
        self.fragility, self.noise = rng.choice([0, 0.3, 0.8]), rng.choice([0, 0, 0.1])
        self.rng = rng

    def _evaluate(self, x, out, *args, **kwargs):
        sums = self.weights @ np.array([x[name] for name in self.vars], dtype=float)
        values = self.rng.normal(sums[1:] + np.sin(sums[1:]), self.noise)
        if sums[0] % 1 < self.fragility:
            values[: self.n_obj if sums[0] > 0 else None] = np.nan
        parts = np.split(values, [self.n_obj, self.n_obj + self.n_ieq_constr])
        out.update({name: part for name, part in zip("FGH", parts, strict=True) if len(part)})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_mixture_runs_resumes_and_returns_only_what_was_evaluated(seed, tmp_path):
    problem = Mixture(rng := np.random.default_rng(seed))
    algorithm = (UKMOPSO if seed % 2 else UKMOPSO.surrogate)(noisy=bool(problem.noise))
    n_eval = 200 if seed % 2 else 50
    with ThreadPoolExecutor(int(rng.choice([1, 5]))) as threads:
        for budget in (int(rng.integers(1, n_eval)), n_eval):
            settings = {"n_eval": budget, "workers": threads, "journal": tmp_path / "run.db"}
            res = campaign(problem, algorithm, **settings)
    designs = res.table[list(problem.vars)]
    assert set(res.table.status) <= {"ok", "nan", "infeasible"}
    # After a long run of failures, a design that worked is repeated to test for an outage.
    follows_failures = (res.table.status != "ok").rolling(10).sum().shift() >= 4
    assert problem.noise or not (designs.duplicated() & ~follows_failures).any()
    for individual in [] if res.opt is None else res.opt:
        assert individual.X in designs[res.table.status == "ok"].to_dict("records")
