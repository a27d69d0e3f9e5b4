"""What each part of the default is worth: its score with that one part changed."""

from pymoo.operators.sampling.rnd import FloatRandomSampling
from suite import arguments, mean_ratio, medians, print_table, run_all

from pymoo_ukmopso import UKMOPSO, PAMArchiveSurvival, UniformDesignCrossover, UniformDesignSampling
from pymoo_ukmopso.moves import MOVES
from pymoo_ukmopso.operators.mutation import LeapMutation

DEFAULT_MOVES = [name for name, move in MOVES.items() if move.is_default]


def without(move):
    return [each for each in DEFAULT_MOVES if each != move]


def with_unscaled_clusters():
    algorithm = UKMOPSO()
    algorithm.leaders.published = True
    return algorithm


CHANGES = {
    "the paper's survival": UKMOPSO(survival=PAMArchiveSurvival.paper()),
    "full quotas": UKMOPSO(survival=PAMArchiveSurvival(floor=1)),
    "no quotas": UKMOPSO(survival=PAMArchiveSurvival(floor=0)),
    "the paper's sample": UKMOPSO(sampling=UniformDesignSampling.paper()),
    "a random sample": UKMOPSO(sampling=FloatRandomSampling()),
    "the paper's flight": UKMOPSO(moves=["published_flight", *without("flight")]),
    "the paper's crossover": UKMOPSO(crossover=UniformDesignCrossover.paper()),
    "no snapping": UKMOPSO(crossover=UniformDesignCrossover(snap=False)),
    **{f"no {move}": UKMOPSO(moves=without(move)) for move in DEFAULT_MOVES},
    "no leaps": UKMOPSO(mutation=LeapMutation(prob_leap=0)),
    "fixed shares": UKMOPSO(adaptivity=0),
    "no runners-up": UKMOPSO(n_parents=1),
    "no tournament": UKMOPSO(tournament=False),
    "no parents from the ends": UKMOPSO(end_share=0),
    "duplicates evaluated": UKMOPSO(eliminate_duplicates=False),
    "the paper's swarm size": UKMOPSO(swarm_size=200),
    "unscaled clusters": with_unscaled_clusters(),
    "one cluster": UKMOPSO(k_min=1, k_max=1),
}


def main():
    args = arguments(__doc__)
    algorithms = {"UKMOPSO()": UKMOPSO(), **CHANGES}
    scores = medians(run_all({name: (each, args.evals) for name, each in algorithms.items()}, args))
    ratios = scores[list(CHANGES)].div(scores["UKMOPSO()"], axis=0)
    print_table(
        ["Change", "Mean", "Worst", "On"],
        [
            [name, f"{mean_ratio(ratio):.2f}", f"{ratio.max():.1f}", ratio.idxmax()]
            for name, ratio in ratios.items()
        ],
    )


if __name__ == "__main__":
    main()
