"""The parts that each preset chooses."""

from collections.abc import Sequence
from math import inf

from pymoo_ukmopso.choice.batch import Chooser
from pymoo_ukmopso.choice.improvement import ImprovementChoice
from pymoo_ukmopso.choice.screening import Screening
from pymoo_ukmopso.core.checks import check_integer
from pymoo_ukmopso.core.clustering import Clusterer
from pymoo_ukmopso.core.objectives import scale_objectives, shrink
from pymoo_ukmopso.generation.leaders import ClusterLeaders
from pymoo_ukmopso.host.pace import Pace
from pymoo_ukmopso.moves import MOVES, USUAL_MOVES
from pymoo_ukmopso.moves.adaptive import AdaptiveBreeding
from pymoo_ukmopso.moves.published import PublishedBreeding
from pymoo_ukmopso.moves.published_flight import PublishedFlight
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.mutation import LeapMutation
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.operators.survival import PAMArchiveSurvival
from pymoo_ukmopso.search import Parts
from pymoo_ukmopso.settings import Settings

_USUAL_SIZE = 100  # as in NSGA2
_LEAST_FIRST = 20  # points of a first sample, which must show the box to the moves
_FEW = 30  # particles and parents: more would search more widely, and converge later
_PAM_POINTS, _PAM_PERIOD = 40, 24  # a front's clusters move slowly, and a full PAM takes long
_MAX_CANDIDATES = 20_000  # in a generation, for the sake of memory
_LEAST_STARTS = 50  # candidates from which the acquisition is searched, even for a single point
_N_ROUNDS = 6  # of refining on screening's model: more find its errors, and not better designs
_WAIT = 0.25  # of the budget: less gains sooner, but more runs settle on the first valley they meet
# The default's screening takes several times a generation's time. So it has few generations, and
# leaves out budgets that are so large that evaluations must be cheap.
_N_TRAINING, _N_CANDIDATES, _N_GENERATIONS, _MOST_SCREENED = 300, 5, 50, 9_999


def assemble(settings: Settings) -> Parts:
    if settings.preset == "paper":
        return _paper(settings)
    if settings.preset == "surrogate":
        return _surrogate(settings)
    if settings.noisy or not _refines(settings):  # under noise, screening does a little harm
        return _adaptive(settings, _pace(settings, (10, 100)))
    pace = _pace(settings, (10, 100), _N_GENERATIONS)
    screening = Screening(None, _N_TRAINING, _N_ROUNDS, _WAIT)
    return _adaptive(settings, pace, [screening], _N_CANDIDATES, most_chosen=_MOST_SCREENED)


def _refines(settings: Settings) -> bool:
    """Whoever lists the moves gets the points of those moves alone."""
    return settings.moves in (None, "all")


def _surrogate(settings: Settings) -> Parts:
    most = min(_MAX_CANDIDATES // _sizes(settings)[1], 100)
    n_candidates = check_integer("n_candidates", settings.n_candidates, high=most)
    pace = _pace(settings, (5, 30), may_go_singly=settings.model is None)
    screening = Screening(settings.model, settings.n_training, _N_ROUNDS * _refines(settings))
    if settings.model is not None:  # the user's model makes every choice
        return _adaptive(settings, pace, [screening], n_candidates)
    improvement = ImprovementChoice(settings.n_training, bool(settings.noisy))
    return _adaptive(settings, pace, [improvement, screening], n_candidates, _LEAST_STARTS)


def _adaptive(
    settings: Settings,
    pace: Pace,
    choosers: Sequence[Chooser] = (),
    n_candidates: int = 1,
    least_candidates: int = 0,
    most_chosen: float = inf,
) -> Parts:
    pop_size, n_offsprings = _sizes(settings)
    few = max(_FEW, _FEW * pop_size // _USUAL_SIZE)
    names = USUAL_MOVES if settings.moves in (None, "all") else list(settings.moves or ())
    moves = {name: move() for name, move in MOVES.items() if name in names}
    clusterer, n_parents = (
        Clusterer(settings.pam, _PAM_POINTS, _PAM_PERIOD),
        settings.n_parents or few,
    )
    return Parts(
        pop_size=pop_size,
        n_offsprings=n_offsprings,
        archive_size=settings.archive_size or pop_size,
        swarm_size=settings.swarm_size or min(few, pop_size),
        n_kept=max(pop_size, n_parents),
        pace=pace,
        sampling=UniformDesignSampling() if settings.sampling is None else settings.sampling,
        crossover=settings.crossover or UniformDesignCrossover(),
        mutation=settings.mutation or LeapMutation(),
        survival=settings.survival or PAMArchiveSurvival(),
        leaders=ClusterLeaders(settings.k_min, settings.k_max, clusterer, scale_objectives),
        tournament=settings.tournament,
        end_share=settings.end_share,
        breeding=AdaptiveBreeding(moves, settings.adaptivity, n_parents),
        is_noisy=bool(settings.noisy),
        choosers=tuple(choosers),
        n_candidates=n_candidates,
        least_candidates=least_candidates,
        most_chosen=most_chosen,
    )


def _paper(settings: Settings) -> Parts:
    size = settings.pop_size or 200
    inertia = (settings.w_start, settings.w_end)
    flight = PublishedFlight(settings.c1, settings.c2, *inertia, settings.r_per_variable)
    sampling = UniformDesignSampling.paper(settings.n_levels, settings.n_subspaces)
    return Parts(
        pop_size=size,
        n_offsprings=size,
        archive_size=settings.archive_size or 100,
        swarm_size=size,
        n_kept=0,
        pace=Pace((size, size), (size, size)),
        sampling=sampling if settings.sampling is None else settings.sampling,
        crossover=settings.crossover or UniformDesignCrossover.paper(),
        mutation=settings.mutation,
        survival=settings.survival or PAMArchiveSurvival.paper(),
        leaders=ClusterLeaders(settings.k_min, settings.k_max, Clusterer(settings.pam), shrink),
        tournament=False,
        end_share=0.0,
        breeding=PublishedBreeding(flight),
        archives_whole_sample=settings.sampling is not None,
    )


def _sizes(settings: Settings) -> tuple[int, int]:
    pop_size = int(settings.pop_size or _USUAL_SIZE)
    return pop_size, int(settings.n_offsprings or pop_size)


def _pace(
    settings: Settings,
    batch_range: tuple[int, int],
    n_generations: int = Pace.n_generations,
    may_go_singly: bool = False,
) -> Pace:
    """Sizes that the user gave are fixed. The others follow the budget."""
    pop_size, batch = _sizes(settings)
    if settings.pop_size is None and settings.n_offsprings is None:
        return Pace((_LEAST_FIRST, pop_size), batch_range, n_generations, may_go_singly)
    least_first = settings.pop_size or min(max(batch, _LEAST_FIRST), pop_size)
    return Pace((int(least_first), pop_size), (batch, batch))
