"""All that a run has found out so far."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import Saved
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.pending import Pending
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.swarm import Swarm


@dataclass
class RunState:
    """UMOGA's swarm is its population."""

    swarm: Swarm
    elite: Archive  # `archive` is pymoo's name for the user's own
    unconstrained: Archive  # the best points if there were no constraints
    history: History
    pending: Pending
    n_told: int = 0
    n_first: int = 0  # evaluations that the first sample took
    n_prepaid: int = 0  # points of the first sample that came with their results
    is_log: Any = False  # for each variable whose scale is open
    has_settled_scales: bool = False

    @classmethod
    def empty(cls, nothing: Points) -> RunState:
        return cls(
            Swarm(nothing),
            Archive(nothing),
            Archive(nothing),
            _history_of(nothing),
            Pending.of(Batch.of(nothing.X), nothing.pop),
        )

    @classmethod
    def restored(cls, saved: Saved) -> RunState:
        elite = Archive.restored(saved["archive"])
        unconstrained, history = saved.get("unconstrained"), saved.get("history")
        return cls(
            Swarm.restored(saved["swarm"]),
            elite,
            Archive.restored(unconstrained) if unconstrained else Archive(elite.points[:0]),
            History.restored(history) if history else _history_of(elite.points),
            Pending.restored(saved["pending"]),
            saved["n_told"],
            saved["n_first"],
            saved["n_prepaid"],
            saved.get("is_log", False),
            saved.get("has_settled_scales", False),
        )

    def saved(self) -> Saved:
        return {
            "swarm": self.swarm.saved(),
            "archive": self.elite.saved(),
            "unconstrained": self.unconstrained.saved(),
            "history": self.history.saved(),
            "pending": self.pending.saved(),
            "n_told": self.n_told,
            "n_first": self.n_first,
            "n_prepaid": self.n_prepaid,
            "is_log": self.is_log,
            "has_settled_scales": self.has_settled_scales,
        }


def _history_of(points: Points) -> History:
    values = np.hstack([points.F, points.constraints])
    return History(points.X[:0], values[:0]).add(points.X, values)
