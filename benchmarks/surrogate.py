"""Costly and noisy evaluations."""

import numpy as np
import practical
from designs import DiscBrake, FourBarTruss
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems.many.wfg import WFG7
from suite import PROBLEMS, arguments, medians, print_table, run_all

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.problems import get_problem
from pymoo_ukmopso.study.scoring import Reference

COSTLY = {
    "four-bar truss": FourBarTruss(),
    "disc brake": DiscBrake(),
    "kur": PROBLEMS["kur"],
    "zdt2-shifted, 8 variables": get_problem("zdt2-shifted", n_var=8),
    "bananas": practical.Bananas(),
}
BUDGETS = (50, 100, 300, 1_000)
NOISY = {"zdt2-shifted, 8 variables": 0.05, "kur": 0.3}  # the noise's standard deviation


def budgets(args):
    makers = {
        "`surrogate()`": UKMOPSO.surrogate(),
        "`UKMOPSO()`": UKMOPSO(),
        "`UKMOPSO()`, unscreened": UKMOPSO(screening=False),
        "NSGA-II of 20": NSGA2(20),
    }
    entries = {f"{name} {n}": (each, n) for n in BUDGETS for name, each in makers.items()}
    scores = medians(run_all(entries, args, COSTLY))
    means = np.exp(np.log(scores).mean())
    rows = [[f"{n:,}", *(f"{means[f'{name} {n}']:.4f}" for name in makers)] for n in BUDGETS]
    print_table(["Evaluations", *makers], rows)


def many_objectives(args):
    """Both fronts are parts of a sphere, which WFG stretches along its later objectives."""

    def score(problem, algorithm, front, seed):
        F = minimize(problem, algorithm, ("n_eval", 80), seed=seed).F
        return Reference(front, False).score("igd_plus", F)

    rows, seeds = [], range(1, args.seeds + 1)
    for n_obj in (6, 13):
        sphere = np.random.default_rng(0).dirichlet(np.ones(n_obj), 1_500)
        sphere /= np.linalg.norm(sphere, axis=1, keepdims=True)
        sizes = {"n_var": n_obj + 5, "n_obj": n_obj}
        for name, problem, front in [
            ("dtlz2-shifted", get_problem("dtlz2-shifted", **sizes), sphere),
            ("wfg7", WFG7(**sizes, k=n_obj - 1), sphere * 2 * np.arange(1, n_obj + 1)),
        ]:
            ours, sample = (
                np.median([score(problem, algorithm, front, seed) for seed in seeds])
                for algorithm in (UKMOPSO.surrogate(), UKMOPSO(pop_size=80))
            )
            rows.append([name, n_obj, f"{ours:.2f}", f"{sample:.2f}", f"{ours / sample:.2f}"])
    print_table(["Problem", "Objectives", "`surrogate()`", "A uniform sample", "Ratio"], rows)


def noise(args):
    """Score the returned designs without the noise."""
    algorithms = {"`noisy=True`": UKMOPSO(noisy=True), "`UKMOPSO()`": UKMOPSO(), "NSGA-II": NSGA2()}

    def score(exact, deviation, algorithm, seed):
        X = minimize(
            practical.Noisy(exact, deviation, seed), algorithm, ("n_eval", 3_000), seed=seed
        ).X
        return Reference(exact.pareto_front(), False).score("igd_plus", exact.evaluate(X))

    def median(name, algorithm):
        seeds = range(1, args.seeds + 1)
        return f"{np.median([score(COSTLY[name], NOISY[name], algorithm, s) for s in seeds]):.4f}"

    rows = [
        [name, NOISY[name], *(median(name, each) for each in algorithms.values())] for name in NOISY
    ]
    print_table(["Problem", "Noise", *algorithms], rows)


if __name__ == "__main__":
    for table in (budgets, many_objectives, noise):
        table(arguments(__doc__))
