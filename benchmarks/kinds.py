"""Equalities, tight limits, coupled variables, and each kind of variable, beside suitable peers."""

import practical
from optuna_peer import Optuna
from pymoo.algorithms.moo.gde3 import GDE3
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mixed import MixedVariableGA
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from suite import arguments, medians, print_table, run_all

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.moves import MOVES

ORDERS = {
    "sampling": PermutationRandomSampling(),
    "crossover": OrderCrossover(),
    "mutation": InversionMutation(),
}
BITS = {
    "sampling": BinaryRandomSampling(),
    "crossover": TwoPointCrossover(),
    "mutation": BitflipMutation(),
}
MIXED_GA = {"MixedVariableGA": MixedVariableGA(50, survival=RankAndCrowding())}
OPTUNA = {"Optuna NSGA-II": Optuna("NSGAIISampler", batch=50)}


def without(move, **settings):
    moves = [name for name, each in MOVES.items() if each.is_default and name != move]
    return {f"ours without `{move}`": UKMOPSO(moves=moves, **settings)}


# Each group: its problems, its budget, our algorithm, and the others.
GROUPS = {
    "reals": (
        practical.EQUALITIES | practical.TIGHT | practical.COUPLED,
        10_000,
        UKMOPSO(),
        {"NSGA-II": NSGA2(), "GDE3": GDE3()},
    ),
    "categories": (
        {"wall": practical.Wall()},
        2_000,
        UKMOPSO(),
        MIXED_GA | OPTUNA | without("model_choice") | without("exchange"),
    ),
    "bits": (
        {"masts": practical.Masts()},
        2_000,
        UKMOPSO(),
        {"NSGA-II": NSGA2(50, **BITS)} | OPTUNA | without("model_choice") | without("exchange"),
    ),
    "orders": (
        {"workshop": practical.Workshop()},
        5_000,
        UKMOPSO(**ORDERS),
        {"NSGA-II": NSGA2(50, **ORDERS)} | without("model_choice", **ORDERS),
    ),
    "decades": (
        {"network": practical.Network()},
        2_000,
        UKMOPSO(),
        MIXED_GA
        | {"Optuna NSGA-II, `log=True`": Optuna("NSGAIISampler", batch=50, log=True)}
        | {"ours, `logarithmic=False`": UKMOPSO(logarithmic=False)}
        | {"ours, all named": UKMOPSO(logarithmic=list(practical.Network().vars))},
    ),
}


def main():
    args, rows = arguments(__doc__), []
    for problems, n_eval, ours, others in GROUPS.values():
        entries = {name: (each, n_eval) for name, each in ({"UKMOPSO()": ours} | others).items()}
        for problem, scores in medians(run_all(entries, args, problems)).iterrows():
            rest = "; ".join(f"{name}: {scores[name]:.3g}" for name in others)
            rows.append(
                [
                    problem,
                    f"{n_eval:,}",
                    f"{scores.iloc[0]:.3g}",
                    rest.replace("inf", "nothing feasible"),
                ]
            )
    print_table(["Problem", "Evaluations", "`UKMOPSO()`", "Others"], rows)


if __name__ == "__main__":
    main()
