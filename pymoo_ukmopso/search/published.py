"""The paper's breeding: the whole swarm flies, and an uneven archive breeds."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import IntArray
from pymoo_ukmopso.core.clustering import Clusters
from pymoo_ukmopso.core.objectives import shrink
from pymoo_ukmopso.operators.survival import Split
from pymoo_ukmopso.search.generation import Generation
from pymoo_ukmopso.search.learnt import Learnt
from pymoo_ukmopso.search.moves.flight import PublishedFlight
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.run import RunState


@dataclass(frozen=True)
class PublishedBreeding:
    """`flight` has the coefficients of `PublishedFlight`."""

    flight: dict[str, Any]
    n_parents: ClassVar[int] = 0  # no runner-up breeds

    def source(self, run: RunState, learnt: Learnt) -> Archive:
        return run.elite

    def population(self, run: RunState, pop_size: int) -> Points:
        return run.swarm.positions

    def propose(self, generation: Generation, n: int) -> Batch:
        """Return every particle's new position, and the children of any `mates`, whatever `n`."""
        run = generation.run
        operators = generation.operators
        batch = generation.move(PublishedFlight, self.flight).propose(len(run.swarm))
        if run.mates:
            n_each = operators.crossover.n_parents
            matings = np.arange(len(run.mates) // n_each * n_each).reshape(-1, n_each)
            batch = Batch.join([batch, Batch.of(operators.breed(run.mates, matings))])
            run.mates = None
        return replace(batch, X=operators.mutate(batch.X))

    def mates(
        self, front: Points, split: Split, n_each: int, rng: np.random.Generator
    ) -> Points | None:
        """Algorithm D, step 1: return the next batch's parents, `n_each` for each mating."""
        if len(front) <= 1:
            return None
        clusters = split(shrink(front.F))
        if not _is_uneven(clusters.sizes):
            return None
        return front[sparse_matings(clusters, n_each, rng).ravel()]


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
    smallest, nearest = crossed_clusters(clusters)
    parents = np.flatnonzero(clusters.labels == smallest)
    others = np.flatnonzero(clusters.labels == nearest)
    mates = np.resize(rng.permutation(others), (n_parents - 1, len(parents)))
    return np.column_stack([parents, *mates])
