"""Other people's libraries, each run with NSGA2 and then with the class replaced by UKMOPSO.

It needs `pip install sb-arch-opt CADET-Process openmdao`.
"""

import contextlib
import inspect
import io
import logging
import os
import tempfile
import warnings

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from pymoo_ukmopso import UKMOPSO

POP_SIZE, N_GEN, SEEDS = 40, 15, range(1, 4)


def bowls(x):
    """Two coupled bowls in six variables from 0 to 1."""
    bent = x[1:] - 0.6 * x[:-1] ** 2
    return (bent**2).sum() + (x[0] - 0.2) ** 2, ((bent - 0.3) ** 2).sum() + (x[0] - 0.9) ** 2


def sb_arch_opt(algorithm, seed, **settings):
    from sb_arch_opt.algo.pymoo_interface import api
    from sb_arch_opt.problems.gnc import MDGNCNoAct

    logging.disable()
    scope = vars(api) | {"NSGA2": algorithm}  # its own subclass, on another base
    exec(inspect.getsource(api.ArchOptNSGA2), scope)
    made = scope["ArchOptNSGA2"](POP_SIZE, **settings)
    return minimize(MDGNCNoAct(), made, ("n_gen", N_GEN), seed=seed).F


def sb_arch_opt_provisioned(algorithm, seed):
    from sb_arch_opt.algo.pymoo_interface import provision_pymoo
    from sb_arch_opt.problems.gnc import MDGNCNoAct

    made = provision_pymoo(algorithm(POP_SIZE))
    return minimize(MDGNCNoAct(), made, ("n_gen", N_GEN), seed=seed).F


def cadet_process(algorithm, seed):
    from CADETProcess import optimization

    class Optimizer(optimization.NSGA2):
        _cls = algorithm

    job = optimization.OptimizationProblem("bowls", use_diskcache=False)
    for index in range(6):
        job.add_variable(f"x{index}", lb=0, ub=1)
    job.add_linear_constraint(["x0", "x1"], [1, 1], 1.2)
    job.add_objective(lambda x: bowls(np.array(x)), name="bowls", n_objectives=2)
    optimizer = Optimizer()
    optimizer.pop_size, optimizer.n_max_gen, optimizer.seed = POP_SIZE, N_GEN, seed
    optimizer.n_ref_dirs, optimizer.progress_frequency, optimizer.n_cores = 4, None, 1
    return optimizer.optimize(job, save_results=False).f


def openmdao(algorithm, seed):
    import openmdao.api as om
    from openmdao.drivers.pymoo_driver import pymooDriver

    class Bowls(om.ExplicitComponent):
        def setup(self):
            self.add_input("x", np.zeros(6))
            for name in ("u", "v", "load"):
                self.add_output(name)
            self.declare_partials("*", "*", method="fd")

        def compute(self, inputs, outputs):
            outputs["u"], outputs["v"] = bowls(inputs["x"])
            outputs["load"] = inputs["x"][:2].sum()

    class Driver(pymooDriver):
        def get_algorithm(self, alg_name):
            return algorithm

    job = om.Problem(driver=Driver(optimizer="NSGA2", disp=False), reports=False)
    job.model.add_subsystem("bowls", Bowls(), promotes=["*"])
    job.model.add_design_var("x", lower=0, upper=1)
    job.model.add_constraint("load", upper=1.2)
    for name in "uv":
        job.model.add_objective(name)
    job.driver.alg_settings["pop_size"] = POP_SIZE
    job.driver.run_settings.update(termination=("n_gen", N_GEN), seed=seed)
    job.setup()
    job.run_driver()
    return job.driver.pareto["F_raw"]


def scores(library, **variants):
    """Return each variant's median IGD+, against the best points of all the runs."""
    with contextlib.redirect_stdout(io.StringIO()):
        fronts = {
            name: [library(algorithm, seed, **settings) for seed in SEEDS]
            for name, (algorithm, settings) in variants.items()
        }
    best = moocore.filter_dominated(np.vstack([F for runs in fronts.values() for F in runs]))
    span = np.ptp(best, axis=0)
    return {
        name: float(np.median([moocore.igd_plus(F / span, ref=best / span) for F in runs]))
        for name, runs in fronts.items()
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    usual = {"NSGA2": (NSGA2, {}), "UKMOPSO": (UKMOPSO, {})}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # the libraries write files of their own
        print("SBArchOpt", scores(sb_arch_opt, **usual, all_moves=(UKMOPSO, {"moves": "all"})))
        for library in (sb_arch_opt_provisioned, cadet_process, openmdao):
            print(library.__name__, scores(library, **usual), flush=True)
