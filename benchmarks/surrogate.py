"""Small budgets: screening against the default, and against NSGA-II."""

from pymoo.algorithms.moo.nsga2 import NSGA2
from suite import against, arguments, medians, print_table, run_all

from pymoo_ukmopso import UKMOPSO

ALGORITHMS = {
    "surrogate": UKMOPSO.surrogate(),
    "default": UKMOPSO(),
    "default, pop_size=100": UKMOPSO(100),
    "NSGA-II": NSGA2(),
    "NSGA-II, pop_size=20": NSGA2(20),
}
PAIRS = [
    *((("surrogate", 300), (name, 300)) for name in ("default", "NSGA-II", "NSGA-II, pop_size=20")),
    (("default", 300), ("NSGA-II", 300)),
    (("surrogate", 1000), ("default", 1000)),
    (("surrogate", 1000), ("default", 2000)),
    (("surrogate", 1000), ("NSGA-II", 2000)),
    (("default", 2000), ("NSGA-II", 2000)),
    (("default", 2000), ("default, pop_size=100", 2000)),
]


def label(name, n_eval):
    return f"{name} at {n_eval:,}"


def main():
    entries = {label(*side): (ALGORITHMS[side[0]], side[1]) for pair in PAIRS for side in pair}
    scores = medians(run_all(entries, arguments(__doc__)))
    rows = []
    for first, second in PAIRS:
        ratios = (scores[label(*first)] / scores[label(*second)]).fillna(1)
        worst = f"{ratios.max():.1f} ({ratios.idxmax()})"
        rows.append([label(*first), label(*second), *against(ratios), worst])
    print_table(["This", "Against", "Ratio", "Won", "Worst"], rows)


if __name__ == "__main__":
    main()
