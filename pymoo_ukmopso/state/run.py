"""The points of a run."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.space.own_space import Encoding
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.log import Log
from pymoo_ukmopso.state.pending import Pending
from pymoo_ukmopso.state.points import Points
from pymoo_ukmopso.state.seen import Seen
from pymoo_ukmopso.state.swarm import Swarm


@dataclass(frozen=True)
class Shapes:
    """How the search sees each of a task's constraints.

    It has `widths` columns. An equality is measured in `units`, unless that is 0. A band that
    `is_thin` counts as an equality.
    """

    widths: IntArray
    units: FloatArray
    is_thin: BoolArray

    @property
    def are_plain(self) -> bool:
        return not (self.widths.max() > 1 or self.units.any() or self.is_thin.any())


@dataclass(slots=True)
class RunState:
    """The names of these fields, and of those inside them, are part of the checkpoint format."""

    swarm: Swarm  # UMOGA's population
    elite: Archive  # `archive` is pymoo's name for the user's own
    unconstrained: Archive  # the best points if there were no constraints
    history: History
    pending: Pending
    seen: Seen = field(default_factory=Seen)
    log: Log = field(default_factory=Log)
    mates: Points | None = None  # in the paper, the parents of the next batch, mating by mating
    encoding: Encoding | None = None  # once the first sample has shown it
    shapes: Shapes | None = None  # once the first results have shown them
    fresh: Archive | None = None  # the best points since a fresh start, which breed meanwhile
    n_told: int = 0
    n_first: int = 0  # evaluations that the first sample took
    n_warm_start: int = 0  # warm-start points that came with their results, and have yet to be told
    n_earlier: int = 0  # such results that have been told

    @classmethod
    def empty(cls, nothing: Points) -> RunState:
        history = History(nothing.X, nothing.values, np.empty(0, dtype=int), nothing.F.shape[1])
        pending = Pending.of(Batch.of(nothing.X), nothing.pop)
        return cls(Swarm.at_rest(nothing), Archive(nothing), Archive(nothing), history, pending)

    def widen(self, shapes: Shapes) -> None:
        """Give each constraint its columns. No result but failures may have come yet."""
        self.shapes = shapes
        history = self.history
        nothing = Points.none(history.X.shape[1], history.n_obj, int(shapes.widths.sum()))
        empty = RunState.empty(nothing)
        self.swarm = empty.swarm
        self.elite = empty.elite
        self.unconstrained = empty.unconstrained
        failures = np.full((len(history), nothing.values.shape[1]), np.nan)
        self.history = replace(history, values=failures)
