"""What a generation is made of: the paper's fixed recipe, or shares that follow success."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
from pymoo.core.population import Population
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.checks import check_integer, check_number
from pymoo_ukmopso.core.dominance import epsilon_margins
from pymoo_ukmopso.core.scaling import scale_objectives
from pymoo_ukmopso.operators.flight import InformedFlight, PublishedFlight
from pymoo_ukmopso.operators.mating import CrossoverMove, DifferentialMove, MutationMove
from pymoo_ukmopso.operators.sampling import explore
from pymoo_ukmopso.operators.scene import Scene
from pymoo_ukmopso.state.archive import Archive, Intake
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.swarm import Swarm


class Move(Protocol):
    def propose(self, scene: Scene, n: int) -> Batch: ...


MOVES: dict[str, Callable[[], Move]] = {
    "flight": InformedFlight,
    "crossover": CrossoverMove,
    "differential": DifferentialMove,
    "mutation": MutationMove,
    "published_flight": PublishedFlight,
}
DEFAULT_MOVES = ("flight", "crossover", "differential", "mutation")

_MEMORY = 0.7  # of a move's record, after a hundred more evaluations
_RUNNER_UP_GAIN = 0.1  # beside the mean gain of entering the front


class PublishedBreeding:
    """The whole swarm flies, and an uneven archive breeds from its smallest cluster."""

    def __init__(self, flight: PublishedFlight) -> None:
        self.flight = flight

    def n_kept(self, pop_size: int) -> int:
        return 0

    def parents(self, elite: Archive) -> Points:
        return elite.front

    def population(self, swarm: Swarm, elite: Archive, pop_size: int) -> Population:
        return swarm.positions.pop

    def batch_size(self, scene: Scene, usual: int) -> int:
        return usual + _n_matings(scene) * int(scene.crossover.n_offsprings)

    def propose(self, scene: Scene, n: int) -> Batch:
        parts = [self.flight.propose(scene, len(scene.swarm))]
        if _n_matings(scene):
            children = scene.variation.cross(scene.crossover, scene.pool, sparse_matings(scene))
            parts.append(Batch.of(children))
        if (n_vacant := n - sum(map(len, parts))) > 0:
            parts.append(Batch.of(explore(scene.space, n_vacant, scene.rng)))
        batch = Batch.join(parts)
        return replace(batch, X=scene.variation.mutate(batch.X))

    def reward(self, moves: IntArray, rows: IntArray, intake: Intake) -> None:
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
    mates = np.resize(nearest, (scene.crossover.n_parents - 1, len(parents)))
    return np.column_stack([parents, *mates])


class AdaptiveBreeding:
    """Several moves share each generation, by how far their recent points advanced the front."""

    def __init__(self, moves: Sequence[str], adaptivity: float, n_parents: int) -> None:
        if isinstance(moves, str) or not moves or not set(moves) <= set(MOVES):
            raise ValueError(f"moves must be a list of some of {list(MOVES)}, not {moves!r}")
        self.moves = {name: make() for name, make in MOVES.items() if name in moves}
        self.adaptivity = check_number("adaptivity", adaptivity, high=1)
        self.n_parents = check_integer("n_parents", n_parents)
        self.gains, self.costs = np.zeros((2, len(self.moves)))

    def n_kept(self, pop_size: int) -> int:
        return max(pop_size, self.n_parents)

    def parents(self, elite: Archive) -> Points:
        return elite.points[: max(elite.n_front, self.n_parents)]

    def population(self, swarm: Swarm, elite: Archive, pop_size: int) -> Population:
        return elite.points.pop[: max(elite.n_front, pop_size)]

    def batch_size(self, scene: Scene, usual: int) -> int:
        return usual

    def shares(self) -> FloatArray:
        rates = self.gains / np.maximum(self.costs, 1e-9) + 1e-12
        # Mutation rarely succeeds, yet only it leaves a local front: it is sure of a double share.
        sure = np.array([2 if name == "mutation" else 1 for name in self.moves])
        earned = self.adaptivity * rates / rates.sum()
        return np.asarray((1 - self.adaptivity) * sure / sure.sum() + earned)

    def propose(self, scene: Scene, n: int) -> Batch:
        n += n // 4 + 1  # spares, to take the place of duplicates
        ends = (np.cumsum(self.shares()) * n + scene.rng.random()).astype(int)
        counts = np.diff(ends, prepend=0)
        pairs = zip(self.moves.values(), counts.tolist(), strict=True)
        batch = Batch.join([move.propose(scene, count) for move, count in pairs if count])
        return replace(batch, move=np.repeat(np.arange(len(counts)), counts))

    def reward(self, moves: IntArray, rows: IntArray, intake: Intake) -> None:
        """Credit the `moves` with their points, which are at these `rows` of the intake."""
        gains = _RUNNER_UP_GAIN * (intake.places < self.n_parents)
        entered = np.flatnonzero(intake.places < intake.n_front)
        if len(entered) and len(intake.old_front):
            scaled = scale_objectives(np.concatenate([intake.F[entered], intake.old_front]))
            margins = epsilon_margins(scaled[: len(entered)], scaled[len(entered) :])
            advance = np.maximum(margins.min(axis=1), 1e-12)
            gains[entered] = advance / advance.mean()
        is_bred = moves != NOBODY
        moves, gains = moves[is_bred], np.append(gains, 0.0)[rows[is_bred]]  # NOBODY gains 0
        kept = _MEMORY ** (len(moves) / 100)
        self.gains = kept * self.gains + np.bincount(moves, gains, len(self.moves))
        self.costs = kept * self.costs + np.bincount(moves, minlength=len(self.moves))


Breeding = PublishedBreeding | AdaptiveBreeding
