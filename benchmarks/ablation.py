"""What each part of the default is worth: its score with that one part changed."""

import practical
from pymoo.operators.sampling.rnd import FloatRandomSampling
from suite import PROBLEMS, arguments, mean_ratio, medians, print_table, run_all

from pymoo_ukmopso import UKMOPSO, PAMArchiveSurvival, UniformDesignCrossover
from pymoo_ukmopso.moves import MOVES

USUAL = ["zdt2-shifted", "zdt4-shifted", "dtlz1-shifted", "dtlz2-shifted", "wfg9", "kur"]
CONSTRAINED = ["osy", "mw5", "mw11", "speed reducer"]
GROUPS = {
    "Usual": {name: PROBLEMS[name] for name in USUAL},
    "Coupled": practical.COUPLED,
    "Inequalities": {name: PROBLEMS[name] for name in CONSTRAINED} | practical.TIGHT,
    "Equalities": practical.EQUALITIES,
}


def without(move):
    return [name for name, each in MOVES.items() if each.is_default and name != move]


class Uncorrected(UKMOPSO):
    def _assemble(self, settings):
        parts = super()._assemble(settings)
        parts.breeding._correct = lambda batch, scene: batch
        return parts


class AlwaysConstrained(UKMOPSO):
    def _assemble(self, settings):
        parts = super()._assemble(settings)
        parts.breeding.turns.take_turn = lambda archive, progress: False
        return parts


EVERYWHERE = {
    **{
        f"No `{move}`": UKMOPSO(moves=without(move))
        for move in ("model_step", "sweep", "flight", "crossover", "differential", "mutation")
    },
    "One cluster": UKMOPSO(k_min=1, k_max=1),
    "Fixed shares": UKMOPSO(adaptivity=0),
    "A random first sample": UKMOPSO(sampling=FloatRandomSampling()),
    "The paper's survival": UKMOPSO(survival=PAMArchiveSurvival.paper()),
    "The paper's crossover": UKMOPSO(crossover=UniformDesignCrossover.paper()),
}
WITH_CONSTRAINTS = {
    "No corrections": Uncorrected(moves=without("near_miss")),
    "No `near_miss`": UKMOPSO(moves=without("near_miss")),
    "No front without constraints": AlwaysConstrained(),
}


def main():
    args, cells = arguments(__doc__), {}
    for group, problems in GROUPS.items():
        is_constrained = all(problem.has_constraints() for problem in problems.values())
        changes = EVERYWHERE | (WITH_CONSTRAINTS if is_constrained else {})
        entries = {
            name: (each, args.evals) for name, each in {"UKMOPSO()": UKMOPSO(), **changes}.items()
        }
        scores = medians(run_all(entries, args, problems))
        for name in changes:
            cells[name, group] = f"{mean_ratio(scores[name] / scores['UKMOPSO()']):.2f}"
    names = [*WITH_CONSTRAINTS, *EVERYWHERE]
    print_table(
        ["Change", *GROUPS],
        [[name, *(cells.get((name, group), "") for group in GROUPS)] for name in names],
    )


if __name__ == "__main__":
    main()
