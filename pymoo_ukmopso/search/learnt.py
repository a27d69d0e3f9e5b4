"""All that a run has learnt."""

from dataclasses import dataclass, field

from pymoo_ukmopso.core.clustering import Medoids
from pymoo_ukmopso.models.cluster_models import ClusterModels
from pymoo_ukmopso.models.surrogate import Kernels
from pymoo_ukmopso.search.moves.ruggedness import Ruggedness
from pymoo_ukmopso.search.moves.success import Success
from pymoo_ukmopso.search.noise import Denoiser
from pymoo_ukmopso.search.restarts import Restarts
from pymoo_ukmopso.search.scales import Scales


@dataclass(slots=True)
class Learnt:
    """The names of these fields, and of those inside them, are part of the checkpoint format."""

    archive_medoids: Medoids = field(default_factory=Medoids)
    swarm_medoids: Medoids = field(default_factory=Medoids)
    scales: Scales = field(default_factory=Scales)
    models: ClusterModels = field(default_factory=ClusterModels)
    denoiser: Denoiser = field(default_factory=Denoiser)
    success: Success = field(default_factory=Success)
    ruggedness: Ruggedness | None = None
    turns_due: float = 0.0  # generations that are owed to the front without constraints
    tuning: Kernels = field(default_factory=Kernels)
    output_tuning: Kernels = field(default_factory=Kernels)
    restarts: Restarts = field(default_factory=Restarts)
    has_warned: bool = False  # that screening's model is of no use
