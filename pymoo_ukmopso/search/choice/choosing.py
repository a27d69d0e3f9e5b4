"""Which choosers take places in a batch, in which order, and what each is given."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray
from pymoo_ukmopso.models.failures import FailureModel
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.search.choice.batch import Chooser, OpenSlots
from pymoo_ukmopso.search.choice.composing import composite_for
from pymoo_ukmopso.search.choice.exploring import choose_rare_options, choose_repeats, choose_sweeps
from pymoo_ukmopso.search.choice.improvement import Improvement
from pymoo_ukmopso.search.choice.screening import Screening
from pymoo_ukmopso.search.generation import Generation
from pymoo_ukmopso.search.learnt import Learnt
from pymoo_ukmopso.search.moves.sweep import Sweep
from pymoo_ukmopso.search.schedule import Effort
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.history import History

_FEWEST_CANDIDATES = 50  # from which expected improvement is searched, even for a single point
_MOST_CANDIDATES = 20_000  # for the sake of memory


@dataclass(frozen=True)
class Choosing:
    """A `model` of the user's replaces our surrogate. `n_candidates` are bred for each place."""

    model: Any
    n_training: int
    n_candidates: int
    has_all_moves: bool  # whoever lists moves gets their points alone, unrefined
    is_noisy: bool
    repeats: bool  # a few designs, to measure the noise

    def choosers(
        self, generation: Generation, effort: Effort, size: int
    ) -> tuple[list[Chooser], int]:
        """Return them in the order of their turns, and the number of candidates that they need."""
        run = generation.run
        choosers: list[Chooser] = []
        if self.repeats:
            best = run.elite.points.X
            pending = run.pending.batch.X
            choosers.append(partial(choose_repeats, generation.learnt.denoiser, best, pending))
        if not (effort.n_kernels and generation.parents.space.n_features):
            return choosers, size

        is_modelled = np.isfinite(generation.limits.tolerances)  # a design limit has no tolerance
        training = self._training(run.history, is_modelled)
        surrogate = self._surrogate(generation, training, is_modelled, effort.n_kernels)
        if not surrogate:
            return choosers, size

        choosers += self._explorers(generation, surrogate)
        for choose in self._by_model(generation, effort, surrogate, training, is_modelled):
            choosers.append(partial(self._guarded, choose, generation.learnt))
        n_candidates = np.clip(size * self.n_candidates, _FEWEST_CANDIDATES, _MOST_CANDIDATES)
        return choosers, int(n_candidates)

    def _explorers(self, generation: Generation, surrogate: Surrogate) -> list[Chooser]:
        """Return the choosers that try what a model would rule out too soon."""
        parents = generation.parents
        explorers: list[Chooser] = []
        if not len(parents.points):
            return explorers
        if self.has_all_moves and Sweep.kinds & parents.space.kinds:
            sweep = Sweep(parents, generation.ruggedness)
            explorers.append(partial(choose_sweeps, sweep, surrogate.shortest_lengths()))
        explorers.append(partial(choose_rare_options, parents, generation.history.X))
        return explorers

    def _by_model(
        self,
        generation: Generation,
        effort: Effort,
        surrogate: Surrogate,
        training: History,
        is_modelled: BoolArray,
    ) -> list[Chooser]:
        """Return expected improvement and then screening, as far as each can be used."""
        run = generation.run
        parents = generation.parents
        has_failed = generation.limits.failures(run.history)
        failures = None
        composite = None
        with suppress(np.linalg.LinAlgError):
            failures = self._failure_model(generation, has_failed)
            if self.model is None:
                tuned = partial(self._tuned, generation)
                composite = composite_for(generation, training, surrogate, is_modelled, tuned)

        shared: dict[str, Any] = {
            "surrogate": surrogate,
            "composite": composite,
            "failures": failures,
            "parents": parents,
            "limits": generation.limits[is_modelled],
            "onto_equalities": generation.onto_equalities,
        }
        choosers: list[Chooser] = []
        if effort.n_improved and self.model is None:
            improvement = Improvement(
                **shared,
                evaluated=run.history.X,
                has_failed=has_failed,
                front=(run.fresh or run.elite).front,
                most=effort.n_improved,
                is_noisy=self.is_noisy,
            )
            choosers.append(improvement)
        if len(parents.points):
            choosers.append(Screening(**shared, model=self.model, refines=self.has_all_moves))
        return choosers

    def _failure_model(self, generation: Generation, has_failed: BoolArray) -> FailureModel | None:
        """Return a model of where designs fail, or None if none of the latest did."""
        latest = slice(-self.n_training, None)
        if not has_failed[latest].any():
            return None
        features = generation.parents.space.features(generation.history.X[latest])
        return FailureModel.of(features, has_failed[latest], generation.parents.rng)

    def _training(self, history: History, is_modelled: BoolArray) -> History:
        """Return the latest results that tell a model anything."""
        targets = history.targets[:, np.r_[np.ones(history.n_obj, dtype=bool), is_modelled]]
        rows = np.flatnonzero(~np.isnan(targets).all(axis=1))[-self.n_training :]
        return replace(history[rows], values=history.targets[rows])

    def _surrogate(
        self, generation: Generation, training: History, is_modelled: BoolArray, n_kernels: int
    ) -> Surrogate | None:
        """Return a model of the objectives and the modelled limits, or None if none fits."""
        F, constraints = np.hsplit(training.values, [training.n_obj])
        constraints = generation.limits[is_modelled].with_slack(constraints[:, is_modelled])
        X = generation.parents.space.features(training.X)
        values = np.hstack([F, constraints])
        tuning = generation.learnt.tuning
        return self._tuned(generation, Surrogate(X, values, training.n_obj, n_kernels, tuning))

    def _tuned(self, generation: Generation, surrogate: Surrogate) -> Surrogate | None:
        n_results = generation.run.n_told + generation.run.n_earlier
        return surrogate.tuned(n_results, self.is_noisy, generation.parents.rng, fewest=3)

    def _guarded(self, choose: Chooser, learnt: Learnt, slots: OpenSlots) -> Batch:
        """Paid evaluations mustn't be lost to a model that fails, so it then passes its turn."""
        try:
            return choose(slots)
        except np.linalg.LinAlgError as error:
            if self.model is not None and not learnt.has_warned:
                learnt.has_warned = True
                warnings.warn(f"a batch goes unscreened: {error}", RuntimeWarning, stacklevel=2)
            return slots.candidates[:0]
