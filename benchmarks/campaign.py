"""Campaigns: how busy the workers are, what asynchrony costs, and the cost of each result."""

import heapq
import multiprocessing
import tempfile
import time
import warnings
from concurrent.futures import Executor, Future
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from patches import Patch
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from pymoo.parallelization.starmap import StarmapParallelization
from suite import PROBLEMS, arguments, print_table
from surrogate import COSTLY

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.campaign import run_campaign
from pymoo_ukmopso.problems.fronts import known_front
from pymoo_ukmopso.study.scoring import Reference

N_WORKERS = 8
SMALL = {name: each for name, each in (PROBLEMS | COSTLY).items() if each.n_var <= 10}


class Simulation(ElementwiseProblem):
    """Waits from 0.05 to 1 s, by the far digits of its design, and reports when it did."""

    def __init__(self, **kwargs):
        super().__init__(n_var=6, n_obj=2, xl=0.0, xu=1.0, **kwargs)

    def _evaluate(self, x, out, *args, **kwargs):
        out["began"] = time.time()
        time.sleep(0.05 + 0.95 * (x.sum() * 1e4 % 1))
        out["F"], out["ended"] = [np.sum((x - 0.2) ** 2), np.sum((x - 0.7) ** 2)], time.time()


def as_task(wait):
    def simulate(design):
        x, began = np.array([*design.values()]), time.time()
        time.sleep(wait * (0.05 + 0.95 * (x.sum() * 1e4 % 1)))
        return {
            "cost": np.sum((x - 0.2) ** 2),
            "loss": np.sum((x - 0.7) ** 2),
            "began": began,
            "ended": time.time(),
        }

    variables = dict.fromkeys("abcdef", (0, 1))
    return Task(variables, minimize=["cost", "loss"], constraints="a + b <= 1.2", simulate=simulate)


def busy_share(began, ended):
    return f"{(ended - began).sum() / N_WORKERS / (ended.max() - began.min()):.0%}"


def busy(n_eval=600):
    rows, settings = [], {"n_eval": n_eval, "workers": N_WORKERS, "seed": 1, "progress": False}
    for name, problem in {"": Simulation(), ", with a `Task`": as_task(wait=1)}.items():
        table = run_campaign(problem, UKMOPSO(), **settings).table
        rows.append([f"`run_campaign`{name}", busy_share(table.began, table.ended)])
    with multiprocessing.Pool(N_WORKERS) as pool:
        problem = Simulation(elementwise_runner=StarmapParallelization(pool.starmap))
        for size in (None, N_WORKERS, 100):
            algorithm = UKMOPSO(n_offsprings=size).setup(problem, termination=("n_eval", n_eval))
            times = []
            while algorithm.has_next():
                algorithm.next()
                times += zip(*algorithm.off.get("began", "ended"), strict=True)
            name = f"pymoo's runner, batches of {size or 'the default size'}"
            rows.append([name, busy_share(*np.transpose(times))])
    print_table(["With 8 workers", "Busy"], rows)


class Simulated(Executor):
    """Workers whose evaluations end in the order that times from 0.05 to 1 s would give."""

    def __init__(self, size, seed):
        self.num_workers = size
        self.rng = np.random.default_rng(seed)
        self.now = 0.0
        self.running = []

    def submit(self, task):
        future = Future()
        end = self.now + self.rng.uniform(0.05, 1)
        heapq.heappush(self.running, (end, future, task()))
        return future

    def wait(self, *args):
        """Skip to the end of the next evaluation. Time passes only while the campaign waits."""
        self.now, future, outcome = heapq.heappop(self.running)
        future.set_result(outcome)


def front(problem, algorithm, n_eval, n_workers, seed):
    warnings.simplefilter("ignore")  # some of pymoo's problems divide by zero on their bounds
    workers = Simulated(n_workers, seed)
    settings = {"n_eval": n_eval, "workers": workers, "seed": seed, "progress": False}
    with Patch("campaign.workers.base.wait", workers.wait).applied():
        res = run_campaign(problem, algorithm, **settings)
    return np.empty((0, problem.n_obj)) if res.F is None else res.F


def asynchrony(args):
    cases = [("`UKMOPSO()`", UKMOPSO(), 1_000), ("`surrogate()`", UKMOPSO.surrogate(), 100)]
    ratios = {name: [] for name, *_ in cases}
    for problem in SMALL.values():
        long = minimize(problem, UKMOPSO(), ("n_eval", 10_000), seed=0).F
        reference = Reference.of(known_front(problem), [long])
        for name, algorithm, n_eval in cases:
            fronts = Parallel(args.jobs)(
                delayed(front)(problem, algorithm, n_eval, n_workers, seed)
                for n_workers in (1, N_WORKERS)
                for seed in range(1, args.seeds + 1)
            )
            scores = [reference.score("igd_plus", F) for F in fronts]
            one, many = np.median(np.reshape(scores, (2, -1)), axis=1)
            ratios[name].append(np.nan_to_num(many / one, nan=1, posinf=10).clip(0.1))
    print_table(
        ["IGD+ with 8 workers ÷ with one", "Evaluations", "Mean", "Median", "Worst problem"],
        [
            [
                name,
                f"{n:,}",
                f"{np.exp(np.log(ratios[name]).mean()):.2f}",
                f"{np.median(ratios[name]):.2f}",
                f"{max(ratios[name]):.1f} ({[*SMALL][np.argmax(ratios[name])]})",
            ]
            for name, _, n in cases
        ],
    )


def cost_of_a_result(problem):
    with tempfile.TemporaryDirectory() as folder:
        settings = {"n_eval": 11_000, "journal": Path(folder) / "run.db", "seed": 1}
        starts = run_campaign(problem, UKMOPSO(), progress=False, **settings).timeline.start
    early, late = (starts[row + 999] - starts[row - 1] for row in (1_000, 10_000))
    print(f"A result costs {early:.2f} ms after 1,000 rows, and {late:.2f} ms after 10,000.")


if __name__ == "__main__":
    busy()
    cost_of_a_result(PROBLEMS["kur"])
    cost_of_a_result(as_task(wait=0))
    asynchrony(arguments(__doc__))
