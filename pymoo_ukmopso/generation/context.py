"""What the moves and choosers of one generation see, and what they then learn from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.generation.adapter import OperatorAdapter
from pymoo_ukmopso.generation.leaders import ClusterLeaders
from pymoo_ukmopso.generation.parents import Parents
from pymoo_ukmopso.learning.cluster_models import ClusterModels
from pymoo_ukmopso.learning.correction import Correction, onto_hull
from pymoo_ukmopso.learning.learnt import Learnt
from pymoo_ukmopso.operators.survival import Split
from pymoo_ukmopso.state.archive import Intake
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.history import History
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.space import Kind, Space


@dataclass(frozen=True)
class Generation:
    """What is costly is worked out once, on first use, and is the same whoever asks first."""

    parents: Parents
    is_unconstrained: bool  # the parents are the front that ignores the constraints
    run: RunState
    learnt: Learnt
    history: History  # the run's, or under noise its estimates
    limits: Limits
    space: Space
    leadership: ClusterLeaders
    operators: OperatorAdapter
    progress: float
    rng: np.random.Generator

    @cached_property
    def leaders(self) -> IntArray:
        """Each particle's leader, as a row of the parents."""
        clusters, last = self.parents.clusters, self.learnt.swarm_medoids
        drawn = self.leadership.choose(self.run.swarm, clusters, self.progress, self.rng, last)
        return self.parents.challenge(drawn)

    @cached_property
    def history_features(self) -> FloatArray:
        return self.space.features(self.history.X)

    @cached_property
    def models(self) -> ClusterModels:
        """The clusters' models, after those whose turn it is have been fitted again."""
        clusters, models = self.parents.clusters, self.learnt.models
        order = clusters.medoids[:, 0].argsort(kind="stable")
        centres = self.parents.features[clusters.draw(order, self.rng)]
        # Model steps alone come in few generations, which can then afford two fits.
        n_fits = 1 if len(self.limits) or centres.shape[1] > len(self.space.numbers) else 2
        models.refit(self.history_features, self.history.targets, centres, self.space, n_fits)
        return models

    def correct(self, X: FloatArray, rows: IntArray | slice = slice(None)) -> FloatArray:
        """Move these `rows` to where the nearest model says that they are feasible."""
        if not (len(X) and Kind.NUMBERS in self.space.kinds):
            return X
        history, parents = self.history, self.parents
        if len(X[rows]) and len(parents.points) and self.models.fitted:
            latest = history.latest(Correction.n_anchors)
            anchors = np.vstack([self.history_features[latest], parents.features])
            known = np.vstack(
                [history.targets[latest, history.n_obj :], parents.points.constraints]
            )
            correction = Correction(self.models, self.limits, self.space, anchors, known, self.rng)
            X = X.copy()
            X[rows] = correction(X[rows])
        return onto_hull(X, history, self.limits, self.space)

    def onto_equalities(self, X: FloatArray) -> FloatArray:
        """Correct the points if there are equalities, which no search would hit by itself."""
        return self.correct(X) if self.limits.is_equality.any() else X

    def draw_particles(self, n: int) -> IntArray:
        """Let every particle fly once before any flies twice."""
        return self.rng.permutation(len(self.run.swarm))[np.arange(n) % len(self.run.swarm)]


@dataclass(frozen=True)
class Outcome:
    """How a `batch` fared. `rows` has each point's row of `intake.new`, or NOBODY if it failed."""

    batch: Batch
    rows: IntArray
    intake: Intake
    run: RunState
    learnt: Learnt
    split: Split  # into the archive's clusters
    operators: OperatorAdapter
