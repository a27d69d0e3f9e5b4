"""The default against pymoo's algorithms, on the same budget."""

from pymoo.algorithms.moo.cmopso import CMOPSO
from pymoo.algorithms.moo.gde3 import GDE3
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.util.ref_dirs import get_reference_directions
from suite import against, arguments, medians, print_table, run_all

from pymoo_ukmopso import UKMOPSO


def nsga3(n_obj):
    return NSGA3(get_reference_directions("energy", n_obj, 100, seed=1))


PEERS = {
    "NSGA-II": NSGA2(),
    "NSGA-III": {n_obj: nsga3(n_obj) for n_obj in (3, 5)},
    "SMS-EMOA": {n_obj: SMSEMOA() for n_obj in (2, 3)},
    "GDE3": GDE3(),
    "CMOPSO": CMOPSO(),
}


def main():
    args = arguments(__doc__)
    algorithms = {"UKMOPSO()": UKMOPSO(), "paper()": UKMOPSO.paper(), **PEERS}
    study = run_all({name: (each, args.evals) for name, each in algorithms.items()}, args)
    scores = medians(study)
    ours, peers = scores["UKMOPSO()"], scores[list(PEERS)]
    to_best, to_nsga2 = ours / peers.min(axis=1), ours / peers["NSGA-II"]

    print_table(
        ["Problem", "IGD+", "÷ NSGA-II", "÷ best peer", "Best peer"],
        [
            [name, f"{ours[name]:.4f}", f"{to_nsga2[name]:.2f}", f"{to_best[name]:.2f}", best]
            for name, best in peers.idxmin(axis=1).items()
        ],
    )
    ratios = {name: (ours / scores[name])[scores[name].notna()] for name in scores.columns[1:]}
    ratios["The best peer on each problem"] = to_best
    print_table(
        ["Against", "`UKMOPSO()` ÷ it", "Won"],
        [[name, *against(each)] for name, each in ratios.items()],
    )
    failed = study.runs[study.runs.status != "ok"]
    print("Failed runs:", failed.groupby(["algorithm", "problem", "status"]).size().to_dict())


if __name__ == "__main__":
    main()
