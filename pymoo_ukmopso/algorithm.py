"""What the user types: `UKMOPSO` and its presets."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from functools import cache
from types import SimpleNamespace
from typing import Any, Literal

from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.threads import one_blas_thread
from pymoo_ukmopso.host.base import ArchiveAlgorithm
from pymoo_ukmopso.host.first_sample import Given
from pymoo_ukmopso.host.settings import Settings
from pymoo_ukmopso.parts import Parts
from pymoo_ukmopso.presets import PRESETS
from pymoo_ukmopso.search import Search
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.limits import Limits
from pymoo_ukmopso.state.pending import Answers

_NOT_IN_THE_PAPER = (
    "n_offsprings",
    "swarm_size",
    "n_parents",
    "moves",
    "adaptivity",
    "tournament",
    "end_share",
    "logarithmic",
    "noisy",
)


class UKMOPSO(ArchiveAlgorithm):
    """A multi-objective particle swarm built on uniform design and PAM clustering.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> res = minimize(get_problem("zdt1"), UKMOPSO(), ("n_eval", 5000), seed=1)
    >>> res.F.shape
    (100, 2)

    `UKMOPSO()` goes beyond Zhu, Zhang and Feng (2015). `UKMOPSO.paper()` is their algorithm, and
    `UKMOPSO.surrogate()` is for costly evaluations. `docs/reference.md` says when to change what.

    Args:
        pop_size: As in NSGA2: the evaluations in a generation, and the most points returned.
            If unset it is 100, and a budget under 10,000 evaluations gets smaller generations.
        sampling: A `Sampling`, an array or a `Population` of any size.
        archive_size: The most points returned, if not `pop_size`.
        n_offsprings: The evaluations in each generation after the first, if not `pop_size`.
        crossover, mutation, survival, repair, eliminate_duplicates: As in NSGA2.
        noisy: Rank designs by estimates that pool neighbouring results, and return those.
        logarithmic: The names or positions of the variables to search on a logarithmic scale, or
            False for none. If unset, the run finds out for bounds that span decades.
        swarm_size: The number of particles: 30, or 30% of a large `pop_size`.
        n_parents: Runners-up breed too while the archive has fewer points than this.
        moves: The ways of making new points that share each generation, if not the usual ones.
        adaptivity: The part of a generation that is shared out by the moves' recent success.
        tournament: Take the better of two points from a cluster as a parent or leader.
        end_share: The share of parents that are taken from the ends of the front.
        k_min, k_max: The number of PAM clusters at the start and at the end of the run.
        pam: "auto", "scikit-learn-extra", "numpy", or a scikit-learn style clusterer.
        **kwargs: Those of pymoo's `Algorithm`, such as `callback` and `seed`.
    """

    def __init__(
        self,
        pop_size: int | None = None,
        sampling: Any = None,
        *,
        archive_size: int | None = None,
        n_offsprings: int | None = None,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        survival: Survival | None = None,
        repair: Repair | None = None,
        eliminate_duplicates: Any = True,
        noisy: bool = False,
        logarithmic: Iterable[Any] | Literal[False] | None = None,
        swarm_size: int | None = None,
        n_parents: int | None = None,
        moves: Sequence[str] | None = None,
        adaptivity: float = 0.6,
        tournament: bool = True,
        end_share: float = 0.08,
        k_min: int = 3,
        k_max: int = 10,
        pam: Any = "auto",
        **kwargs: Any,
    ) -> None:
        given = _arguments(UKMOPSO.__init__, locals())
        preset, own_settings = kwargs.pop("_preset", ("default", {}))
        super().__init__(Settings(preset, given | own_settings), **kwargs)

    @classmethod
    def paper(
        cls,
        pop_size: int = 200,
        *,
        n_levels: int = 31,
        n_subspaces: int = 64,
        c1: float = 2.0,
        c2: float = 2.0,
        w_start: float = 0.9,
        w_end: float = 0.4,
        r_per_variable: bool = False,
        **overrides: Any,
    ) -> UKMOPSO:
        """Return the algorithm as published. `docs/algorithm.md` gives each value's source.

        >>> from pymoo.optimize import minimize
        >>> from pymoo.problems import get_problem
        >>> res = minimize(get_problem("zdt1"), UKMOPSO.paper(), ("n_gen", 1), seed=1)
        >>> res.algorithm.evaluator.n_eval
        1984

        Args:
            pop_size: The particles (N). All of them fly in each generation.
            n_levels, n_subspaces: The first sample's Q0 and S.
            c1, c2: The pull of a particle's own best and of its leader.
            w_start, w_end: The inertia at the first and at the last move.
            r_per_variable: Draw r1 and r2 for each variable, and not once for a particle's move.
            **overrides: As for `UKMOPSO()`, less the settings of its adaptive generations.
        """
        for name in _NOT_IN_THE_PAPER:
            if name in overrides:
                raise TypeError(f"paper() takes no {name}=: that is a setting of UKMOPSO() alone")
        own_settings = _arguments(UKMOPSO.paper, locals())
        given = {name: value for name, value in overrides.items() if value is not None}
        given.setdefault("eliminate_duplicates", False)
        return cls(pop_size, _preset=("paper", own_settings), **given)

    @classmethod
    def surrogate(
        cls,
        pop_size: int | None = None,
        *,
        model: Any = None,
        n_candidates: int = 10,
        n_training: int = 300,
        **overrides: Any,
    ) -> UKMOPSO:
        """Return the preset for costly evaluations, in which models pick the points to evaluate.

        >>> from pymoo.optimize import minimize
        >>> from pymoo.problems import get_problem
        >>> res = minimize(get_problem("bnh"), UKMOPSO.surrogate(), ("n_eval", 40), seed=1)
        >>> len(res.F) > 25
        True

        Args:
            pop_size: As for `UKMOPSO()`. Set `n_offsprings` to fix the batch size alone.
            model: A scikit-learn style regressor. By default a Gaussian process while the data
                are few, and then SciPy's `RBFInterpolator`.
            n_candidates: The candidates bred for each evaluation.
            n_training: The most points that the model is fitted to.
            **overrides: As for `UKMOPSO()`.
        """
        own_settings = _arguments(UKMOPSO.surrogate, locals())
        return cls(pop_size, _preset=("surrogate", own_settings), **overrides)

    def _assemble(self, settings: Settings) -> Parts:
        # A checkpoint lacks the settings that came after it, so those take their defaults.
        signatures = (UKMOPSO.paper, UKMOPSO.surrogate, UKMOPSO.__init__)
        defaults = {name: value for each in signatures for name, value in _defaults(each).items()}
        return PRESETS[settings.preset](SimpleNamespace(**defaults | settings.values))

    @property
    def _search(self) -> Search:
        parts = Parts(**{field.name: getattr(self, field.name) for field in fields(Parts)})
        limits = Limits.of(self.problem)
        return Search(
            parts, self.run_state, self._operators, limits, self._budget, self.random_state
        )

    def _first_size(self) -> int:
        return int(self.pace.first_size(self._budget.n_planned, self.problem))

    def _sample(self, given: Given) -> tuple[Population, FloatArray]:
        return self._search.sample(given, self._first_size())

    def _start(self, answers: Answers) -> None:
        self._search.start(answers)
        self._set_population()

    def _propose(self) -> Batch:
        return self._search.propose()

    def _learn(self, answers: Answers) -> None:
        self._search.learn(answers)
        self._set_population()

    def _finalize(self) -> None:
        if self.denoiser:
            with one_blas_thread():
                self._search.reassess()
            self._set_optimum()
            self._set_population()

    @property
    def noise(self) -> FloatArray | None:
        """With `noisy=True`, the standard deviation found for each column of F, G and H."""
        return self.denoiser.noise if self.denoiser else None

    def estimates(self, X: FloatArray, values: FloatArray) -> FloatArray | None:
        """With `noisy=True`, estimate these raw results of evaluated rows. For campaigns."""
        space = self.space.with_logs(self.run_state.is_log)
        return self.denoiser.pooled(X, values, space) if self.denoiser else None

    def _emptied(self) -> dict[int, Any]:
        learners = filter(None, (self.models, self.denoiser))
        return super()._emptied() | {id(each): type(each)() for each in learners}

    def _set_population(self) -> None:
        run = self.run_state
        self.pop = self.breeding.population(run.swarm, run.elite, self.pop_size)


@cache
def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.default is not each.empty}


def _arguments(function: Callable[..., Any], scope: dict[str, Any]) -> dict[str, Any]:
    return {name: scope[name] for name in _defaults(function)}
