"""Real simulators: the fronts, and how many simulations it takes to match the best peer."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from joblib import Memory, Parallel, delayed
from optuna_peer import Optuna
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from simulators import Feeder, Filter, Reformer
from suite import arguments, print_table

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.core.dominance import non_dominated
from pymoo_ukmopso.study.scoring import Reference

SIMULATORS = {"filter": Filter, "reformer": Reformer, "feeder": Feeder}
CONTESTS = {  # by budget, with ours first
    80: {
        "`surrogate()`": UKMOPSO.surrogate,
        "`GPSampler`": lambda: Optuna("GPSampler"),
        "NSGA-II of 20": lambda: NSGA2(20),
    },
    600: {"`UKMOPSO()`": UKMOPSO, "NSGA-II of 40": lambda: NSGA2(40)},
}


def run(simulator, budget, name, seed):
    """Return the objectives of every simulation in order, NaN if infeasible, and the seconds."""
    warnings.simplefilter("ignore")
    problem, results = SIMULATORS[simulator](), []
    problem.callback = lambda X, out: results.append(
        np.where((out["G"] <= 0).all(axis=1, keepdims=True), out["F"], np.nan)
    )
    res = minimize(problem, CONTESTS[budget][name](), ("n_eval", budget), seed=seed)
    return np.vstack(results)[:budget], res.exec_time


def front(F):
    F = F[~np.isnan(F).any(axis=1)]
    return F[non_dominated(F)]


def progress(F, reference):
    """Return the IGD+ after each simulation."""
    return [reference.score("igd_plus", front(F[:n])) for n in range(1, len(F) + 1)]


def row(curves, seconds):
    """`curves` has each algorithm's progress, with a row for each seed."""
    ours, *peers = curves.values()
    goal = min(np.median(each[:, -1]) for each in peers)
    needed = np.median([np.append(np.flatnonzero(each <= goal), np.inf)[0] + 1 for each in ours])
    scores = (f"{np.median(each[:, -1]):.2g}" for each in curves.values())
    unlucky, times = f"{ours[:, -1].max():.2g}", " / ".join(f"{each:.0f}" for each in seconds)
    return [*scores, unlucky, f"{needed:.0f}" if needed < np.inf else "More", times]


def draw(axes, curves, title):
    for name, each in curves.items():
        counts = np.arange(1, each.shape[1] + 1)
        (line,) = axes.plot(counts, np.median(each, axis=0), label=name.strip("`"))
        axes.fill_between(counts, each.min(0), each.max(0), color=line.get_color(), alpha=0.15)
    axes.set(title=title, xlabel="Simulations", ylabel="Distance to the best front", yscale="log")
    axes.legend()


def main(args):
    remembered, seeds = Memory(args.out / "real", verbose=0).cache(run), range(1, args.seeds + 1)
    keys = [(x, n, name) for x in SIMULATORS for n, entries in CONTESTS.items() for name in entries]
    done = iter(Parallel(args.jobs)(delayed(remembered)(*key, s) for key in keys for s in seeds))
    runs = {key: [next(done) for _ in seeds] for key in keys}
    figure, panels = plt.subplots(2, 3, figsize=(12, 7), layout="constrained")
    for (budget, entries), line in zip(CONTESTS.items(), panels, strict=True):
        rows = []
        for simulator, axes in zip(SIMULATORS, line, strict=True):
            found = [front(F) for key in keys if key[0] == simulator for F, _ in runs[key]]
            reference = Reference.of(None, found)
            own = {name: runs[simulator, budget, name] for name in entries}
            curves = {x: np.array([progress(F, reference) for F, _ in own[x]]) for x in own}
            rows.append([simulator, *row(curves, [np.median([t for _, t in own[x]]) for x in own])])
            draw(axes, curves, simulator)
        extras = ["Our worst seed", "Simulations to match the best peer", "Seconds"]
        print_table([f"{budget:,} simulations", *entries, *extras], rows)
    figure.savefig(args.out / "simulators.png", dpi=90)


if __name__ == "__main__":
    main(arguments(__doc__))
