"""What one generation has to work with. Each move is given only its own part of it."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.variable import get

from pymoo_ukmopso.constraints.correction import Correction, onto_hull
from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.models.cluster_models import ClusterModels
from pymoo_ukmopso.search.adapter import OperatorAdapter
from pymoo_ukmopso.search.leaders import ClusterLeaders
from pymoo_ukmopso.search.learnt import Learnt
from pymoo_ukmopso.search.moves.move import Move
from pymoo_ukmopso.search.moves.ruggedness import Ruggedness
from pymoo_ukmopso.search.parents import Parents
from pymoo_ukmopso.space.space import Kind
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.swarm import Swarm


@dataclass(frozen=True)
class Generation:
    """Leaders and models are costly, so they are worked out on first use, and only once."""

    parents: Parents
    run: RunState
    learnt: Learnt
    limits: Feasibility
    leadership: ClusterLeaders
    operators: OperatorAdapter
    progress: float

    def move(self, kind: type[Move], coefficients: Mapping[str, Any]) -> Move:
        """Make a move, with those of our attributes that its fields name."""
        uses = {x.name: getattr(self, x.name) for x in fields(kind) if x.default is MISSING}
        return kind(**uses, **{key: get(each) for key, each in coefficients.items()})

    @property
    def history(self) -> History:
        return self.run.history

    @property
    def swarm(self) -> Swarm:
        return self.run.swarm

    @property
    def ruggedness(self) -> Ruggedness:
        """What sweeps have shown of each variable. It begins on first use."""
        if self.learnt.ruggedness is None:
            phases = self.parents.rng.random(self.history.X.shape[1])
            self.learnt.ruggedness = Ruggedness.unknown(phases, self.history.n_obj)
        return self.learnt.ruggedness

    def leaders(self) -> IntArray:
        """Return each particle's leader, as a row of the parents."""
        return self._leaders

    def models(self) -> ClusterModels:
        """Return the clusters' models, after those whose turn it is have been fitted again."""
        return self._models

    def correct(self, X: FloatArray, rows: IntArray | slice = slice(None)) -> FloatArray:
        """Move these `rows` to where the nearest model says that they are feasible."""
        history = self.history
        parents = self.parents
        space = self.parents.space
        if not (len(X) and Kind.NUMBERS in space.kinds):
            return X
        if len(X[rows]) and len(parents.points) and self._models.fitted:
            latest = history.latest(Correction.n_anchors)
            anchors = np.vstack([self._history_features[latest], parents.features])
            values = np.vstack([history.targets[latest], parents.points.values])
            known = values[:, history.n_obj :]
            X = X.copy()
            X[rows] = Correction(self._models, self.limits, space, anchors, known)(X[rows])
        return onto_hull(X, history, self.limits, space)

    def onto_equalities(self, X: FloatArray) -> FloatArray:
        """Correct the points if there are equalities, which no search would hit by itself."""
        return self.correct(X) if self.limits.is_equality.any() else X

    @cached_property
    def _leaders(self) -> IntArray:
        parents = self.parents
        last = self.learnt.swarm_medoids
        rng = parents.rng
        drawn = self.leadership.choose(self.swarm, parents.clusters, self.progress, rng, last)
        return parents.challenge(drawn)

    @cached_property
    def _history_features(self) -> FloatArray:
        return self.parents.space.features(self.history.X)

    @cached_property
    def _models(self) -> ClusterModels:
        """The clusters' models, each about a member of its cluster."""
        parents = self.parents
        models = self.learnt.models
        n_numbers = len(parents.space.numbers)
        order = parents.clusters.medoids[:, 0].argsort(kind="stable")
        centres = parents.features[parents.clusters.draw(order, parents.rng)]
        models.refit(self._history_features, self.history.targets, centres, n_numbers)
        return models
