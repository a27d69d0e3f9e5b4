"""What a preset chooses."""

from dataclasses import dataclass, field
from typing import Any

from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival

from pymoo_ukmopso.core.checks import check_integer, check_kind, check_number
from pymoo_ukmopso.host.duplicates import DuplicateFilter
from pymoo_ukmopso.host.first_sample import check_sampling
from pymoo_ukmopso.host.pace import Pace
from pymoo_ukmopso.moves.adaptive import AdaptiveBreeding
from pymoo_ukmopso.moves.bayesian import BayesianChoice
from pymoo_ukmopso.moves.cluster_models import ClusterModels
from pymoo_ukmopso.moves.denoising import Denoiser
from pymoo_ukmopso.moves.leaders import ClusterLeaders
from pymoo_ukmopso.moves.published import PublishedBreeding
from pymoo_ukmopso.moves.screening import Screening


@dataclass(frozen=True, kw_only=True)
class CommonParts:
    """The parts of both UKMOPSO and UMOGA. Their names are the algorithm's attributes."""

    pop_size: int
    sampling: Any
    crossover: Crossover
    mutation: Mutation | None
    repair: Repair | None
    duplicates: DuplicateFilter
    logarithmic: Any = False
    numbers_only: bool = True

    def check(self) -> None:
        check_sampling(self.sampling, check_integer("pop_size", self.pop_size))
        check_kind("crossover", self.crossover, Crossover, "a pymoo Crossover")
        check_kind("mutation", self.mutation, Mutation | None, "a pymoo Mutation")
        check_kind("repair", self.repair, Repair | None, "a pymoo Repair")


@dataclass(frozen=True, kw_only=True)
class Parts(CommonParts):
    archive_size: int
    swarm_size: int
    n_offsprings: int
    pace: Pace
    survival: Survival
    leaders: ClusterLeaders
    tournament: bool
    end_share: float
    breeding: AdaptiveBreeding | PublishedBreeding
    screening: Screening | None
    bayesian: BayesianChoice | None = None
    denoiser: Denoiser | None = None
    models: ClusterModels = field(default_factory=ClusterModels)
    archives_whole_sample: bool

    def check(self) -> None:
        super().check()
        check_integer("archive_size", self.archive_size)
        check_integer("swarm_size", self.swarm_size)
        check_number("end_share", self.end_share, high=1)
        check_kind("survival", self.survival, Survival, "a pymoo Survival")
