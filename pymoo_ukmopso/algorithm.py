"""What the user types: `UKMOPSO` and its presets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.engines import pam_engine
from pymoo_ukmopso.core.threads import one_blas_thread
from pymoo_ukmopso.host.base import ArchiveAlgorithm
from pymoo_ukmopso.host.runners import has_workers
from pymoo_ukmopso.presets import assemble
from pymoo_ukmopso.search.loop import Search
from pymoo_ukmopso.search.parts import Parts
from pymoo_ukmopso.search.schedule import Effort
from pymoo_ukmopso.settings import NAMES, Settings
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.pending import Answers
from pymoo_ukmopso.state.points import Points

_USUAL = Settings()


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
            If unset it is 100, and the generations follow the budget.
        sampling: A `Sampling`, an array or a `Population` of any size.
        archive_size: The most points returned, if not `pop_size`.
        n_offsprings: The evaluations in each generation after the first, if not `pop_size`.
        selection, crossover, mutation, mating, survival, repair, eliminate_duplicates: As in NSGA2.
        noisy: Rank designs by estimates that pool neighbouring results, and return those.
            If unset, a campaign finds out, and `minimize` takes the results as they come.
        screening: Let models choose among candidates, which adds a second or two to a run.
        logarithmic: The names or positions of the variables to search on a logarithmic scale, or
            False for none. If unset, the run finds out for bounds that span decades.
        swarm_size: The number of particles: 30, or 30% of a large `pop_size`.
        n_parents: Runners-up breed too while the archive has fewer points than this.
        moves: The ways of making new points that share each generation, if not the usual ones.
            "all" keeps the usual ones beside a sampling and operators of your own.
        adaptivity: The part of a generation that is shared out by the moves' recent success.
        tournament: Take the better of two points from a cluster as a parent or leader.
        end_share: The share of parents that are taken from the ends of the front.
        k_min, k_max: The number of PAM clusters at the start and at the end of the run.
        pam: "auto", "scikit-learn-extra", "numpy", or a scikit-learn style clusterer.
        preset: For `paper` and `surrogate`, which pass their own settings in it.
        **kwargs: Those of pymoo's `Algorithm`, such as `callback` and `seed`.
    """

    parts: Parts

    def __init__(
        self,
        pop_size: int | None = None,
        sampling: Any = None,
        *,
        archive_size: int | None = None,
        n_offsprings: int | None = None,
        selection: Selection | None = None,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        mating: InfillCriterion | None = None,
        survival: Survival | None = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        noisy: bool | None = None,
        screening: bool = True,
        logarithmic: Iterable[Any] | Literal[False] | None = None,
        swarm_size: int | None = None,
        n_parents: int | None = None,
        moves: Sequence[str] | None = None,
        adaptivity: float = _USUAL.adaptivity,
        tournament: bool = True,
        end_share: float = _USUAL.end_share,
        k_min: int = _USUAL.k_min,
        k_max: int = _USUAL.k_max,
        pam: Any = "auto",
        preset: Settings = _USUAL,
        **kwargs: Any,
    ) -> None:
        given = {name: value for name, value in locals().items() if name in NAMES}
        settings = replace(preset, **given)
        super().__init__(settings, **kwargs)

    @classmethod
    def paper(
        cls,
        pop_size: int = 200,
        *,
        n_levels: int = _USUAL.n_levels,
        n_subspaces: int = _USUAL.n_subspaces,
        c1: float = _USUAL.c1,
        c2: float = _USUAL.c2,
        w_start: float = _USUAL.w_start,
        w_end: float = _USUAL.w_end,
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
        own = Settings("paper", n_levels=n_levels, n_subspaces=n_subspaces, c1=c1, c2=c2)
        preset = replace(own, w_start=w_start, w_end=w_end, r_per_variable=r_per_variable)
        preset.check_names(overrides.keys() & NAMES)
        given = {name: value for name, value in overrides.items() if value is not None}
        return cls(pop_size, preset=preset, **{"eliminate_duplicates": False, **given})

    @classmethod
    def surrogate(
        cls,
        pop_size: int | None = None,
        *,
        model: Any = None,
        n_candidates: int = _USUAL.n_candidates,
        n_training: int = _USUAL.n_training,
        **overrides: Any,
    ) -> UKMOPSO:
        """Return the preset for costly evaluations, which may think ten times as long.

        >>> from pymoo.optimize import minimize
        >>> from pymoo.problems import get_problem
        >>> res = minimize(get_problem("bnh"), UKMOPSO.surrogate(), ("n_eval", 40), seed=1)
        >>> len(res.F) > 25
        True

        Args:
            pop_size: As for `UKMOPSO()`. Set `n_offsprings` to fix the batch size alone.
            model: A scikit-learn style regressor. By default a Gaussian process.
            n_candidates: The candidates bred for each evaluation.
            n_training: The most points that the model is fitted to.
            **overrides: As for `UKMOPSO()`.
        """
        own = Settings("surrogate", model=model, n_candidates=n_candidates, n_training=n_training)
        return cls(pop_size, preset=own, **overrides)

    @property
    def noise(self) -> FloatArray | None:
        """With `noisy=True`, the standard deviation found for each column of F, G and H."""
        smoother = self.learnt.denoiser.smoother
        return smoother.noise if smoother else None

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        if self.settings.pam == "auto":
            pam_engine()  # its import takes a second, which the run's clock shouldn't count

    def _assemble(self, settings: Settings) -> tuple[Settings, dict[str, Any]]:
        parts = assemble(settings)
        operators = {name: getattr(parts, name) for name in ("crossover", "mutation", "survival")}
        operators["sampling"] = parts.sampling if parts.archives_whole_sample else None
        # `get_params` finds the moves' coefficients in `breeding`.
        shown = ("breeding", "sampling", "pop_size", "n_offsprings", "archive_size", "swarm_size")
        derived = {"parts": parts} | {name: getattr(parts, name) for name in shown}
        derived["n_parents"] = parts.breeding.n_parents or None
        return replace(settings, **operators), derived

    @property
    def _search(self) -> Search:
        """One generation's view of the run, which is made afresh for each ask and tell."""
        limits = Feasibility.of(self.problem)
        rules = self.space.variables.rules
        if rules:  # no model need learn a limit on variables alone
            limits = limits.without([*rules.design_limits])
        return Search(
            parts=self.parts,
            run=self.run_state,
            learnt=self.learnt,
            operators=self._operators,
            candidate_filter=self._candidate_filter,
            limits=limits.shaped(self.run_state.shapes),
            effort=self._effort,
            n_left=self._budget.n_left,
            rng=self.random_state,
        )

    @property
    def _effort(self) -> Effort:
        """The next generation's sizes, and how much it may think."""
        problem = self.problem
        preset = self.settings.preset
        # The default gives one run with and without workers, so it allows for them where it can.
        is_parallel = has_workers(problem) if preset == "surrogate" else bool(problem.elementwise)
        budget = self._budget
        schedule = self.parts.schedule
        n_expected = budget.n_expected(schedule.first_range[1], schedule.batch_range[1])
        effort = schedule.now(
            n_results=budget.n_results,
            n_expected=n_expected,
            least_size=budget.least_size(n_expected),
            n_features=self.space.n_features,
            n_outputs=problem.n_obj + problem.n_constr,
            is_parallel=is_parallel,
        )
        if preset == "paper":
            return replace(effort, progress=budget.published_progress)
        return effort

    def _first_size(self) -> int:
        return self._effort.first_size

    def _start(self, answers: Answers) -> None:
        self._search.start(answers)

    def _propose(self) -> Batch:
        return self._search.propose()

    def _learn(self, answers: Answers) -> None:
        self._search.learn(answers)

    def _finalize(self) -> None:
        """Under noise, estimate the front once more from all results."""
        if self.parts.is_noisy:
            with one_blas_thread():
                self._search.reassess()
            self._set_optimum()

    def _population(self) -> Points:
        return self.parts.breeding.population(self.run_state, self.pop_size)
