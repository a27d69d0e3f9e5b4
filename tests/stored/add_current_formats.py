"""Store checkpoints, studies and a journal in today's formats, unless those are here already."""

import gzip
import pickle
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import dill
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.parameters import flatten, get_params
from pymoo.operators.crossover.sbx import SBX
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from pymoo_ukmopso import UKMOPSO, UMOGA, Task
from pymoo_ukmopso.campaign import run_campaign
from pymoo_ukmopso.state import checkpoint
from pymoo_ukmopso.study import compare, folder
from pymoo_ukmopso.tables import journal

HERE = Path(__file__).parent


def tuned(algorithm):
    """Replace an operator, and set a coefficient of the flight."""
    algorithm.crossover = SBX(eta=7)
    for name, coefficient in flatten(get_params(algorithm)).items():
        if name.endswith((".spread", ".c2")):
            coefficient.set(0.625)
    return algorithm


def algorithms():
    return {
        "default": UKMOPSO(),
        "tuned": tuned(UKMOPSO(6, k_max=4, adaptivity=0.5, moves=["flight", "crossover"])),
        "paper": tuned(UKMOPSO.paper(6, n_levels=7, n_subspaces=2, w_end=0.3)),
        "surrogate": UKMOPSO.surrogate(n_candidates=3, n_training=20),
        "umoga": UMOGA(6, sampling=UKMOPSO().sampling, mutation_prob=0.5),
    }


def balance(design):
    return {"left": 7 * design["a"], "right": 5 * design["a"] * design["b"]}


def task():
    """Release 0.3 made `task-2`, and measured these limits on other scales."""
    variables, limits = {"a": (0, 3), "b": (1, 2)}, ["left == right", "a - 2 * b <= 0"]
    return Task(variables, minimize=["left", "b"], constraints=limits, simulate=balance)


def moments(algorithm):
    """Return the pickles of a run of 150 evaluations at each kind of moment."""
    problem, settings = get_problem("bnh"), {"termination": ("n_eval", 150), "seed": 1}
    saved = {"new": pickle.dumps(algorithm)}
    short = minimize(problem, algorithm, ("n_eval", 30), seed=1, save_history=True)
    saved["result"] = pickle.dumps(short)
    saved["set up"] = pickle.dumps(algorithm.setup(problem, **settings))
    for moment in ("first asked", "asked"):
        pop = algorithm.ask()
        saved[moment] = pickle.dumps((algorithm, pop))
        algorithm.tell(algorithm.evaluator.eval(problem, pop))
    saved["dill"] = dill.dumps(algorithm)
    usual = algorithm.callback

    def save(algorithm):
        algorithm.callback = usual
        saved["in a callback"] = pickle.dumps(algorithm)

    algorithm.callback = save
    algorithm.next()
    return saved


if __name__ == "__main__":
    if not (path := HERE / f"moments-{checkpoint.FORMAT}.pkl.gz").exists():
        everything = {name: moments(each) for name, each in algorithms().items()}
        path.write_bytes(gzip.compress(pickle.dumps(everything), mtime=0))
    if not (path := HERE / f"study-{folder.FORMAT}").exists():
        problems = {name: get_problem(name) for name in ("bnh", "carside")}
        compare(problems, [UKMOPSO(20), NSGA2(100)], n_eval=40, seeds=2, folder=path)
    if not (path := HERE / f"presets-{folder.FORMAT}").exists():
        compare("bnh", algorithms(), n_eval=30, seeds=1, folder=path)
    if not (path := HERE / f"journal-{journal.FORMAT}.db").exists():
        sys.path.append(str(HERE.parent))
        from simulations import Beam

        run_campaign(Beam(), UKMOPSO(), n_eval=30, journal=path, seed=1)
        with closing(sqlite3.connect(path, isolation_level=None)) as file:  # they hold local paths
            file.executescript("UPDATE evaluations SET traceback = error; VACUUM")
