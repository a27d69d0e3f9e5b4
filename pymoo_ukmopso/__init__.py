"""UKMOPSO, a multi-objective particle swarm built on uniform design and PAM, for pymoo."""

from pymoo_ukmopso.algorithm import UKMOPSO
from pymoo_ukmopso.core.engines import pam_engine
from pymoo_ukmopso.core.uniform import uniform_array
from pymoo_ukmopso.host.base import FailedEvaluationWarning
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.operators.survival import PAMArchiveSurvival
from pymoo_ukmopso.statement.variables import logarithmic, steps, vector
from pymoo_ukmopso.task.task import Task
from pymoo_ukmopso.umoga import UMOGA

__version__ = "0.5.0"

__all__ = [
    "UKMOPSO",
    "UMOGA",
    "FailedEvaluationWarning",
    "PAMArchiveSurvival",
    "Task",
    "UniformDesignCrossover",
    "UniformDesignSampling",
    "logarithmic",
    "pam_engine",
    "steps",
    "uniform_array",
    "vector",
]
