"""The paper's section 4: three algorithms on eight problems."""

from dataclasses import replace

from joblib import Parallel, delayed
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from paper.tables import OURS, PROBLEMS, Condition
from paper.watching import watch
from pymoo_ukmopso import UKMOPSO, UMOGA
from pymoo_ukmopso.problems import get_problem
from pymoo_ukmopso.study.arguments import Plan
from pymoo_ukmopso.study.comparison import run_plan

_EQUAL_BUDGET = 6_000  # about what the paper's settings really give UKMOPSO
_PUBLISHED_STOPS = {OURS: ("n_gen", 21), "UMOGA": ("n_eval", 4_000), "NSGA-II": ("n_gen", 40)}


def run_experiment(n_runs: int = 30, n_jobs: int = -1) -> dict[str, Condition]:
    """Run it with the paper's settings, with equal evaluations, and with shifted optima too."""
    algorithms = {
        "NSGA-II": NSGA2(100, crossover=SBX(prob=0.8), mutation=PM(prob=1.0)),
        OURS: UKMOPSO.paper(),
        "UMOGA": UMOGA(),
    }
    equal = Plan.of({name: name for name in PROBLEMS}, algorithms, _EQUAL_BUDGET, n_runs)
    # FON and KUR have no shifted form, though their fronts hold the centre of the box.
    names = [*PROBLEMS[:2], *(f"{name}-shifted" for name in PROBLEMS[2:])]
    plans = {
        "paper's settings": replace(equal, n_eval=2 * _EQUAL_BUDGET, stops=_PUBLISHED_STOPS),
        "equal evaluations": equal,
        "shifted optima": replace(equal, problems={name: get_problem(name) for name in names}),
    }
    return {name: _run(plan, n_jobs) for name, plan in plans.items()}


def _run(plan: Plan, n_jobs: int) -> Condition:
    stop = plan.stops.get(OURS, ("n_eval", plan.n_eval))
    zdt1 = list(plan.problems.values())[PROBLEMS.index("ZDT1")]
    watched = Parallel(n_jobs)(delayed(watch)(zdt1, stop, seed) for seed in plan.seeds)
    return Condition(
        run_plan(plan, baseline=None, n_jobs=n_jobs, folder=None, progress=False),
        [crossing for crossings, _ in watched for crossing in crossings],
        [change for _, changes in watched for change in changes],
    )
