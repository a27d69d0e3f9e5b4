"""The default against pymoo's algorithms, on the same budget."""

from suite import (
    FAMILIAR,
    PEERS,
    PROBLEMS,
    UNFAMILIAR,
    arguments,
    mean_ratio,
    medians,
    print_table,
    run_all,
)

from pymoo_ukmopso import UKMOPSO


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
    groups = {"All": [*PROBLEMS], "Familiar": [*FAMILIAR], "Unfamiliar": [*UNFAMILIAR]}
    print_table(
        ["Problems", "÷ NSGA-II", "÷ best peer", "Won"],
        [
            [group, f"{mean_ratio(to_nsga2[names]):.2f}", *against(to_best[names])]
            for group, names in groups.items()
        ],
    )
    print_table(
        ["Against", "UKMOPSO() ÷ it", "Won"],
        [
            [name, *against((ours / scores[name])[scores[name].notna()])]
            for name in scores.columns[1:]
        ],
    )
    failed = study.runs[study.runs.status != "ok"]
    print("Failed runs:", failed.groupby(["algorithm", "problem", "status"]).size().to_dict())


def against(ratios):
    return f"{mean_ratio(ratios):.2f}", f"{(ratios < 1).sum()} of {len(ratios)}"


if __name__ == "__main__":
    main()
