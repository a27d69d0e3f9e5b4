"""Optuna's samplers as pymoo algorithms, so that `compare` counts and scores them like the rest."""

import numpy as np
import optuna
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.util.optimum import filter_optimum


class Optuna(Algorithm):
    """`sampler` names a class in `optuna.samplers`. With `log`, every real is logarithmic."""

    def __init__(self, sampler, batch=1, log=False):
        super().__init__()
        self.sampler, self.batch, self.log = sampler, batch, log

    def _setup(self, problem, **kwargs):
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        limits = (
            {"constraints_func": lambda trial: trial.user_attrs["G"]}
            if problem.n_ieq_constr
            else {}
        )
        sampler = getattr(optuna.samplers, self.sampler)(seed=self.seed, **limits)
        self.study = optuna.create_study(directions=["minimize"] * problem.n_obj, sampler=sampler)
        self.is_named = hasattr(problem, "vars")
        variables = (
            problem.vars
            if self.is_named
            else {
                f"x{index}": Binary() if problem.vtype is bool else Real(bounds=bounds)
                for index, bounds in enumerate(zip(problem.xl, problem.xu, strict=True))
            }
        )
        self.space = {name: self._distribution(each) for name, each in variables.items()}

    def _distribution(self, variable):
        if isinstance(variable, Choice | Binary):
            return CategoricalDistribution(getattr(variable, "options", [False, True]))
        if isinstance(variable, Integer):
            return IntDistribution(*variable.bounds)
        return FloatDistribution(*variable.bounds, log=self.log)

    def _infill(self):
        self.trials = [self.study.ask(self.space) for _ in range(self.batch)]
        points = [{name: trial.params[name] for name in self.space} for trial in self.trials]
        return Population.new(
            X=points if self.is_named else np.array([[*x.values()] for x in points])
        )

    def _advance(self, infills=None, **kwargs):
        for trial, individual in zip(self.trials, infills, strict=True):
            trial.set_user_attr("G", individual.G.tolist())
            self.study.tell(trial, individual.F.tolist())
        self.pop = filter_optimum(Population.merge(self.opt, infills), least_infeasible=True)

    def _initialize_infill(self):
        return self._infill()

    def _initialize_advance(self, infills=None, **kwargs):
        self._advance(infills)
