"""Equalities, tight limits, coupled variables, and each kind of variable, beside suitable peers."""

import moocore
import numpy as np
import practical
from optuna_peer import Optuna
from pymoo.algorithms.moo.ctaea import CTAEA
from pymoo.algorithms.moo.gde3 import GDE3
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mixed import MixedVariableGA
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.problems.multi.dascmop import DASCMOP1
from pymoo.util.ref_dirs import get_reference_directions
from suite import arguments, medians, print_table, run_all

from pymoo_ukmopso import UKMOPSO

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
DIRECTIONS = get_reference_directions("das-dennis", 2, n_partitions=99)
REALS = {"NSGA-II": NSGA2(), "GDE3": GDE3()}
MIXED_GA = {"MixedVariableGA": MixedVariableGA(50, survival=RankAndCrowding())}
OPTUNA = {"Optuna's NSGA-II": Optuna("NSGAIISampler", batch=50)}


class Barriers(DASCMOP1):
    """With its true front, since the best points of all runs would hide how much they all miss."""

    def __init__(self):
        super().__init__(difficulty=8)

    def _calc_pareto_front(self):
        place, distance = np.reshape(np.mgrid[0:1:1000j, 0.5001:1.2:100j], (2, -1, 1))
        best = np.sin(np.pi * place / 2)
        others = best + np.sign(0.5 - best) * np.sqrt(distance / (self.n_var - 1))
        F, G = self.evaluate(np.hstack([place, others.repeat(self.n_var - 1, axis=1)]))
        return moocore.filter_dominated(F[(G <= 0).all(axis=1)])


# Each kind: its problems, its budget, our settings, and the peers.
KINDS = {
    "Equalities": (practical.EQUALITIES, 10_000, {}, REALS),
    "Tight limits": (practical.TIGHT, 10_000, {}, REALS),
    "Infeasible barriers": (
        {"dascmop1": Barriers()},
        10_000,
        {},
        REALS | {"C-TAEA": CTAEA(DIRECTIONS)},
    ),
    "Coupled variables": (practical.COUPLED, 10_000, {}, REALS),
    "Categories": ({"wall": practical.Wall()}, 2_000, {}, MIXED_GA | OPTUNA),
    "Bits": ({"masts": practical.Masts()}, 2_000, {}, {"NSGA-II": NSGA2(50, **BITS)} | OPTUNA),
    "Orders": ({"workshop": practical.Workshop()}, 5_000, ORDERS, {"NSGA-II": NSGA2(50, **ORDERS)}),
    "Decades": (
        {"network": practical.Network()},
        2_000,
        {},
        MIXED_GA | {"Optuna's NSGA-II, `log=True`": Optuna("NSGAIISampler", batch=50, log=True)},
    ),
}
CHANGES = {
    "Categories": {"`screening=False`": UKMOPSO(screening=False)},
    "Bits": {"`screening=False`": UKMOPSO(screening=False)},
    "Orders": {"`screening=False`": UKMOPSO(screening=False, **ORDERS)},
    "Decades": {"`logarithmic=False`": UKMOPSO(logarithmic=False)},
}


def main():
    args, rows, worth = arguments(__doc__), [], []
    for kind, (problems, n_eval, settings, peers) in KINDS.items():
        changes = CHANGES.get(kind, {})
        algorithms = {"ours": UKMOPSO(**settings)} | peers | changes
        entries = {name: (each, n_eval) for name, each in algorithms.items()}
        for problem, scores in medians(run_all(entries, args, problems)).iterrows():
            others = "; ".join(f"{name} {scores[name]:.2g}" for name in peers)
            others = others.replace("inf", "finds nothing feasible")
            ratio = scores.ours / scores[list(peers)].min()
            rows.append(
                [kind, problem, f"{n_eval:,}", f"{scores.ours:.2g}", others, f"{ratio:.2f}"]
            )
            worth += [[problem, name, f"{scores[name] / scores.ours:.2f}"] for name in changes]
    print_table(["Kind", "Problem", "Evaluations", "`UKMOPSO()`", "Peers", "÷ best peer"], rows)
    print_table(["Problem", "Change", "÷ the default"], worth)


if __name__ == "__main__":
    main()
