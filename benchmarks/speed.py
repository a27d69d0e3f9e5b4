"""Time and memory, each beside NSGA-II in the same run."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import multiprocessing
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from practical import Noisy
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.optimize import minimize
from pymoo.parallelization.starmap import StarmapParallelization
from suite import PROBLEMS, print_table

from pymoo_ukmopso import UKMOPSO, pam_engine
from pymoo_ukmopso.problems import get_problem

ENGINES = list(dict.fromkeys(["numpy", pam_engine()]))


class Simulation(ElementwiseProblem):
    """Keeps a core busy for 20 ms."""

    def __init__(self, **kwargs):
        super().__init__(n_var=5, n_obj=2, xl=0.0, xu=1.0, **kwargs)

    def _evaluate(self, x, out, *args, **kwargs):
        end = time.process_time() + 0.02
        while time.process_time() < end:
            pass
        out["F"] = [np.sum(x**2), np.sum((x - 1) ** 2)]


class Polytope(Problem):
    """Two linear objectives in 20 variables, inside 200 planes that lie close around the centre."""

    def __init__(self):
        super().__init__(n_var=20, n_obj=2, n_ieq_constr=200, xl=-1.0, xu=1.0)
        self.normals = np.random.default_rng(1).normal(size=(20, 202))

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"], out["G"] = X @ self.normals[:, :2], X @ self.normals[:, 2:] - 1


def seconds(problem, algorithm, termination, clock=time.process_time):
    start = clock()
    minimize(problem, algorithm, termination, seed=1)
    return clock() - start


def usual_size():
    ratios = []
    for problem in PROBLEMS.values():
        peer = seconds(problem, NSGA2(), ("n_eval", 10_000))
        ratios.append(
            [seconds(problem, UKMOPSO(pam=e), ("n_eval", 10_000)) / peer for e in ENGINES]
        )
    yield "10,000 evaluations, mean of the problems", np.exp(np.log(ratios).mean(axis=0))
    yield "10,000 evaluations, slowest problem", np.max(ratios, axis=0)


def published():
    problem = get_problem("zdt1")
    spent = minimize(problem, UKMOPSO.paper(), ("n_gen", 21), seed=1).algorithm.evaluator.n_eval
    peer = seconds(problem, NSGA2(), ("n_eval", spent))
    ratios = [seconds(problem, UKMOPSO.paper(pam=e), ("n_gen", 21)) / peer for e in ENGINES]
    yield "`paper()`, 20 moves on zdt1", ratios


def time_and_peak(problem, algorithm, n_gen):
    pam_engine()  # its import isn't a cost of the run
    elapsed = seconds(problem, algorithm, ("n_gen", n_gen))
    # Linux only. `resource` would report the parent's peak, which is NSGA-II's.
    kilobytes = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    return elapsed, int(kilobytes) / 1024


def large_size():
    cases = {
        "1,000 points, 2 objectives": (get_problem("fon"), 1000, 25),
        "1,000 points, 3 objectives": (get_problem("dtlz2-shifted"), 1000, 25),
        "1,000 points, 5 objectives": (PROBLEMS["dtlz2-shifted-5"], 1000, 25),
        "300 variables": (get_problem("zdt1-shifted", n_var=300), 100, 100),
        "200 constraints": (Polytope(), 100, 100),
    }
    for name, (problem, size, n_gen) in cases.items():
        peer, ratios, peaks = seconds(problem, NSGA2(size), ("n_gen", n_gen)), [], []
        for engine in ENGINES:
            algorithm = UKMOPSO(size, swarm_size=size, pam=engine)
            with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as fresh:
                elapsed, peak = fresh.submit(time_and_peak, problem, algorithm, n_gen).result()
            ratios.append(elapsed / peer)
            peaks.append(peak)
        yield f"{name} (whole process: {max(peaks):.0f} MB)", ratios


def cost_over_a_run(algorithm, n_eval, problem):
    """Return the milliseconds for each evaluation, in the second and the last fifth of a run."""
    marks = []

    def mark(algorithm):
        marks.append((algorithm.evaluator.n_eval, time.process_time()))

    minimize(problem, algorithm, ("n_eval", n_eval), seed=1, callback=mark)
    fifths = np.diff(np.interp(np.linspace(0, n_eval, 6), *np.transpose(marks)))
    return [f"{5000 * fifths[index] / n_eval:.3f}" for index in (1, 4)]


def on_workers(n_workers):
    with multiprocessing.Pool(n_workers) as pool:
        problem = Simulation(elementwise_runner=StarmapParallelization(pool.starmap))
        return seconds(problem, UKMOPSO(), ("n_gen", 4), time.perf_counter)


def main():
    warnings.simplefilter("ignore")  # some of pymoo's problems divide by zero on their bounds
    rows = [*usual_size(), *published(), *large_size()]
    print_table(
        ["CPU time ÷ NSGA-II's", *ENGINES],
        [[name, *(f"{ratio:.2f}" for ratio in ratios)] for name, ratios in rows],
    )
    exact = PROBLEMS["zdt1-shifted"]
    runs = [("NSGA2()", NSGA2(), 50_000, exact), ("UKMOPSO()", UKMOPSO(), 50_000, exact)]
    runs += [("noisy=True", UKMOPSO(noisy=True), 50_000, Noisy(exact, 0.05, seed=1))]
    runs += [("surrogate()", UKMOPSO.surrogate(), n_eval, exact) for n_eval in (300, 2_000)]
    print_table(
        ["Milliseconds for each evaluation", "Second fifth", "Last fifth"],
        [[f"`{name}`, {run[1]:,} evaluations", *cost_over_a_run(*run)] for name, *run in runs],
    )
    print(f"Two workers are {on_workers(1) / on_workers(2):.2f} times as fast as one.")


if __name__ == "__main__":
    main()
