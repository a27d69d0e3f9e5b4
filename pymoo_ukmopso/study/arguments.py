"""What a study is to run, checked and named."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from numbers import Integral
from typing import Any

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from pymoo_ukmopso import UKMOPSO, UMOGA
from pymoo_ukmopso.core.checks import check_integer, check_kind
from pymoo_ukmopso.problems import get_problem
from pymoo_ukmopso.study.names import match
from pymoo_ukmopso.study.single_run import Key

ALGORITHMS: dict[str, Callable[[], Algorithm]] = {
    "NSGA-II": NSGA2,
    "UKMOPSO": UKMOPSO,
    "UKMOPSO.paper": UKMOPSO.paper,
    "UKMOPSO.surrogate": UKMOPSO.surrogate,
    "UMOGA": UMOGA,
}


@dataclass(frozen=True)
class Plan:
    """`stops` holds terminations for the algorithms that are to end before the budget does."""

    problems: dict[str, Problem]
    algorithms: dict[str, Algorithm | dict[str, Algorithm]]  # one, or one for each problem
    n_eval: int
    seeds: list[int]
    stops: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, problems: Any, algorithms: Any, n_eval: int, seeds: int | Iterable[int]) -> "Plan":
        """Check the arguments of `compare`, and give each problem and algorithm a name."""
        problems = _named("problems", problems, _read_problem)
        return cls(
            problems,
            _named("algorithms", algorithms, partial(_read_algorithm, problems)),
            check_integer("n_eval", n_eval, high=10**12),
            _read_seeds(seeds),
        )

    def algorithm(self, problem: str, name: str) -> Algorithm:
        given = self.algorithms[name]
        return given[problem] if isinstance(given, dict) else given

    def keys(self) -> list[Key]:
        return list(product(self.problems, self.algorithms, self.seeds))


def _named(what: str, given: Any, read: Callable[[Any], tuple[str, Any]]) -> dict[str, Any]:
    """Return one item, a list or a dictionary by names. `read` gives an item's name and value."""
    if isinstance(given, Mapping):
        pairs = [(str(name), read(each)[1]) for name, each in given.items()]
    else:
        is_several = isinstance(given, Iterable) and not isinstance(given, str)
        pairs = [read(each) for each in (given if is_several else [given])]
    names = [name for name, _ in pairs]
    if not names:
        raise ValueError(f"{what} is empty: a study needs at least one")
    repeated = [name for name in names if names.count(name) > 1]
    if repeated:
        raise ValueError(f"two {what} are called {repeated[0]!r}: name them in a dictionary")
    return dict(pairs)


def _read_problem(given: Any) -> tuple[str, Problem]:
    if isinstance(given, str):
        return given.lower(), get_problem(given)
    return check_kind("each problem", given, Problem, "a pymoo Problem or a name").name(), given


def _read_algorithm(problems: dict[str, Problem], given: Any) -> tuple[str, Any]:
    """Return its name and the algorithm, or for a function an algorithm for each problem."""
    if isinstance(given, str):
        name = match("an algorithm's name", given, ALGORITHMS)
        return name, ALGORITHMS[name]()
    is_preset = isinstance(given, type) or isinstance(getattr(given, "__self__", None), type)
    if callable(given) and not is_preset:
        made = {name: _check_algorithm(given(problem)) for name, problem in problems.items()}
        return type(next(iter(made.values()))).__name__, made
    return type(given).__name__, _check_algorithm(given)


def _check_algorithm(given: Any) -> Algorithm:
    allowed = "a pymoo Algorithm such as NSGA2(), a name, or a function from a problem to one"
    check_kind("each algorithm", given, Algorithm, allowed)
    if given.problem is not None:
        raise ValueError(f"this {type(given).__name__} is already set up: pass a new one")
    return given


def _read_seeds(seeds: Any) -> list[int]:
    """Return the seeds as a list. A count stands for those from 1 to it."""
    if isinstance(seeds, Integral) or not isinstance(seeds, Iterable):
        return list(range(1, check_integer("seeds", seeds) + 1))
    listed = [check_integer("each of seeds", seed, 0, 2**63) for seed in seeds]
    if not listed or len(set(listed)) < len(listed):
        raise ValueError(f"seeds must be a count, or a list without repeats, not {listed}")
    return listed
