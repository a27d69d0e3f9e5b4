"""Ten rounds of four noisy experiments on a mixture: `suggest` beside Optuna's samplers."""

import warnings

import moocore
import numpy as np
import optuna
import pandas as pd
from joblib import Parallel, delayed
from suite import arguments, print_table

from pymoo_ukmopso import Task
from pymoo_ukmopso.campaign import suggest

SHARES, OUTPUTS = ["resin", "hardener", "fibre", "filler"], ["cost", "strength"]
NOISE = np.array([0.1, 1.5])
TASK = Task(
    dict.fromkeys(SHARES, (0, 1)) | {"heat": (20, 120)},
    minimize="cost",
    maximize="strength",
    constraints="resin + hardener + fibre + filler == 1",
)


def truth(X):
    resin, hardener, fibre, filler, heat = np.transpose(X)
    cured = np.exp(-8 * (hardener - 0.4 * resin) ** 2 - ((heat - 60 - 80 * resin) / 60) ** 2)
    strength = 60 * cured * np.sqrt(resin) * (0.4 + 1.5 * fibre + 0.3 * filler)
    return np.column_stack([4 * resin + 5 * hardener + 9 * fibre + filler + heat / 200, strength])


def ours(seed):
    rng, sheet = np.random.default_rng(seed), None
    for _ in range(10):
        new = suggest(TASK, sheet, 4, seed=seed)
        new[OUTPUTS] = rng.normal(truth(new[[*TASK.vars]].to_numpy()), NOISE)
        sheet = pd.concat([sheet, new], ignore_index=True)
    errors = [(sheet[x] - sheet[f"{x}_predicted"]) / sheet[f"{x}_sd"] for x in OUTPUTS]
    return sheet[[*TASK.vars]].to_numpy(), pd.concat(errors).dropna().to_numpy()


def optunas(sampler, seed):
    """Optuna has no equalities, so it proposes weights, which are then scaled to add up to 1."""
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler, rng, X = getattr(optuna.samplers, sampler)(seed=seed), np.random.default_rng(seed), []
    study = optuna.create_study(directions=["minimize", "maximize"], sampler=sampler)
    for _ in range(10):
        trials = []
        for _ in range(4):
            trials.append(trial := study.ask())
            weights = np.array([trial.suggest_float(name, 1e-9, 1) for name in SHARES])
            X.append([*weights / weights.sum(), trial.suggest_float("heat", 20, 120)])
        for trial, values in zip(trials, rng.normal(truth(X[-4:]), NOISE), strict=True):
            study.tell(trial, values.tolist())
    return np.array(X), None


def main():
    args, rng = arguments(__doc__), np.random.default_rng(0)
    seeds, run = range(1, 2 * args.seeds + 1), Parallel(args.jobs)
    runs = {"`suggest`": run(delayed(ours)(seed) for seed in seeds)}
    for name in ("TPESampler", "GPSampler"):
        runs[f"`{name}`"] = run(delayed(optunas)(name, seed) for seed in seeds)
    dense = np.c_[rng.dirichlet(np.full(4, 0.5), 10**6), rng.uniform(20, 120, 10**6)]
    front = moocore.filter_dominated(truth(dense) * [1, -1])
    span, scores = np.ptp(front, axis=0), []
    for results in runs.values():
        found = (moocore.igd_plus(truth(X) * [1, -1] / span, ref=front / span) for X, _ in results)
        scores.append(f"{np.median([*found]):.3f}")
    errors = np.concatenate([errors for _, errors in runs["`suggest`"]])
    bars = [f"{(abs(errors) < 2).mean():.0%}", f"{np.sqrt(np.square(errors).mean()):.2f}"]
    print_table([*runs, "Within two `sd`", "Errors ÷ `sd`, root mean square"], [scores + bars])


if __name__ == "__main__":
    main()
