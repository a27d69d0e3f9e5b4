"""What a generation is made of: the paper's fixed recipe, or shares that follow success."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
from pymoo.core.population import Population
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.checks import check_number
from pymoo_ukmopso.core.dominance import epsilon_margins
from pymoo_ukmopso.core.scaling import scale_objectives
from pymoo_ukmopso.operators.flight import FlightFromBest, InformedFlight, PublishedFlight
from pymoo_ukmopso.operators.mating import ClusterCrossover, DifferentialMove
from pymoo_ukmopso.operators.scene import Scene
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.batch import NOBODY, Batch
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.swarm import Swarm
from pymoo_ukmopso.tune import T


class Move(Protocol):
    def propose(self, scene: Scene, n: int) -> Batch: ...


class PublishedBreeding:
    """The whole swarm flies, and an uneven archive breeds from its smallest cluster."""

    n_parents = 0

    def __init__(self, flight: Move | None = None, crossing: bool = True) -> None:
        self.flight = flight or PublishedFlight()
        self.crossing = crossing

    def founders(self, told: Points, swarm: Swarm) -> Points:
        return swarm.positions

    def population(self, swarm: Swarm, elite: Archive) -> Population:
        return swarm.positions.pop

    def batch_size(self, scene: Scene, usual: int) -> int:
        return usual + self._n_matings(scene) * int(scene.crossover.n_offsprings)

    def propose(self, scene: Scene, n: int) -> Batch:
        flown = self.flight.propose(scene, len(scene.swarm))
        if not self._n_matings(scene):
            return flown
        children = scene.variation.cross(scene.crossover, scene.pool, self._matings(scene))
        return Batch.join([flown, Batch.of(children)])

    def reward(self, moves: IntArray, rows: IntArray, told: Points, places: IntArray, before: Points, elite: Archive) -> None:
        """The paper's recipe doesn't adapt."""

    def _n_matings(self, scene: Scene) -> int:
        """Algorithm D, step 1: breed if the clusters differ much in size, or are all tiny."""
        sizes = scene.clusters.sizes
        is_uneven = sizes.max() > 2 * sizes.min() or sizes.max() <= 3
        return int(sizes.min()) if self.crossing and len(sizes) > 1 and is_uneven else 0

    def _matings(self, scene: Scene) -> IntArray:
        clusters = scene.clusters
        smallest = clusters.sizes.argmin()
        distances = cdist(clusters.medoids[[smallest]], clusters.medoids)[0]
        distances[smallest] = np.inf
        parents = np.flatnonzero(clusters.labels == smallest)
        nearest = np.flatnonzero(clusters.labels == distances.argmin())
        mates = np.resize(scene.rng.permutation(nearest), (scene.crossover.n_parents - 1, len(parents)))
        return np.column_stack([parents, *mates])


def default_moves() -> dict[str, Move]:
    moves = {
        "flight": FlightFromBest(),
        "informed": InformedFlight(),
        "crossover": ClusterCrossover(),
        "differential": DifferentialMove(1.0),
        "sparse": DifferentialMove(T("cr", 0.15)),
    }
    return {k: v for k, v in moves.items() if k not in T("drop", "")}


class AdaptiveBreeding:
    def __init__(self, moves=None, reserved: float = 0.4, memory: float = 0.7, n_parents: int = 30) -> None:
        self.moves = default_moves() if moves is None else moves
        self.reserved = check_number("reserved", T("reserved", reserved), high=1)
        self.memory = check_number("memory", T("memory", memory), high=1)
        self.n_parents = T("pool", n_parents)
        self.gains = np.zeros(len(self.moves))
        self.costs = np.zeros(len(self.moves))

    def founders(self, told: Points, swarm: Swarm) -> Points:
        return told

    def population(self, swarm: Swarm, elite: Archive) -> Population:
        return elite.points.pop

    def batch_size(self, scene: Scene, usual: int) -> int:
        return usual

    def shares(self) -> FloatArray:
        rates = (self.gains / np.maximum(self.costs, 1e-9)) ** T("power", 1) + 1e-12
        return self.reserved / len(rates) + (1 - self.reserved) * rates / rates.sum()

    def propose(self, scene: Scene, n: int) -> Batch:
        n += n // 8 + 1  # spares, for the duplicates
        edges = np.floor(np.cumsum(self.shares()) * n + scene.rng.random()).astype(int)
        counts = np.diff(edges, prepend=0)
        pairs = zip(self.moves.values(), counts.tolist(), strict=True)
        batch = Batch.join([move.propose(scene, count) for move, count in pairs if count])
        return replace(batch, move=np.repeat(np.arange(len(counts)), counts))

    def reward(self, moves: IntArray, rows: IntArray, told: Points, places: IntArray, before: Points, elite: Archive) -> None:
        gains = T("poolcredit", 0.1) * (places < min(self.n_parents, len(elite.points))).astype(float)
        entered = np.flatnonzero(places < elite.n_front)
        if len(entered) and len(before):
            scaled = scale_objectives(np.concatenate([told.F[entered], before.F]))
            advance = epsilon_margins(scaled[: len(entered)], scaled[len(entered) :]).min(axis=1)
            advance = np.maximum(advance, 1e-12) ** T("gpow", 1.0)
            gains[entered] = advance / advance.mean()
        is_ours = moves != NOBODY
        moves, gains = moves[is_ours], np.append(gains, 0.0)[rows[is_ours]]  # no result, no gain
        kept = self.memory ** (len(moves) / 100)
        self.gains = kept * self.gains + np.bincount(moves, gains, len(self.moves))
        self.costs = kept * self.costs + np.bincount(moves, minlength=len(self.moves))
