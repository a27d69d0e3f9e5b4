"""All that a run has found out so far."""

from __future__ import annotations

from dataclasses import dataclass

from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import Saved
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.swarm import Swarm


@dataclass
class RunState:
    """`batch` was last handed out, as the individuals `asked`. UMOGA's swarm is its population."""

    swarm: Swarm
    elite: Archive  # `archive` is pymoo's name for the user's own
    batch: Batch
    asked: Population
    n_told: int = 0
    n_first: int = 0  # evaluations that the first sample took
    n_prepaid: int = 0  # points of the first sample that came with their results

    @classmethod
    def empty(cls, nothing: Points) -> RunState:
        return cls(Swarm(nothing), Archive(nothing), Batch.of(nothing.X), nothing.pop)

    @classmethod
    def restored(cls, saved: Saved) -> RunState:
        return cls(
            Swarm.restored(saved["swarm"]),
            Archive.restored(saved["archive"]),
            Batch.restored(saved["batch"]),
            saved["asked"],
            saved["n_told"],
            saved["n_first"],
            saved["n_prepaid"],
        )

    def saved(self) -> Saved:
        return {
            "swarm": self.swarm.saved(),
            "archive": self.elite.saved(),
            "batch": self.batch.saved(),
            "asked": self.asked,
            "n_told": self.n_told,
            "n_first": self.n_first,
            "n_prepaid": self.n_prepaid,
        }
