"""The paper's generation: the whole swarm flies, and an uneven archive breeds."""

from dataclasses import replace

import numpy as np
from pymoo.core.population import Population
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import IntArray, Saved
from pymoo_ukmopso.moves.published_flight import PublishedFlight
from pymoo_ukmopso.moves.scene import Scene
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

    def saved(self) -> Saved:
        return {}

    def restore(self, saved: Saved) -> None:
        """It has no state."""

    def n_kept(self, pop_size: int) -> int:
        return 0

    def parents(self, run: RunState, progress: float) -> tuple[Archive, Points]:
        return run.elite, run.elite.front

    def population(self, swarm: Swarm, elite: Archive, pop_size: int) -> Population:
        return swarm.positions.pop

    def batch_size(self, scene: Scene, usual: int) -> int:
        return usual + _n_matings(scene) * int(scene.operators.crossover.n_offsprings)

    def propose(self, scene: Scene, n: int) -> Batch:
        parts = [self.flight.propose(scene, len(scene.swarm))]
        if _n_matings(scene):
            children = scene.operators.cross(scene.pool, sparse_matings(scene))
            parts.append(Batch.of(children))
        batch = Batch.join(parts)
        return replace(batch, X=scene.operators.mutate(batch.X))

    def observe(self, run: RunState, told: Points, limits: Limits) -> None:
        """The paper's recipe learns nothing."""

    def reward(self, batch: Batch, rows: IntArray, intake: Intake) -> None:
        """The paper's recipe doesn't adapt."""


def _n_matings(scene: Scene) -> int:
    """Algorithm D, step 1: breed if the clusters differ much in size, or are all tiny."""
    if len(scene.pool) < 2:
        return 0
    sizes = scene.clusters.sizes
    is_uneven = sizes.max() > 2 * sizes.min() or sizes.max() <= 3
    return int(sizes.min()) if len(sizes) > 1 and is_uneven else 0


def sparse_matings(scene: Scene) -> IntArray:
    """Pair each point of the smallest cluster with a random one of the cluster nearest to it."""
    clusters = scene.clusters
    smallest = clusters.sizes.argmin()
    distances = cdist(clusters.medoids[[smallest]], clusters.medoids)[0]
    distances[smallest] = np.inf
    parents = np.flatnonzero(clusters.labels == smallest)
    nearest = scene.rng.permutation(np.flatnonzero(clusters.labels == distances.argmin()))
    mates = np.resize(nearest, (scene.operators.crossover.n_parents - 1, len(parents)))
    return np.column_stack([parents, *mates])
