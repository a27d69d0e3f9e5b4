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
from pymoo_ukmopso.study.figures import PALETTE, plain_ticks
from pymoo_ukmopso.study.scoring import Reference

SIMULATORS = {"filter": Filter, "reformer": Reformer, "feeder": Feeder}
TITLES = ("A filter in ngspice", "A reformer in Cantera", "A power grid in pandapower")
COLOURS = (PALETTE[1], PALETTE[0], PALETTE[2])
CONTESTS = {  # by budget, with ours first
    600: {"`UKMOPSO()`": UKMOPSO, "NSGA-II of 40": lambda: NSGA2(40)},
    80: {
        "`surrogate()`": UKMOPSO.surrogate,
        "NSGA-II of 20": lambda: NSGA2(20),
        "`GPSampler`": lambda: Optuna("GPSampler"),
    },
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


def match(curves):
    """Return the best peer's last score, and the simulations that we need to reach it."""
    ours, *peers = curves.values()
    goal = min(np.median(each[:, -1]) for each in peers)
    return goal, np.append(np.flatnonzero(np.median(ours, axis=0) <= goal), np.inf)[0] + 1


def row(curves, seconds):
    """`curves` has each algorithm's progress, with a row for each seed."""
    ours, (goal, needed) = next(iter(curves.values()))[:, -1], match(curves)
    return [
        *(f"{np.median(each[:, -1]):.2g}" for each in curves.values()),
        f"{np.median(ours) / goal:.2f}",
        f"{ours.max():.2g}",
        f"{needed:.0f}" if needed < np.inf else "Not reached",
        " / ".join(f"{each:.0f}" for each in seconds),
    ]


def draw(axes, curves, title):
    for (name, each), colour in zip(curves.items(), COLOURS, strict=False):
        counts, label = np.arange(1, each.shape[1] + 1), name.replace("`GP", "Optuna's GP")
        axes.plot(counts, np.median(each, axis=0), color=colour, label=label.replace("`", ""))
        axes.fill_between(counts, each.min(0), each.max(0), color=colour, alpha=0.15, linewidth=0)
    goal, needed = match(curves)
    if needed < np.inf:
        axes.plot([needed, counts[-1]], [goal] * 2, "o--", color="black", markersize=4, lw=1)
        is_early = needed < counts[-1] / 4  # with no room to its left
        shift, ha, va = ((6, 3), "left", "bottom") if is_early else ((-6, -6), "right", "top")
        note = {"textcoords": "offset points", "ha": ha, "va": va}
        gap = " " if is_early else "\n"
        axes.annotate(f"matched{gap}after {needed:.0f}", (needed, goal), shift, **note)
    axes.set(title=title, xlabel="Simulations", yscale="log")
    plain_ticks(axes.yaxis, np.divide(*axes.get_ylim()[::-1]))


def main(args):
    remembered, seeds = Memory(args.out / "real", verbose=0).cache(run), range(1, args.seeds + 1)
    keys = [(x, n, name) for x in SIMULATORS for n, entries in CONTESTS.items() for name in entries]
    done = iter(Parallel(args.jobs)(delayed(remembered)(*key, s) for key in keys for s in seeds))
    runs = {key: [next(done) for _ in seeds] for key in keys}
    figure, panels = plt.subplots(2, 3, figsize=(13, 6.4), layout="constrained")
    for (budget, entries), line in zip(CONTESTS.items(), panels, strict=True):
        rows = []
        for simulator, title, axes in zip(SIMULATORS, TITLES, line, strict=True):
            found = [front(F) for key in keys if key[0] == simulator for F, _ in runs[key]]
            reference = Reference.of(None, found)
            own = {name: runs[simulator, budget, name] for name in entries}
            curves = {x: np.array([progress(F, reference) for F, _ in own[x]]) for x in own}
            rows.append([simulator, *row(curves, [np.median([t for _, t in own[x]]) for x in own])])
            draw(axes, curves, title)
        line[0].set_ylabel("Distance to the best front")
        line[0].legend(frameon=False)
        extras = ["Ratio", "Our worst seed", "To match", "Seconds"]
        print_table([f"{budget:,} simulations", *entries, *extras], rows)
    figure.savefig(args.out / "simulators.png", dpi=90)


if __name__ == "__main__":
    main(arguments(__doc__))
