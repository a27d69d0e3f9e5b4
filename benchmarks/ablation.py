"""What each part of the default is worth: how much larger the error is without it.

Each problem and seed is run four times, and each part is off in one of them, drawn at random. A
regression on those switches then uses every run for every part, and compares only like seeds.
"""

import copy
import warnings
from contextlib import ExitStack
from itertools import compress

import moocore
import numpy as np
import practical
from joblib import Parallel, delayed
from patches import Patch
from pymoo.core.problem import Problem
from pymoo.operators.sampling.rnd import FloatRandomSampling
from pymoo.optimize import minimize
from suite import PROBLEMS, arguments, print_table

from pymoo_ukmopso import UKMOPSO, PAMArchiveSurvival
from pymoo_ukmopso.problems.fronts import known_front
from pymoo_ukmopso.search.moves import MOVES

WORST = 10  # the score of a run that finds nothing feasible
N_RUNS = 4


def moves(*names):
    classes = {name: f"{MOVES[name].__module__}.{MOVES[name].__name__}" for name in names}
    targets = {name: path.partition(".")[2] + ".is_usable" for name, path in classes.items()}
    return {f"`{name}`": Patch(target, False) for name, target in targets.items()}


# Each part has the settings or the patch that switch it off.
NAMESAKES = {
    "PAM's clusters": {"k_min": 1, "k_max": 1},
    "The uniform first sample": {"sampling": FloatRandomSampling()},
}
BREEDING = NAMESAKES | {
    **moves("flight", "crossover", "differential", "mutation", "model_step", "sweep"),
    "Fresh starts": Patch("search.restarts._END", -1),
    "Shares by success": {"adaptivity": 0},
    "Tournaments of parents": {"tournament": False},
    "Parents from the ends": {"end_share": 0},
    "Each cluster's least places": {"survival": PAMArchiveSurvival(floor=0)},
}
CONSTRAINTS = {
    **moves("near_miss"),
    "The archive without constraints": Patch("constraints.unconstrained._SHARE", 0),
}
CORRECTIONS = {
    "Corrections": Patch("search.generation.Generation.correct", lambda _, X, rows=None: X)
}
PROCESS = {
    "A length for each variable": Patch("models.surrogate.tune", lambda X, y, start, *_: start),
    "Warped outputs": Patch("models.surrogate.likeliest_knees", lambda *_: 30.0),
    "Sweeps where lengths are short": Patch("search.choice.exploring._SHORT", 0),
}
SCREENING = PROCESS | {
    "Screening": Patch("search.choice.screening._SHARE", 0),
    "Refining": Patch("search.choice.screening._N_ROUNDS", 0),
    "Refining along differences": Patch("search.choice.screening.toss", lambda *_: False),
}
IMPROVEMENT = PROCESS | {
    "A poor prior mean": Patch("search.choice.improvement._PRIOR_MEAN_RANGE", (-1, 0)),
    "Halved deviations": Patch("models.acquisition._EXPLORATION", 1),
}
EXPECTED = {"Expected improvement": Patch("search.schedule._N_IMPROVED", 0)}
AWKWARD = {
    "The model of failures": Patch("models.failures._TOLERATED_RISK", 1e3),
    "Slack for cut-off limits": Patch(
        "constraints.feasibility.Feasibility.with_slack", lambda _, G: G
    ),
}
OPTIONS = {
    **moves("exchange", "model_choice", "differential"),
    "Retrying rare options": Patch(
        "space.space.Space.with_rare_options", lambda _, X, *args: X[:0]
    ),
}


class Awkward(Problem):
    """Fails in a quarter of the box, and says of a limit that is met only that it is."""

    def __init__(self, inner):
        super().__init__(inner.n_var, inner.n_obj, inner.n_ieq_constr, xl=inner.xl, xu=inner.xu)
        self.inner = inner

    def _evaluate(self, X, out, *args, **kwargs):
        F, G = self.inner.evaluate(X, return_values_of=["F", "G"])
        U = (X - self.xl) / (self.xu - self.xl)
        out["F"], out["G"] = np.where(U[:, :1] + U[:, 1:2] > 1.3, np.nan, F), G.clip(0)


def named(*names):
    return [(PROBLEMS | practical.COUPLED | practical.TIGHT)[name] for name in names]


SMOOTH = named("zdt2-shifted", "dtlz2-shifted", "wfg7", "bananas", "crashworthiness", "kur")
LIMITED = named("osy", "mw5", "mw11", "speed reducer", "factory", "road")
EQUALITIES = [*practical.EQUALITIES.values()]
UNTIDY = [*map(Awkward, named("osy", "disc brake", "welded_beam"))]
# Each column's problems, its evaluations, and the sets of parts that are switched together.
COLUMNS = {
    "No limits": (SMOOTH + named("zdt4-shifted", "filter"), 10_000, [BREEDING]),
    "Inequalities": (LIMITED, 10_000, [BREEDING | CONSTRAINTS, CORRECTIONS]),
    "Equalities": (EQUALITIES, 10_000, [NAMESAKES | moves("near_miss"), CORRECTIONS]),
    "1,000": (SMOOTH + named("osy"), 1_000, [NAMESAKES | SCREENING]),
    "100": (SMOOTH + named("osy"), 100, [NAMESAKES | IMPROVEMENT | EXPECTED]),
    "Failures": (UNTIDY, 100, [AWKWARD]),
    "Options": ([practical.Wall(), practical.Masts()], 2_000, [OPTIONS]),
}


def front_without(parts, problem, n_eval, seed):
    warnings.simplefilter("ignore")
    settings = {}
    with ExitStack() as patches:
        for part in parts:
            if isinstance(part, Patch):
                patches.enter_context(part.applied())
            else:
                settings |= part
        F = minimize(copy.deepcopy(problem), UKMOPSO(**settings), ("n_eval", n_eval), seed=seed).F
    return np.empty((0, problem.n_obj)) if F is None else F


def log_errors(fronts, problem):
    reference = known_front(problem)
    reference = moocore.filter_dominated(np.vstack(fronts)) if reference is None else reference
    span = np.ptp(reference, axis=0)
    errors = [moocore.igd_plus(F / span, ref=reference / span) if len(F) else WORST for F in fronts]
    return np.log(np.clip(errors, 1e-4, WORST))


def effects(parts, problems, n_eval, args):
    """Return each part's factor on the error, with the ends of its 95% interval."""
    rng, n_runs, switches, errors = np.random.default_rng(0), min(N_RUNS, len(parts) + 1), [], []
    for problem in problems:
        is_off = rng.integers(n_runs, size=(args.seeds, 1, len(parts))) == np.c_[:n_runs]
        fronts = Parallel(args.jobs)(
            delayed(front_without)([*compress(parts.values(), off)], problem, n_eval, seed)
            for seed, runs in enumerate(is_off, start=1)
            for off in runs
        )
        switches.append(is_off)
        errors.append(log_errors(fronts, problem).reshape(args.seeds, n_runs, 1))
    # Taking away each seed's mean pairs the runs. The errors' spread may differ between seeds.
    X, y = (each - each.mean(axis=1, keepdims=True) for each in map(np.vstack, (switches, errors)))
    inverse = np.linalg.inv((X.transpose(0, 2, 1) @ X).sum(axis=0))
    slopes = inverse @ (X * y).sum(axis=(0, 1))
    scores = (X * (y - X @ slopes[:, None])).sum(axis=1)
    deviations = np.sqrt(np.diag(inverse @ scores.T @ scores @ inverse))
    deviations /= np.sqrt(1 - len(parts) / (len(X) * (n_runs - 1)))
    return np.exp(slopes[:, None] + np.outer(deviations, [0, -2, 2]))


def main():
    args, cells = arguments(__doc__, seeds=10), {}
    for column, (problems, n_eval, sets) in COLUMNS.items():
        for parts in sets:
            found = effects(parts, problems, n_eval, args)
            for name, (factor, low, high) in zip(parts, found, strict=True):
                mark = "**" if low > 1 or high < 1 else ""
                text = f"{mark}{factor:.2f}{mark} ({low:.2f}–{high:.2f})"  # noqa: RUF001
                cells.setdefault(name, {})[column] = text
    for columns in ([*COLUMNS][:3], [*COLUMNS][3:5], [*COLUMNS][5:]):
        rows = [[name, *(row.get(each, "") for each in columns)] for name, row in cells.items()]
        print_table(["Without", *columns], [row for row in rows if any(row[1:])])


if __name__ == "__main__":
    main()
