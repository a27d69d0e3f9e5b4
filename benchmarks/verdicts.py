"""How often the report's verdict on a run is right, judged by going on for three times as long."""

import copy
import warnings
from collections import defaultdict

import moocore
import numpy as np
import practical
from joblib import Parallel, delayed
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.termination import NoTermination
from pymoo.problems import get_problem
from suite import PROBLEMS, arguments, print_table

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.problems.fronts import known_front
from pymoo_ukmopso.report.progress import judge_progress
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import Record

STOPS = [60, 150, 400, 1_000, 2_000]
SINGLE = {name: get_problem(name) for name in ("sphere", "rosenbrock", "himmelblau", "g4", "g7")}
JUDGED = PROBLEMS | practical.COUPLED | SINGLE | {"dtlz2": get_problem("dtlz2", n_obj=4, n_var=20)}


def evaluations(problem, algorithm, seed):
    """Return F, G and H of a run that isn't told when it will end."""
    warnings.simplefilter("ignore")
    algorithm = copy.deepcopy(algorithm).setup(problem, termination=NoTermination(), seed=seed)
    batches = []
    while sum(map(len, batches)) < 3 * STOPS[-1] and algorithm.has_next():
        algorithm.next()
        batches.append(np.hstack(algorithm.off.get("F", "G", "H")))
    return np.vstack(batches)


def run_of(values, problem):
    layout = Layout.of(problem)
    # No verdict uses the designs, but equal ones would count as repeats.
    lows = {name: each.bounds[0] for name, each in layout.variables.items()}
    step = np.ptp(layout.variables["x1"].bounds) / len(values)
    designs = [lows | {"x1": lows["x1"] + row * step} for row in range(len(values))]
    pairs = zip(designs, values.tolist(), strict=True)
    return Ledger.of(layout, [Record(design, row, {}, "ok") for design, row in pairs])


def gain(short, long, front):
    """The share of the longer run's hypervolume that the shorter one lacks.

    With one objective, it is the gain over the best value's size, and none if that is under a
    ten-thousandth of the way from the first feasible design.
    """
    before, after = (run.F[run.on_front] for run in (short, long))
    if long.layout.n_obj == 1:
        way, step = long.F[long.is_feasible][0, 0] - after[0, 0], before[0, 0] - after[0, 0]
        return step / min(way, abs(before[0, 0])) if step > 1e-4 * way else 0
    reaches_front = front is not None and (after < 1.1 * front.max(axis=0)).all(axis=1).any()
    scale = front if reaches_front else after  # a few stray designs can stretch a run's own front
    low, span = scale.min(axis=0), np.ptp(scale, axis=0) + 1e-12
    volumes = [moocore.hypervolume((F - low) / span, ref=1.1) for F in (before, after)]
    return 1 - volumes[0] / volumes[1] if volumes[1] else 1


def judged(problem, algorithm, seed):
    values, front = evaluations(problem, algorithm, seed), known_front(problem)
    runs = ((run_of(values[:n], problem), run_of(values[: 3 * n], problem)) for n in STOPS)
    judgements = ((judge_progress(short), short, long) for short, long in runs)
    return [(x.verdict, gain(short, long, front)) for x, short, long in judgements if x]


if __name__ == "__main__":
    args, gains = arguments(__doc__, seeds=2), defaultdict(list)
    for found in Parallel(args.jobs)(
        delayed(judged)(problem, algorithm, seed)
        for problem in JUDGED.values()
        for algorithm in (UKMOPSO(20), NSGA2(20))
        for seed in range(1, args.seeds + 1)
    ):
        for verdict, share in found:
            gains[verdict].append(share)
    print_table(
        ["Verdict", "Runs", "Then gained over 1%", "Over 3%"],
        [
            [verdict, len(shares), *(f"{np.mean(np.greater(shares, x)):.0%}" for x in (0.01, 0.03))]
            for verdict, shares in sorted(gains.items())
        ],
    )
