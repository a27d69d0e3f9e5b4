"""Fragile simulations for the tests of campaigns. Workers import this file, so it stays light."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real

SOLVER = [sys.executable, "-c", "import time; time.sleep(600)"]


class Simulation(ElementwiseProblem):
    """Where x1 is over `edge`, it meets the `fault`. Each start is noted in the file `log`."""

    def __init__(self, fault=None, edge=0.7, seconds=0.0, log=None, **kwargs):
        super().__init__(**{"n_var": 3, "n_obj": 2, "xl": 0.0, "xu": 1.0} | kwargs)
        self.fault, self.edge, self.seconds, self.log = fault, edge, seconds, log

    def _evaluate(self, x, out, *args, **kwargs):
        self.note(os.getpid(), *x)
        time.sleep(self.seconds)
        out["F"] = [((x - 0.2) ** 2).sum(), ((x - 0.6) ** 2).sum()]
        if self.n_ieq_constr:
            out["G"] = [x[0] - self.edge]
        if self.fault and x[0] > self.edge:
            getattr(self, self.fault)(out)

    def note(self, *words):
        if self.log:
            with open(self.log, "a") as file:
                file.write(" ".join(map(str, words)) + "\n")

    def raises(self, out):
        raise ArithmeticError("the mesh collapsed")

    def slips(self, out):
        out["F"] = out["mass"]

    def leaves_a_solver(self, out):
        solver = subprocess.Popen(SOLVER, close_fds=False)  # it holds the worker's pipes
        self.note(solver.pid)
        self.dies(out)

    def lacks_its_solver(self, out):
        subprocess.run("no-such-solver case.inp", shell=True, check=True, capture_output=True)

    def exits(self, out):
        sys.exit(3)

    def gives_nan(self, out):
        out["F"][1] = np.nan

    def skips(self, out):
        del out["F"]

    def dies(self, out):
        os.kill(os.getpid(), 9)

    def hangs(self, out):
        solver = subprocess.Popen(SOLVER)
        self.note(solver.pid)
        solver.wait()

    def dawdles(self, out):
        time.sleep(1.5)


class Beam(ElementwiseProblem):
    """Has a variable of each kind, and other outputs beside F and G."""

    def __init__(self, metals=("steel", "Björk", "=1+1")):
        variables = {
            "width": Real(bounds=(0.001, 5000)),
            "ribs": Integer(bounds=(1, 9)),
            "metal": Choice(options=list(metals)),
            "welded": Binary(),
        }
        super().__init__(vars=variables, n_obj=2, n_ieq_constr=1)

    def _evaluate(self, x, out, *args, **kwargs):
        if x["ribs"] == 9:
            raise ValueError('=HYPERLINK("x"); DROP TABLE evaluations; --\n\x07')
        out["F"] = [x["width"] * x["ribs"] + x["welded"], 1 / (x["width"] * x["ribs"] ** 2)]
        out["G"] = [x["ribs"] - 7.5]
        out["volume"] = x["width"] / 3


def logged(log):
    """Return the words of each line that the simulations wrote."""
    return [line.split() for line in Path(log).read_text().splitlines()] if log.exists() else []


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def have_ended(pids):
    def is_alive(pid):
        try:
            return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(is_alive, pids))


def coating(base, coat):
    """Stored files name this function."""
    return {"wear": base - (coat or 0), "drift": 1e-6 * base}


SHARED_RNG = np.random.default_rng(3)  # every process that imports this module gets the same
