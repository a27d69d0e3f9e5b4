"""The study problems, by name."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

from pymoo.core.problem import Problem
from pymoo.problems import many, multi

from pymoo_ukmopso.problems.fon import FON
from pymoo_ukmopso.problems.fronts import FRONTS, front_of
from pymoo_ukmopso.problems.shifted import Shifted

_SHIFTABLE: dict[str, Callable[..., Problem]] = {
    **{f"zdt{n}": getattr(multi, f"ZDT{n}") for n in (1, 2, 3, 4, 6)},
    "dtlz1": partial(many.DTLZ1, n_var=7),
    **{f"dtlz{n}": partial(getattr(many, f"DTLZ{n}"), n_var=12) for n in range(2, 8)},
}
_OTHERS: dict[str, Callable[..., Problem]] = {
    "fon": FON,
    "kur": multi.Kursawe,
    **{f"wfg{n}": partial(getattr(many, f"WFG{n}"), n_var=12, n_obj=2) for n in range(4, 10)},
    "bnh": multi.BNH,
    "truss2d": multi.Truss2D,
}


def problem_names() -> list[str]:
    """Return the names that `get_problem` takes."""
    return sorted([*_OTHERS, *_SHIFTABLE, *(f"{name}-shifted" for name in _SHIFTABLE)])


def get_problem(name: str, **sizes: Any) -> Problem:
    """Return the study problem of this name, in any letter case. `sizes` go to its constructor.

    >>> get_problem("DTLZ2-shifted", n_obj=4).pareto_front().shape
    (1140, 4)
    """
    key = str(name).lower()
    if key not in problem_names():
        raise ValueError(f"no problem is called {name!r}: choose from {', '.join(problem_names())}")
    if key.endswith("-shifted"):
        return Shifted(_SHIFTABLE[key.removesuffix("-shifted")](**sizes))
    problem = (_SHIFTABLE | _OTHERS)[key](**sizes)
    if type(problem) in FRONTS:
        problem._calc_pareto_front = partial(front_of, copy.copy(problem))
    return problem
