"""Problems and checks that many tests share."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.optimize import minimize

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.campaign import run_campaign
from pymoo_ukmopso.host.results import read_results
from pymoo_ukmopso.space.space import Space

TESTS = Path(__file__).parent
STORED = TESTS / "stored"


class Parabolas:
    """A quick regressor, with which `surrogate()` screens from its first generation."""

    def fit(self, X, y):
        self.weights = np.linalg.lstsq(np.c_[X, X**2, np.ones(len(X))], y, rcond=1e-9)[0]

    def predict(self, X):
        return np.c_[X, X**2, np.ones(len(X))] @ self.weights


PRESETS = {
    "default": UKMOPSO,
    "paper": partial(UKMOPSO.paper, n_subspaces=8),  # a shorter first sample, for speed
    "surrogate": partial(UKMOPSO.surrogate, model=Parabolas(), n_training=80),
}


def two_wells(X):
    return np.column_stack([((X - 0.2) ** 2).sum(axis=1), ((X - 0.7) ** 2).sum(axis=1)])


class Recorded(Problem):
    """A problem made of functions of X, which keeps every batch that it evaluates."""

    def __init__(
        self, F=two_wells, G=None, H=None, n_G=1, n_H=1, n_var=4, n_obj=2, xl=0.0, xu=1.0, **kwargs
    ):
        counts = {"n_ieq_constr": n_G if G else 0, "n_eq_constr": n_H if H else 0}
        super().__init__(n_var=n_var, n_obj=n_obj, xl=xl, xu=xu, **counts, **kwargs)
        self.functions = {"F": F, "G": G, "H": H}
        self.batches = []

    def _evaluate(self, X, out, *args, **kwargs):
        self.batches.append(X.copy())
        out.update({name: function(X) for name, function in self.functions.items() if function})

    @property
    def seen(self):
        return np.concatenate(self.batches)


class OneByOne(ElementwiseProblem):
    def __init__(self, **kwargs):
        super().__init__(n_var=4, n_obj=2, xl=0.0, xu=1.0, **kwargs)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = two_wells(x[None])[0]


def solve(problem, algorithm, termination=("n_gen", 6), seed=1, **kwargs):
    return minimize(problem, algorithm, termination, seed=seed, **kwargs)


def evaluated(problem, X):
    return Evaluator().eval(problem, Population.new(X=np.array(X, dtype=float)))


def points(F, X=None):
    """Return evaluated points with these objectives. Their variables are the same by default."""
    F = np.array(F, dtype=float)
    X = F if X is None else np.array(X, dtype=float)
    problem = Problem(X.shape[1], F.shape[1], xl=-1e6, xu=1e6)
    return read_results(Population.new(X=X, F=F), problem, Space.of(problem)).usable


def is_dominated(F):
    """Brute force."""
    return ((F[:, None] >= F).all(axis=2) & (F[:, None] > F).any(axis=2)).any(axis=1)


def rows(X):
    return {tuple(x) for x in np.asarray(X).tolist()}


def assert_is_front(res):
    assert np.isfinite(res.F).all()
    assert not is_dominated(res.F).any()
    assert len(rows(res.X)) == len(res.X) > 0
    assert (res.problem.xl <= res.X).all()
    assert (res.problem.xu >= res.X).all()


def distance_to_front(F, front):
    low, span = front.min(axis=0), np.ptp(front, axis=0)
    return IGDPlus((front - low) / span)((F - low) / span)


def campaign(problem, algorithm=None, **settings):
    """Run a quiet campaign. Without `workers` it has one thread, which starts at once."""
    with ThreadPoolExecutor(1) as thread:
        settings = {"n_eval": 30, "workers": thread, "seed": 1, "progress": False} | settings
        return run_campaign(problem, algorithm or UKMOPSO(screening=False), **settings)


def generation_after(problem, X, **settings):
    """Return what the moves would see after these points were evaluated."""
    algorithm = UKMOPSO(len(X), sampling=np.array(X), **settings).setup(problem, seed=1)
    algorithm.next()
    return algorithm._search.generation()
