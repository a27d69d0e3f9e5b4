"""Fitting a generation's surrogate, and the ways of choosing by it."""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pymoo_ukmopso.choice.batch import Chooser, Offer
from pymoo_ukmopso.choice.exploring import choose_rare_options
from pymoo_ukmopso.choice.improvement import choose_by_improvement
from pymoo_ukmopso.choice.screening import Screening
from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.learning.surrogate import Surrogate, group_outputs
from pymoo_ukmopso.state.batch import Batch

_FEWEST_CANDIDATES = 50  # from which expected improvement is searched, even for a single point
_MOST_CANDIDATES = 20_000  # for the sake of memory


@dataclass(frozen=True)
class Modelling:
    """A `model` of the user's makes every choice. `n_candidates` are bred for each place."""

    model: Any
    n_training: int
    n_candidates: int
    refines: bool
    is_noisy: bool

    def n_bred(self, size: int) -> int:
        return min(max(size * self.n_candidates, _FEWEST_CANDIDATES), _MOST_CANDIDATES)

    def choosers(self, generation: Generation, n_kernels: int, n_improved: int) -> list[Chooser]:
        """Return them in the order of their turns, or none if there is nothing to fit yet."""
        if not (n_kernels and generation.parents.features.size):
            return []
        if not (surrogate := self._surrogate(generation, n_kernels)).has_enough:
            return []
        by_model: list[Any] = [Screening(self.model, self.refines)]
        if n_improved and self.model is None:
            by_model.insert(0, partial(choose_by_improvement, n_improved))
        return [choose_rare_options, *(partial(self._try, each, surrogate) for each in by_model)]

    def _surrogate(self, generation: Generation, n_kernels: int) -> Surrogate:
        history, limits = generation.run.history, generation.limits
        has_any = ~np.isnan(history.targets).all(axis=1)
        rows = history.best_and_latest(generation.parents.points.X, self.n_training, has_any)
        F, constraints = np.hsplit(history.targets[rows], [history.n_obj])
        X, values = generation.space.features(history.X[rows]), [F, limits.with_slack(constraints)]
        groups = group_outputs(history.n_obj, len(limits), n_kernels)
        return Surrogate(X, np.hstack(values), history.n_obj, groups, generation.learnt.tuning)

    def _try(
        self, choose: Any, surrogate: Surrogate, offer: Offer, generation: Generation
    ) -> Batch:
        """Paid evaluations mustn't be lost to a model that fails, so it then passes its turn."""
        run, learnt = generation.run, generation.learnt
        try:
            surrogate.update_kernels(run.n_told + run.n_earlier, self.is_noisy, generation.rng)
            chosen: Batch = choose(surrogate, offer, generation)
        except np.linalg.LinAlgError as error:
            if self.model is not None and not learnt.has_warned:
                learnt.has_warned = True
                message = f"generations go unscreened, since {error}"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
            return offer.candidates[:0]
        return chosen
