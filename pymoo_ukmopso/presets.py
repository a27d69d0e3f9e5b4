"""The parts that each preset chooses."""

from math import inf

from pymoo_ukmopso.core.clustering import Clusterer
from pymoo_ukmopso.core.objectives import scale_objectives, shrink
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.mutation import LeapMutation
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.operators.survival import PAMArchiveSurvival
from pymoo_ukmopso.search.adaptive import AdaptiveBreeding
from pymoo_ukmopso.search.choice.choosing import Choosing
from pymoo_ukmopso.search.leaders import ClusterLeaders
from pymoo_ukmopso.search.moves import MOVES
from pymoo_ukmopso.search.moves.flight import PublishedFlight
from pymoo_ukmopso.search.parts import Parts
from pymoo_ukmopso.search.published import PublishedBreeding
from pymoo_ukmopso.search.schedule import Schedule
from pymoo_ukmopso.settings import Settings

_USUAL_SIZE = 100  # as in NSGA2
_LEAST_FIRST = 20  # points of a first sample, which must show the box to the moves
_FEW = 30  # particles and parents: more would search more widely, and converge later
_PAM_POINTS = 40  # that PAM sees at most, since a full PAM takes long
_PAM_PERIOD = 24  # splits between two runs of PAM, since a front's clusters move slowly
_N_CANDIDATES = 5  # for each place: more take time, and gain little
_COSTLY_ALLOWANCE = 10.0  # times the default's allowance
_NOISY_ALLOWANCE = 0.4  # under noise, screening does harm once the front is near


def assemble(settings: Settings) -> Parts:
    return _paper(settings) if settings.preset == "paper" else _adaptive(settings)


def _adaptive(settings: Settings) -> Parts:
    """Return the parts of `UKMOPSO()` and `surrogate()`."""
    pop_size, n_offsprings = _sizes(settings)
    few = max(_FEW, _FEW * pop_size // _USUAL_SIZE)
    n_parents = settings.n_parents or few
    clusterer = Clusterer(settings.pam, _PAM_POINTS, _PAM_PERIOD)

    has_all_moves = _has_all_moves(settings)
    names = MOVES if has_all_moves else settings.moves or ()
    moves = {name: move.coefficients() for name, move in MOVES.items() if name in names}

    is_noisy = bool(settings.noisy)
    choice = Choosing(
        model=settings.model,
        n_training=settings.n_training,
        n_candidates=settings.n_candidates if settings.preset == "surrogate" else _N_CANDIDATES,
        has_all_moves=has_all_moves,
        is_noisy=is_noisy or settings.has_noisy_models,
        repeats=is_noisy,
    )
    return Parts(
        pop_size=pop_size,
        n_offsprings=n_offsprings,
        archive_size=settings.archive_size or pop_size,
        swarm_size=settings.swarm_size or min(few, pop_size),
        n_kept=max(pop_size, n_parents),
        schedule=_schedule(settings),
        sampling=UniformDesignSampling() if settings.sampling is None else settings.sampling,
        crossover=settings.crossover or UniformDesignCrossover(),
        mutation=settings.mutation or LeapMutation(),
        survival=settings.survival or PAMArchiveSurvival(),
        leaders=ClusterLeaders(settings.k_min, settings.k_max, clusterer, scale_objectives),
        tournament=settings.tournament,
        end_share=settings.end_share,
        breeding=AdaptiveBreeding(moves, settings.adaptivity, n_parents),
        is_noisy=is_noisy,
        may_restart=has_all_moves and not is_noisy,  # noise hides whether a front has stalled
        choice=choice,
    )


def _paper(settings: Settings) -> Parts:
    """Return the parts of the published algorithm."""
    size = settings.pop_size or 200
    flight = PublishedFlight.coefficients()
    for name, coefficient in flight.items():
        coefficient.set(getattr(settings, name))
    sampling = UniformDesignSampling.paper(settings.n_levels, settings.n_subspaces)
    return Parts(
        pop_size=size,
        n_offsprings=size,
        archive_size=settings.archive_size or 100,
        swarm_size=size,
        n_kept=0,
        schedule=Schedule((size, size), (size, size)),
        sampling=sampling if settings.sampling is None else settings.sampling,
        crossover=settings.crossover or UniformDesignCrossover.paper(),
        mutation=settings.mutation,
        survival=settings.survival or PAMArchiveSurvival.paper(),
        leaders=ClusterLeaders(settings.k_min, settings.k_max, Clusterer(settings.pam), shrink),
        tournament=False,
        end_share=0.0,
        breeding=PublishedBreeding(flight | {"r_per_variable": settings.r_per_variable}),
        archives_whole_sample=settings.sampling is not None,
    )


def _sizes(settings: Settings) -> tuple[int, int]:
    pop_size = int(settings.pop_size or _USUAL_SIZE)
    return pop_size, int(settings.n_offsprings or pop_size)


def _has_all_moves(settings: Settings) -> bool:
    return settings.moves in (None, "all")


def _schedule(settings: Settings) -> Schedule:
    """Sizes that the user gave are fixed. The others follow the budget."""
    allowance = _allowance(settings)
    pop_size, n_offsprings = _sizes(settings)
    if settings.pop_size is None and settings.n_offsprings is None:
        batch_range = (5, 30) if settings.preset == "surrogate" else (10, 100)
        may_shrink = settings.model is None
        return Schedule((_LEAST_FIRST, pop_size), batch_range, allowance, may_shrink)

    least_first = settings.pop_size or min(max(n_offsprings, _LEAST_FIRST), pop_size)
    return Schedule((int(least_first), pop_size), (n_offsprings, n_offsprings), allowance)


def _allowance(settings: Settings) -> float:
    """Return how much the models may think, where the default has 1."""
    if not settings.screening:
        return 0.0
    if settings.preset == "surrogate":  # a model of the user's must never go unused
        return _COSTLY_ALLOWANCE if settings.model is None else inf
    if not _has_all_moves(settings):
        return 0.0
    return _NOISY_ALLOWANCE if settings.noisy else 1.0
