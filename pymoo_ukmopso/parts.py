"""What a preset chooses."""

from dataclasses import dataclass
from typing import Any

from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.survival import Survival

from pymoo_ukmopso.choice.batch import Chooser
from pymoo_ukmopso.generation.leaders import ClusterLeaders
from pymoo_ukmopso.host.pace import Pace
from pymoo_ukmopso.moves.adaptive import AdaptiveBreeding
from pymoo_ukmopso.moves.published import PublishedBreeding


@dataclass(frozen=True, kw_only=True, slots=True)
class Parts:
    """None of them changes as it is used: a run's state is in `RunState` and `Learnt`."""

    pop_size: int
    n_offsprings: int
    archive_size: int
    swarm_size: int
    n_kept: int  # runners-up fill the archive to this size
    pace: Pace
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
    choosers: tuple[Chooser, ...] = ()
    n_candidates: int = 1  # for each place in a batch
    least_candidates: int = 0
