"""True fronts, computed here: pymoo's are coarse, random or downloaded."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from math import comb
from typing import Any

import numpy as np
from pymoo.core.meta import Meta
from pymoo.core.problem import Problem
from pymoo.problems import many, multi
from pymoo.problems.many.wfg import WFG
from pymoo.util.ref_dirs import get_reference_directions
from pymoo.util.remote import Remote

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.dominance import non_dominated

_N_POINTS = 1_000
_FROM_DIRECTIONS = (many.DTLZ1, many.DTLZ2, many.DTLZ3, many.DTLZ4)
_ZDT = (multi.ZDT1, multi.ZDT2, multi.ZDT3, multi.ZDT4, multi.ZDT6)


def front_of(problem: Problem, *args: Any, **kwargs: Any) -> Any:
    """Return our front of a problem in `FRONTS`, or honour pymoo's arguments if there are any."""
    if not args and not kwargs:
        return FRONTS[type(problem)](problem.n_obj)
    if type(problem) in _FROM_DIRECTIONS + _ZDT or isinstance(problem, WFG):
        return type(problem)._calc_pareto_front(problem, *args, **kwargs)
    front = FRONTS[type(problem)](problem.n_obj)
    wanted = next(iter((*args, *kwargs.values())))
    if front is None or wanted is None:  # pymoo would download these
        return front
    n_wanted = len(wanted) if np.ndim(wanted) else int(wanted)
    return _evenly(front, min(n_wanted, len(front)))


def known_front(problem: Problem) -> FloatArray | None:
    """Return the true front, or None if the problem can't give it without a download."""
    if type(problem) in FRONTS:
        return FRONTS[type(problem)](problem.n_obj)
    if isinstance(problem, Meta):  # a wrapper inherits a front that needn't be its own
        return None
    if isinstance(problem, WFG) and type(problem).__module__ == WFG.__module__:
        return None  # pymoo draws these at random
    try:
        with _without_downloads():
            front = copy.copy(problem).pareto_front()
    except Exception:  # pymoo's problems raise a bare Exception where they have no front
        return None
    if front is None:
        return None
    front = np.asarray(front, dtype=float).reshape(-1, problem.n_obj)
    front = front[np.isfinite(front).all(axis=1)]
    return front if len(front) else None


@contextmanager
def _without_downloads() -> Iterator[None]:
    """pymoo has no setting for this."""

    def refuse(*args: Any, **kwargs: Any) -> None:
        raise OSError("downloads are off")

    load = Remote.load
    Remote.load = refuse
    try:
        yield
    finally:
        Remote.load = load


def _simplex(n_obj: int) -> FloatArray:
    n_partitions = next((n for n in range(_N_POINTS) if comb(n + n_obj - 1, n) >= _N_POINTS), 1)
    return np.asarray(get_reference_directions("das-dennis", n_obj, n_partitions=n_partitions))


def _sphere(n_obj: int) -> FloatArray:
    directions = _simplex(n_obj)
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))


def _dtlz1(n_obj: int) -> FloatArray:
    return _simplex(n_obj) / 2


def _wfg(n_obj: int) -> FloatArray:
    return _sphere(n_obj) * 2 * np.arange(1, n_obj + 1)


def _dtlz5(n_obj: int) -> FloatArray | None:
    if n_obj > 3:  # the curve is then only a part of the front
        return None
    X = np.full((_N_POINTS, n_obj), 0.5)
    X[:, 0] = np.linspace(0, 1, _N_POINTS)
    return np.asarray(many.DTLZ5(n_obj, n_obj).evaluate(X))


def _dtlz7(n_obj: int) -> FloatArray:
    """The last objective is a sum over the others, so the front is a grid of one curve's best."""
    line = np.linspace(0, 1, 20 * _N_POINTS)
    terms = -line * (1 + np.sin(3 * np.pi * line))
    best = line[non_dominated(np.column_stack([line, terms]))]

    n_levels = max(2, round(_N_POINTS ** (1 / (n_obj - 1))))
    axes = [_evenly(best, n_levels)] * (n_obj - 1)
    return np.asarray(many.DTLZ7(n_obj, n_obj).evaluate(_grid(*axes, np.zeros(1))))


@cache
def _kursawe_points() -> FloatArray:
    """The first objective grows with each |x|, and the second is a sum over the variables.

    So a variable is only worth a value where its term is below that of any smaller |x|.
    """
    line = -np.linspace(0, 1.6, 400)
    terms = (-line) ** 0.8 + 5 * np.sin(line**3)
    best = line[non_dominated(np.column_stack([-line, terms]))]

    X = _grid(best, best, best)
    F = multi.Kursawe().evaluate(X[X[:, 0] <= X[:, 2]])  # the outer variables can change places
    F = F[non_dominated(F)]
    F = F[F[:, 0].argsort()]

    along = np.abs(np.diff(F, axis=0, prepend=F[:1])).sum(axis=1).cumsum()
    _, evenly = np.unique(np.rint(along / along[-1] * _N_POINTS), return_index=True)
    return np.asarray(F[evenly])


def _kursawe(n_obj: int) -> FloatArray:
    return _kursawe_points().copy()


def _zdt(kind: type[Problem], n_obj: int) -> FloatArray:
    return np.asarray(kind().pareto_front(_N_POINTS))


def _grid(*axes: FloatArray) -> FloatArray:
    return np.asarray(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes)))


def _evenly(values: FloatArray, n: int) -> FloatArray:
    return np.asarray(values[np.linspace(0, len(values) - 1, n).astype(int)])


FRONTS: dict[type[Problem], Callable[[int], FloatArray | None]] = {
    multi.Kursawe: _kursawe,
    **{kind: partial(_zdt, kind) for kind in _ZDT},
    many.DTLZ1: _dtlz1,
    **dict.fromkeys([many.DTLZ2, many.DTLZ3, many.DTLZ4], _sphere),
    **dict.fromkeys([many.DTLZ5, many.DTLZ6], _dtlz5),
    many.DTLZ7: _dtlz7,
    **dict.fromkeys([many.WFG4, many.WFG5, many.WFG6, many.WFG7, many.WFG8, many.WFG9], _wfg),
}
