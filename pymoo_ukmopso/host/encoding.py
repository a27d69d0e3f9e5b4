"""Telling from a problem, its operators and its first sample what kind of points it takes."""

from collections.abc import Sequence
from contextlib import suppress
from math import lgamma, log
from typing import Any, Literal

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair
from pymoo.operators.repair.rounding import RoundingRepair

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.host.known_operators import FOR_BITS, FOR_ORDERS, maker
from pymoo_ukmopso.search.moves import MOVES
from pymoo_ukmopso.settings import Settings
from pymoo_ukmopso.space.own_space import Encoding, ObjectSpace, OwnSpace, permuted_items
from pymoo_ukmopso.space.space import Kind, Space
from pymoo_ukmopso.space.variables import read_row_variables, read_variables, rules_of

_LOG_COINCIDENCE = log(1e-6)  # the chance of taking plain integers for permutations
_MOST_KEPT = 200  # points of the first sample, which show enough of it


def read_encoding(problem: Problem, settings: Settings, points: Sequence[Any] = ()) -> Encoding:
    """Judge by the operators, and by the `points` of the first sample once there is one."""
    makers = {maker(each) for each in _breeders(settings)}
    is_own_sample = maker(settings.sampling) == "user" and len(points) > 0
    # With the user's own sample and operators, a rule that only those know is presumed.
    is_presumed = is_own_sample and "user" in makers and not _lets_our_moves_in(settings)
    has_operators = is_own_sample and bool(makers & {"user", "pymoo"})
    sample = _as_numbers(points, objects_may_be_numbers=not is_presumed)

    if getattr(problem, "vars", None):
        return _named_encoding(problem, points, sample, is_presumed)
    if sample is None and has_operators:
        return Encoding("objects", np.empty((0, 1)))
    if sample is None or sample.shape[1:] != (problem.n_var,) or maker(settings.sampling) == "us":
        sample = np.empty((0, max(problem.n_var, 1)))  # it shows nothing
    X = sample[:_MOST_KEPT].astype(float)

    operators = (settings.sampling, *_breeders(settings))
    are_bits = sample.dtype == bool or any(isinstance(each, FOR_BITS) for each in operators)
    variables = read_variables(problem, are_bits)
    has_box = np.isfinite([variables.low, variables.high]).all()
    items = permuted_items(X) if len(X) else None
    is_order = any(isinstance(each, FOR_ORDERS) for each in operators) or _are_evident(items, X)

    if len(X) and has_operators and (is_presumed or not (has_box or is_order)):
        return Encoding("numbers", X, sample.dtype.name)
    if is_order:
        items = np.arange(float(problem.n_var)) if items is None else items
        return Encoding("orders", items[None], "int64")
    if are_bits and np.isin(X, (0, 1)).all():
        return Encoding("bits", X[:0])
    return Encoding("box", X[:0])


def _named_encoding(
    problem: Problem, points: Sequence[Any], sample: Any, is_presumed: bool
) -> Encoding:
    """A problem with `vars` takes dictionaries, unless its bounds and its sample show rows."""
    form: Literal["numbers", "box"] = "numbers" if is_presumed else "box"
    has_row_bounds = isinstance(problem.xl, np.ndarray) and isinstance(problem.xu, np.ndarray)
    has_rows = sample is not None and sample.shape[1:] == (len(problem.vars),)
    if has_row_bounds and has_rows and not rules_of(problem):  # a task takes both: names say more
        return Encoding(form, sample[:_MOST_KEPT].astype(float), sample.dtype.name, are_rows=True)
    kept = points[:_MOST_KEPT] if is_presumed else ()
    return Encoding(form, Space.of(problem).encode(kept, may_be_old=True))


def read_space(problem: Problem, settings: Settings, encoding: Encoding | None) -> Space:
    """Without an `encoding` the space is provisional, and only checks what is known already."""
    if encoding is None and maker(settings.sampling) == "user":
        with suppress(ValueError):
            return read_space(problem, settings, read_encoding(problem, settings))
        if {maker(each) for each in _breeders(settings)} & {"user", "pymoo"}:
            return ObjectSpace()  # the sample may show that no bounds are needed

    encoding = encoding or read_encoding(problem, settings)
    is_own = encoding.form not in ("box", "bits")
    is_published = _is_published(settings)
    if is_own and is_published:
        raise ValueError(
            "the published algorithms move points through a whole box of numbers, so they can't "
            "search a permutation, or keep a rule that only your operators know: use UKMOPSO(). "
            "Or give that rule as repair=, which is NoRepair() if every point of the box is valid."
        )
    if encoding.form == "objects":
        return ObjectSpace()

    bits = encoding.form == "bits" or encoding.dtype == "bool"
    variables = read_row_variables(problem) if encoding.are_rows else read_variables(problem, bits)
    rounded = any(type(each) is RoundingRepair for each in repairs_of(settings))
    if is_own:
        return OwnSpace(variables, encoding, rounded)
    if is_published:
        return Space(variables, rounded, numbers_only=True)
    return Space(variables, rounded, settings.logarithmic)


def repairs_of(settings: Settings) -> list[Repair]:
    """In a genetic algorithm the operators' own repairs reach every child, so here too."""
    holders = (settings.crossover, settings.mutation, settings.mating, settings)
    given = (getattr(each, "repair", None) for each in holders)
    return [repair for repair in given if repair is not None and type(repair) is not NoRepair]


def _breeders(settings: Settings) -> list[Any]:
    """Return the operators that make new points, also those inside a mating."""
    found = [settings.mating]
    for holder in (settings, settings.mating):
        for each in (getattr(holder, name, None) for name in ("crossover", "mutation")):
            found += each.values() if isinstance(each, dict) else [each]
    return [each for each in found if each is not None]


def _lets_our_moves_in(settings: Settings) -> bool:
    """Tell whether the settings allow our own moves beside the user's operators."""
    if _is_published(settings):  # they take no `moves`, and a repair reaches all that they make
        return settings.repair is not None
    names = settings.moves or ()
    return names == "all" or any(Kind.OWN not in MOVES[name].kinds for name in names)


def _is_published(settings: Settings) -> bool:
    return settings.preset in ("paper", "umoga")


def _as_numbers(points: Sequence[Any], objects_may_be_numbers: bool) -> Any:
    """Return the points as an array of numbers, or None if they are anything else."""
    with suppress(TypeError, ValueError):
        sample = np.array(points)
        if sample.dtype == object and objects_may_be_numbers:
            sample = np.array(sample.tolist())
        if sample.dtype.kind in "biuf" and sample.ndim <= 2:
            return sample
    return None


def _are_evident(items: FloatArray | None, X: FloatArray) -> bool:
    """Tell whether the rows permute consecutive `items`, in too many rows for a coincidence."""
    if items is None or (np.diff(items) != 1).any() or len(np.unique(X, axis=0)) < 2:
        return False
    n_items = len(items)
    log_chance = lgamma(n_items + 1) - n_items * log(n_items)  # that a random row is a permutation
    return len(X) * log_chance < _LOG_COINCIDENCE
