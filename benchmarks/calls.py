"""Calls as scripts make them, each beside NSGA-II with the same arguments."""

import time
import warnings
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import FloatRandomSampling
from suite import PROBLEMS, arguments, print_table

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.problems.fronts import known_front
from pymoo_ukmopso.study.scoring import Reference

NAMES = ["zdt2-shifted", "dtlz2-shifted", "wfg7", "kur", "disc brake", "crashworthiness"]
OPERATORS = {"sampling": FloatRandomSampling(), "crossover": SBX(), "mutation": PM()}


class Call(NamedTuple):
    settings: dict[str, Any]
    termination: Any
    stop: float = np.inf  # evaluations after which the user breaks off


CALLS = {
    '`("n_eval", 100)`': Call({}, ("n_eval", 100)),
    '`("n_eval", 300)`': Call({}, ("n_eval", 300)),
    '`pop_size=20`, `("n_gen", 10)`': Call({"pop_size": 20}, ("n_gen", 10)),
    '`pop_size=40`, `n_offsprings=10`, operators, `("n_gen", 40)`': Call(
        {"pop_size": 40, "n_offsprings": 10, **OPERATORS}, ("n_gen", 40)
    ),
    '`pop_size=50`, `("n_gen", 20)`': Call({"pop_size": 50}, ("n_gen", 20)),
    '`pop_size=100`, `("n_gen", 50)`': Call({"pop_size": 100}, ("n_gen", 50)),
    '`("n_eval", 2000)`, stopped at 500': Call({}, ("n_eval", 2_000), 500),
    "No termination, stopped at 1,000": Call({}, None, 1_000),
    '`pop_size=100`, operators, `("n_gen", 100)`': Call(
        {"pop_size": 100, **OPERATORS}, ("n_gen", 100)
    ),
}
MAKERS = [UKMOPSO, partial(UKMOPSO, screening=False), partial(NSGA2, pop_size=20)]


def run(name, make, call, seed):
    """Return the last front that was found within the call's evaluations, and the CPU time."""
    warnings.simplefilter("ignore")
    start, best = time.process_time(), None
    algorithm = make(**call.settings).setup(PROBLEMS[name], termination=call.termination, seed=seed)
    while algorithm.has_next() and algorithm.evaluator.n_eval < call.stop:
        algorithm.next()
        best = algorithm.opt if algorithm.evaluator.n_eval <= call.stop else best
    return best.get("F")[best.get("feas")], time.process_time() - start


def main(args):
    seeds = range(1, args.seeds + 1)
    keys = [(c, m, name, s) for c in CALLS for m in MAKERS for name in NAMES for s in seeds]
    runs = Parallel(args.jobs)(delayed(run)(name, m, CALLS[c], s) for c, m, name, s in keys)
    references = {
        name: Reference.of(
            known_front(PROBLEMS[name]),
            [F for key, (F, _) in zip(keys, runs, strict=True) if key[2] == name],
        )
        for name in NAMES
    }
    pairs = zip(keys, runs, strict=True)
    table = [(references[key[2]].score("igd_plus", F), seconds) for key, (F, seconds) in pairs]
    shape = (len(CALLS), len(MAKERS), len(NAMES), len(seeds), 2)
    medians = np.median(np.reshape(table, shape), axis=3)
    ratios = medians[:, :2] / medians[:, 2:]
    means, longest = np.exp(np.log(ratios).mean(axis=2)), medians[-1, 2, :, 1]
    rows = []
    for index, call in enumerate(CALLS):
        (error, _), (plain_error, plain_time) = means[index]
        worst = ratios[index, 0, :, 0]
        cost = np.exp(np.log(medians[index, 0, :, 1] / longest).mean())
        cells = [f"{error:.2f}", f"{worst.max():.2f} ({NAMES[worst.argmax()]})", f"{cost:.1f}"]
        rows.append([call, *cells, f"{plain_error:.2f}", f"{plain_time:.1f}"])
    print_table(["Call", "Error", "Worst", "Time", "Unscreened error", "Unscreened time"], rows)


if __name__ == "__main__":
    main(arguments(__doc__))
