"""The parts that each preset chooses. `UKMOPSO` documents the settings, and has their defaults."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from pymoo_ukmopso.core.checks import check_integer, check_kind
from pymoo_ukmopso.host.duplicates import DuplicateFilter
from pymoo_ukmopso.host.pace import Pace
from pymoo_ukmopso.moves.adaptive import AdaptiveBreeding
from pymoo_ukmopso.moves.bayesian import BayesianChoice
from pymoo_ukmopso.moves.denoising import Denoiser
from pymoo_ukmopso.moves.leaders import ClusterLeaders
from pymoo_ukmopso.moves.published import PublishedBreeding
from pymoo_ukmopso.moves.published_flight import PublishedFlight
from pymoo_ukmopso.moves.screening import Screening
from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.mutation import LeapMutation
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.operators.survival import PAMArchiveSurvival
from pymoo_ukmopso.parts import Parts
from pymoo_ukmopso.state.scales import check_logarithmic

_MAX_CANDIDATES = 20_000  # in a generation


def default(given: SimpleNamespace) -> Parts:
    return _adaptive(given, _pace(given, batch_range=(10, 100)), screening=None)


def surrogate(given: SimpleNamespace) -> Parts:
    most = min(_MAX_CANDIDATES // _sizes(given)[1], 100)
    n_candidates = check_integer("n_candidates", given.n_candidates, high=most)
    screening = Screening(given.model, n_candidates, given.n_training)
    if given.model is not None:  # the user's model makes every choice
        return _adaptive(given, _pace(given, batch_range=(5, 30)), screening)
    pace = _pace(given, batch_range=(5, 30), may_go_singly=True)
    return _adaptive(given, pace, screening, BayesianChoice(bool(given.noisy)))


def paper(given: SimpleNamespace) -> Parts:
    size = check_integer("pop_size", _or(given.pop_size, 200))
    return Parts(
        pop_size=size,
        archive_size=_or(given.archive_size, 100),
        swarm_size=size,
        n_offsprings=size,
        pace=Pace((size, size), (size, size)),
        sampling=_or(
            given.sampling, UniformDesignSampling.paper(given.n_levels, given.n_subspaces)
        ),
        crossover=_or(given.crossover, UniformDesignCrossover.paper()),
        mutation=given.mutation,
        survival=_or(given.survival, PAMArchiveSurvival.paper()),
        repair=given.repair,
        duplicates=DuplicateFilter(given.eliminate_duplicates),
        leaders=ClusterLeaders(given.k_min, given.k_max, given.pam, published=True),
        tournament=False,
        end_share=0.08,
        breeding=PublishedBreeding(
            PublishedFlight(given.c1, given.c2, given.w_start, given.w_end, given.r_per_variable)
        ),
        screening=None,
        archives_whole_sample=given.sampling is not None,
    )


PRESETS: dict[str, Callable[[SimpleNamespace], Parts]] = {
    "default": default,
    "surrogate": surrogate,
    "paper": paper,
}


def _adaptive(
    given: SimpleNamespace,
    pace: Pace,
    screening: Screening | None,
    bayesian: BayesianChoice | None = None,
) -> Parts:
    pop_size, n_offsprings = _sizes(given)
    few = max(30, 3 * pop_size // 10)
    return Parts(
        pop_size=pop_size,
        archive_size=_or(given.archive_size, pop_size),
        swarm_size=_or(given.swarm_size, min(few, pop_size)),
        n_offsprings=n_offsprings,
        pace=pace,
        sampling=_or(given.sampling, UniformDesignSampling()),
        crossover=_or(given.crossover, UniformDesignCrossover()),
        mutation=_or(given.mutation, LeapMutation()),
        survival=_or(given.survival, PAMArchiveSurvival()),
        repair=given.repair,
        duplicates=DuplicateFilter(given.eliminate_duplicates),
        leaders=ClusterLeaders(given.k_min, given.k_max, given.pam),
        tournament=given.tournament,
        end_share=given.end_share,
        breeding=AdaptiveBreeding(given.moves, given.adaptivity, _or(given.n_parents, few)),
        screening=screening,
        bayesian=bayesian,
        denoiser=Denoiser()
        if check_kind("noisy", given.noisy, bool | np.bool_, "True or False")
        else None,
        logarithmic=check_logarithmic(given.logarithmic),
        numbers_only=False,
        archives_whole_sample=True,
    )


def _sizes(given: SimpleNamespace) -> tuple[int, int]:
    pop_size = check_integer("pop_size", _or(given.pop_size, 100))
    return pop_size, check_integer("n_offsprings", _or(given.n_offsprings, pop_size))


def _pace(
    given: SimpleNamespace, batch_range: tuple[int, int], may_go_singly: bool = False
) -> Pace:
    """Sizes that the user gave are fixed. The others follow the budget."""
    pop_size, batch = _sizes(given)
    if given.pop_size is None and given.n_offsprings is None:
        return Pace((20, pop_size), batch_range, may_go_singly)
    least_first = _or(given.pop_size, min(max(batch, 20), pop_size))
    return Pace((int(least_first), pop_size), (batch, batch))


def _or(value: Any, fallback: Any) -> Any:
    return fallback if value is None else value
