"""What the user chose, as checked values. `UKMOPSO` says what each setting means."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from math import inf
from typing import Any, Literal

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mating import Mating
from pymoo.core.mutation import Mutation
from pymoo.core.repair import NoRepair, Repair
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from pymoo_ukmopso.core.checks import check_integer, check_kind, check_number
from pymoo_ukmopso.core.engines import check_engine
from pymoo_ukmopso.search.moves import MOVES
from pymoo_ukmopso.space.logarithms import check_logarithmic

NO_REF_DIRS = (
    "no ref_dirs are needed, since the clusters spread the front. To use yours, pass "
    "survival=ReferenceDirectionSurvival(ref_dirs), from pymoo.algorithms.moo.nsga3"
)
_MAX_TRAINING = 5_000  # points, whose fit takes seconds and 200 MB


@dataclass(frozen=True, slots=True)  # with no `__dict__`, pymoo's `get_params` doesn't look in
class Settings:
    """A size or an operator that is None is left to the `preset`."""

    preset: Literal["default", "surrogate", "paper", "umoga"] = "default"
    pop_size: int | None = None
    sampling: Any = None
    archive_size: int | None = None
    n_offsprings: int | None = None
    selection: Selection | None = None
    crossover: Crossover | None = None
    mutation: Mutation | None = None
    mating: InfillCriterion | None = None
    survival: Survival | None = None
    repair: Repair | None = None
    eliminate_duplicates: bool | DuplicateElimination | None = True
    noisy: bool | None = None
    screening: bool = True
    logarithmic: Iterable[Any] | Literal[False] | None = None
    swarm_size: int | None = None
    n_parents: int | None = None
    moves: Sequence[str] | None = None
    adaptivity: float = 0.6
    tournament: bool = True
    end_share: float = 0.08
    k_min: int = 3
    k_max: int = 10
    pam: Any = "auto"

    model: Any = None
    n_candidates: int = 10
    n_training: int = 300

    n_levels: int = 31
    n_subspaces: int = 64
    c1: float = 2.0
    c2: float = 2.0
    w_start: float = 0.9
    w_end: float = 0.4
    r_per_variable: bool = False

    mutation_prob: float = 0.02
    has_noisy_models: bool = False  # for `suggest`, which allows for noise but repeats no design

    def __post_init__(self) -> None:
        check_kind("mating", self.mating, InfillCriterion | None, "a pymoo Mating")
        if type(self.mating) is Mating:
            self._take_apart(self.mating)
        if getattr(self.pop_size, "ndim", 0) == 2:  # where NSGA3 takes its directions
            raise TypeError(NO_REF_DIRS)
        for name in ("pop_size", "archive_size", "n_offsprings", "swarm_size", "n_parents"):
            size = getattr(self, name)
            if size is not None:
                check_integer(name, size)
        is_operator = callable(self.sampling) and not isinstance(self.sampling, type)
        if not is_operator:
            allowed = "a pymoo Sampling, an array or a Population"
            check_kind("sampling", self.sampling, np.ndarray | list | tuple | None, allowed)
        for kind in (Selection, Crossover, Mutation, Survival, Repair):
            name = kind.__name__.lower()
            check_kind(name, getattr(self, name), kind | None, f"a pymoo {kind.__name__}")
        rules = bool | np.bool_ | DuplicateElimination | None
        allowed = "a bool or pymoo's operator"
        check_kind("eliminate_duplicates", self.eliminate_duplicates, rules, allowed)
        check_kind("noisy", self.noisy, bool | np.bool_ | None, "True or False")
        for name in ("screening", "r_per_variable"):
            check_kind(name, getattr(self, name), bool | np.bool_, "True or False")
        for name in ("adaptivity", "end_share", "mutation_prob", "w_start", "w_end", "c1", "c2"):
            check_number(name, getattr(self, name), high=inf if name in ("c1", "c2") else 1)
        check_integer("n_candidates", self.n_candidates, high=100)
        check_integer("n_training", self.n_training, 10, _MAX_TRAINING)
        is_regressor = hasattr(self.model, "fit") and hasattr(self.model, "predict")
        if self.model is not None and (isinstance(self.model, type) or not is_regressor):
            raise TypeError(f"model must be a regressor with fit and predict, not {self.model!r}")
        check_engine(self.pam)
        object.__setattr__(self, "logarithmic", check_logarithmic(self.logarithmic))
        moves = self.moves
        if moves not in (None, "all") and (not moves or set(moves) - set(MOVES)):
            raise ValueError(f'moves must be "all" or a list from {list(MOVES)}, not {moves!r}')

    def _take_apart(self, mating: Mating) -> None:
        """Replace pymoo's plain mating by its operators, so that all moves can use them."""
        names = ["selection", "crossover", "mutation"]
        has_own_repair = type(mating.repair) is not NoRepair and mating.repair is not self.repair
        if has_own_repair and self.repair is not None:  # there is no place for a second one
            return
        if has_own_repair:
            names.append("repair")

        for name in names:
            object.__setattr__(self, name, getattr(mating, name))
        object.__setattr__(self, "mating", None)

    def arguments(self) -> dict[str, Any]:
        """Return, by name, the settings that the preset takes."""
        return {name: getattr(self, name) for name in _TAKEN[self.preset]}

    def check_names(self, names: Iterable[str]) -> None:
        refused = sorted(set(names) - set(_TAKEN[self.preset]))
        if refused:
            raise TypeError(f"{self.preset}() takes no {refused[0]}=: UKMOPSO() alone does")


_ALL = [each.name for each in fields(Settings)]
NAMES = _ALL[1 : _ALL.index("model")]  # those of `UKMOPSO()`
_BASIC = ["pop_size", "sampling", "crossover", "repair"]
_SWARM = ["archive_size", "selection", "mutation", "mating", "survival", "eliminate_duplicates"]
_SWARM += ["k_min", "k_max", "pam"]
_TAKEN = {
    "default": NAMES,
    "surrogate": [*NAMES, "model", "n_candidates", "n_training"],
    "paper": [*_BASIC, *_SWARM, *_ALL[_ALL.index("n_levels") : _ALL.index("mutation_prob")]],
    "umoga": [*_BASIC, "mutation_prob"],
}
