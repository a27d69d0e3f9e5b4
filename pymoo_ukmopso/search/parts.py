"""The parts in which presets differ."""

from dataclasses import dataclass
from typing import Any

from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.survival import Survival

from pymoo_ukmopso.search.adaptive import AdaptiveBreeding
from pymoo_ukmopso.search.choice.choosing import Choosing
from pymoo_ukmopso.search.leaders import ClusterLeaders
from pymoo_ukmopso.search.published import PublishedBreeding
from pymoo_ukmopso.search.schedule import Schedule


@dataclass(frozen=True, kw_only=True, slots=True)
class Parts:
    """What a preset chooses. None of it changes: a run's state is in `RunState` and `Learnt`."""

    pop_size: int
    n_offsprings: int
    archive_size: int
    swarm_size: int
    n_kept: int  # runners-up fill the archive to this size
    schedule: Schedule
    sampling: Any
    crossover: Crossover
    mutation: Mutation | None
    survival: Survival
    leaders: ClusterLeaders
    tournament: bool
    end_share: float
    breeding: AdaptiveBreeding | PublishedBreeding
    archives_whole_sample: bool = True
    is_noisy: bool = False
    may_restart: bool = False
    choice: Choosing | None = None  # without it, a batch is just what the moves propose
