"""The paper's generation: the whole swarm flies, and an uneven archive breeds."""

from dataclasses import replace

import numpy as np
from pymoo.core.population import Population
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import IntArray, Saved
from pymoo_ukmopso.core.clustering import Clusters
from pymoo_ukmopso.core.scaling import shrink
from pymoo_ukmopso.moves.adapter import OperatorAdapter
from pymoo_ukmopso.moves.published_flight import PublishedFlight
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.operators.survival import Split
from pymoo_ukmopso.state.archive import Archive, Intake
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.swarm import Swarm


class PublishedBreeding:
    """The whole swarm flies, and an uneven archive breeds from its smallest cluster."""

    def __init__(self, flight: PublishedFlight) -> None:
        self.flight = flight
        self.mates: Points | None = None  # whose children join the next batch, mating by mating

    def saved(self) -> Saved:
        return {"mates": self.mates and self.mates.saved()}

    def restore(self, saved: Saved) -> None:
        self.mates = Points.restored(saved["mates"]) if saved.get("mates") else None

    def n_kept(self, pop_size: int) -> int:
        return 0

    def parents(self, run: RunState, progress: float) -> tuple[Archive, Points]:
        return run.elite, run.elite.front

    def population(self, swarm: Swarm, elite: Archive, pop_size: int) -> Population:
        return swarm.positions.pop

    def batch_size(self, scene: Scene, usual: int) -> int:
        crossover = scene.operators.crossover
        return usual + int(len(self.mates or ()) // crossover.n_parents * crossover.n_offsprings)

    def propose(self, scene: Scene, n: int) -> Batch:
        parts = [self.flight.propose(scene, len(scene.swarm))]
        if self.mates:
            matings = np.arange(len(self.mates)).reshape(-1, scene.operators.crossover.n_parents)
            parts.append(Batch.of(scene.operators.cross(self.mates, matings)))
            self.mates = None
        batch = Batch.join(parts)
        return replace(batch, X=scene.operators.mutate(batch.X))

    def mate(self, front: Points, split: Split, operators: OperatorAdapter) -> None:
        """Algorithm D, step 1: pick parents from the `front` that has yet to be truncated."""
        self.mates = None
        if len(front) > 1 and _is_uneven((clusters := split(shrink(front.F))).sizes):
            matings = sparse_matings(clusters, operators.crossover.n_parents, operators.rng)
            self.mates = front[matings.ravel()]

    def observe(self, run: RunState, batch: Batch, told: Points, limits: Limits) -> None:
        """The paper's recipe learns nothing."""

    def reward(self, batch: Batch, rows: IntArray, intake: Intake) -> None:
        """The paper's recipe doesn't adapt."""


def _is_uneven(sizes: IntArray) -> bool:
    """Tell whether the clusters differ much in size, or are all tiny."""
    return bool(len(sizes) > 1 and (sizes.max() > 2 * sizes.min() or sizes.max() <= 3))


def crossed_clusters(clusters: Clusters) -> tuple[int, int]:
    """Return the smallest cluster, and the one whose medoid is nearest to its own."""
    smallest = int(clusters.sizes.argmin())
    distances = cdist(clusters.medoids[[smallest]], clusters.medoids)[0]
    distances[smallest] = np.inf
    return smallest, int(distances.argmin())


def sparse_matings(clusters: Clusters, n_parents: int, rng: np.random.Generator) -> IntArray:
    """Pair each point of the smallest cluster with a random one of the cluster nearest to it."""
    parents, nearest = (np.flatnonzero(clusters.labels == k) for k in crossed_clusters(clusters))
    mates = np.resize(rng.permutation(nearest), (n_parents - 1, len(parents)))
    return np.column_stack([parents, *mates])
