"""What each part of the default is worth: its score with that one part changed."""

from unittest import mock

import numpy as np
import practical
from pymoo.operators.sampling.rnd import FloatRandomSampling
from suite import PROBLEMS, arguments, print_table, run_all

from pymoo_ukmopso import UKMOPSO, PAMArchiveSurvival, UniformDesignCrossover
from pymoo_ukmopso.search.moves import USUAL_MOVES

WORST = 10  # the score of a run that finds nothing feasible
USUAL = ["zdt2-shifted", "zdt4-shifted", "dtlz1-shifted", "dtlz2-shifted", "wfg9", "kur"]
CONSTRAINED = ["osy", "mw5", "mw11", "speed reducer"]
GROUPS = {
    "Usual": {name: PROBLEMS[name] for name in USUAL},
    "Coupled": practical.COUPLED,
    "Inequalities": {name: PROBLEMS[name] for name in CONSTRAINED} | practical.TIGHT,
    "Equalities": practical.EQUALITIES,
}


def without(move):
    return [name for name in USUAL_MOVES if name != move]


class Patched(UKMOPSO):
    """Runs with one internal function replaced by `stand_in`."""

    def next(self):
        with mock.patch(f"pymoo_ukmopso.moves.adaptive.{self.target}", self.stand_in):
            super().next()


class Uncorrected(Patched):
    target, stand_in = "_correct", staticmethod(lambda batch, *_: batch)


class AlwaysConstrained(Patched):
    target, stand_in = "share_of_turns", staticmethod(lambda *_: 0.0)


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
# Runs on `arm` find one or both of its branches by luck, which hides the smaller effects.
CHANGES = {
    "Usual": EVERYWHERE,
    "Coupled": EVERYWHERE,
    "Inequalities": WITH_CONSTRAINTS | EVERYWHERE,
    "Equalities": {
        name: (WITH_CONSTRAINTS | EVERYWHERE)[name]
        for name in ("No corrections", "No `near_miss`", "One cluster")
    },
}


def main():
    args, cells = arguments(__doc__), {}
    n_seeds = args.seeds
    for group, problems in GROUPS.items():
        args.seeds = 3 * n_seeds if group == "Equalities" else n_seeds
        algorithms = {"UKMOPSO()": UKMOPSO(), **CHANGES[group]}
        entries = {name: (each, args.evals) for name, each in algorithms.items()}
        runs = run_all(entries, args, problems).runs
        # Means, since a median jumps when some runs find a basin and others don't.
        logs = np.log(runs.igd_plus.fillna(WORST).clip(upper=WORST)).groupby(runs.algorithm).mean()
        for name in CHANGES[group]:
            cells[name, group] = f"{np.exp(logs[name] - logs['UKMOPSO()']):.2f}"
    names = [*WITH_CONSTRAINTS, *EVERYWHERE]
    print_table(
        ["Change", *GROUPS],
        [[name, *(cells.get((name, group), "") for group in GROUPS)] for name in names],
    )


if __name__ == "__main__":
    main()
