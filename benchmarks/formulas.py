"""What a `Task` gains from its formulas, and a calibration beside SciPy and Optuna."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from optuna_peer import Optuna
from pymoo.optimize import minimize
from scipy.integrate import odeint
from scipy.optimize import least_squares
from suite import arguments, print_table
from tasks import ratio

from pymoo_ukmopso import UKMOPSO, Task, vector

DAYS = np.arange(0.0, 60, 4)
BOX = {"spread": (0.1, 1.5), "onset": (0.05, 1), "recovery": (0.02, 0.5), "waning": (0, 0.1)}
ANGLES = np.radians(np.arange(0, 91, 3))
BUDGETS = (20, 40, 80)


def epidemic(spread, onset, recovery, waning):
    """The shares that are ill and that are immune, on each of the days."""

    def rates(state, day):
        exposed, ill, immune = state
        caught = spread * (1 - state.sum()) * ill
        return (
            caught - onset * exposed,
            onset * exposed - recovery * ill,
            recovery * ill - waning * immune,
        )

    return odeint(rates, [0.01, 0.005, 0], DAYS)[:, 1:].ravel()


OBSERVED = epidemic(0.62, 0.3, 0.13, 0.015) + np.random.default_rng(0).normal(
    0, 0.003, 2 * len(DAYS)
)


def calibration(spread, onset, recovery, waning):
    misfit = epidemic(spread, onset, recovery, waning) - OBSERVED
    return {"misfit": misfit, "error": np.sqrt(np.mean(misfit**2))}


def antenna(weight):
    """A symmetric row of twelve elements."""
    phases = np.pi * np.outer(np.sin(ANGLES), np.arange(6) + 0.5)
    pattern = np.cos(phases) @ weight / weight.sum()
    return {"lobes": pattern[5:], "worst": abs(pattern[5:]).max(), "width": pattern[2]}


def springs(coil):
    """Five springs that engage in turn should follow a rising curve, and weigh little."""
    travel = np.linspace(0.1, 1, 12)
    miss = np.maximum(travel[:, None] - np.arange(5) / 5, 0) @ coil**2 - 2 * travel**2
    return {"miss": miss, "worst": abs(miss).max(), "wire": coil.sum()}


def jobs(is_stated):
    return {
        "calibration": Task(
            BOX, minimize="sqrt(mean(misfit ** 2))" if is_stated else "error", simulate=calibration
        ),
        "antenna": Task(
            {"weight": vector((0.05, 1), 6)},
            minimize=["max(abs(lobes))" if is_stated else "worst", "width"],
            simulate=antenna,
        ),
        "springs": Task(
            {"coil": vector((0, 1.5), 5)},
            minimize=["max(abs(miss))", "sum(coil)"] if is_stated else ["worst", "wire"],
            simulate=springs,
        ),
    }


def by_scipy(n_eval, seed):
    """Start afresh until the budget is spent. Its slopes' evaluations count too."""
    rng = np.random.default_rng(seed)
    low, high = np.array([*BOX.values()]).T
    errors = []

    def misfit(x):
        outputs = calibration(*x)
        errors.append(outputs["error"])
        return outputs["misfit"]

    while len(errors) < n_eval:
        least_squares(misfit, rng.uniform(low, high), bounds=(low, high), x_scale=high - low)
    return min(errors[:n_eval])


def fit(name, n_eval, seed):
    if name == "`least_squares`":
        return by_scipy(n_eval, seed)
    algorithm = Optuna("GPSampler") if "Optuna" in name else UKMOPSO.surrogate()
    task = jobs(is_stated="hidden" not in name)["calibration"]
    return minimize(task, algorithm, ("n_eval", n_eval), seed=seed).F.min()


def calibrate(seeds):
    names = ["`surrogate()`", "with the formula hidden", "`least_squares`", "Optuna's `GPSampler`"]
    least = by_scipy(1_000, seed=0)
    print("| Error over the least possible |", " | ".join(map(str, BUDGETS)), "|")
    with ProcessPoolExecutor(2) as pool:
        for name in names:
            runs = [[pool.submit(fit, name, n, seed) for seed in seeds] for n in BUDGETS]
            ratios = np.median([[run.result() / least for run in each] for each in runs], axis=1)
            print(f"| {name} |", " | ".join(f"{ratio:.2f}" for ratio in ratios), "|", flush=True)


def main():
    args = arguments(__doc__, seeds=10)
    runs = {"`surrogate()`, 60": (UKMOPSO.surrogate(), 60), "`UKMOPSO()`, 400": (UKMOPSO(), 400)}
    stated = jobs(is_stated=True)
    hidden = jobs(is_stated=False)
    rows = []
    for name in ("antenna", "springs"):
        tasks = (stated[name], hidden[name])
        rows.append([name, *(ratio(tasks, *run, args, f"{name} {k}") for k, run in runs.items())])
    print_table(["Job", *runs], rows)
    calibrate(range(1, args.seeds // 2 + 1))


if __name__ == "__main__":
    main()
