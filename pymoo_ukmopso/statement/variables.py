"""A task's variables, from the short forms in which people state them."""

import copy
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from math import isfinite
from numbers import Real as Number
from typing import Any

import numpy as np
from pymoo.core.variable import Binary, Choice, Integer, Real, Variable

from pymoo_ukmopso.core.checks import check_integer, first_few
from pymoo_ukmopso.space.properties import coordinates_of
from pymoo_ukmopso.statement.properties import UNNAMED

_MOST_VALUES = 100_001  # in a list, which every table and journal carries


@dataclass(frozen=True)
class Vector:
    kind: Any
    n: int


class _Steps(list[float]):
    """Its values are options, also if there are only two."""


def vector(kind: Any, n: int) -> Vector:
    """Return `n` variables of one kind for a `Task`, which `simulate` gets as a NumPy array.

    >>> from pymoo_ukmopso import Task
    >>> list(Task({"area": vector((1, 9), 3)}, minimize="sum(area)").vars)
    ['area[0]', 'area[1]', 'area[2]']

    Args:
        kind: One variable, stated as in a `Task`.
        n: The number of elements.
    """
    if isinstance(kind, Vector):
        raise ValueError("a vector can't hold vectors: make one long vector, and reshape it")
    return Vector(kind, check_integer("a vector's length", n))


def logarithmic(kind: Any) -> Any:
    """Return a pair of bounds, a `range` or a vector of those, to be searched by its logarithm.

    Each decade then gets as much attention. `simulate` and the tables have the plain values.

    >>> from pymoo_ukmopso import Task
    >>> print(Task({"rate": logarithmic((0.001, 0.1))}, minimize="loss"))
    rate: any number from 0.001 to 0.1, on a logarithmic scale
    minimize loss

    Args:
        kind: The variable, whose bounds must be above 0.
    """
    if isinstance(kind, Vector):
        return Vector(logarithmic(kind.kind), kind.n)
    try:
        variable = _checked(copy.copy(kind) if isinstance(kind, Variable) else _variable(kind))
    except ValueError as error:
        raise ValueError(f"the variable in logarithmic() {error}") from None
    if not isinstance(variable, Real | Integer):
        raise ValueError(
            f"logarithmic takes a pair of bounds, or a range in steps of 1, not {kind!r:.60}. "
            "The values of a list are searched by their order."
        )
    if variable.bounds[0] <= 0:
        raise ValueError(f"logarithmic needs bounds above 0, not {kind!r}")
    variable.is_logarithmic = True
    return variable


def steps(low: float, high: float, step: float) -> list[float]:
    """Return the decimals from `low` up to `high`, exactly as one would type them.

    >>> steps(0, 0.2, 0.05)
    [0.0, 0.05, 0.1, 0.15, 0.2]

    Args:
        low: The first value.
        high: The bound, which is the last value if a step lands on it.
        step: The distance between two values.
    """
    if not all(isinstance(each, Number) and isfinite(each) for each in (low, high, step)):
        raise ValueError(f"steps needs three finite numbers, not {low!r}, {high!r} and {step!r}")
    if step <= 0 or low > high:
        raise ValueError(
            f"steps({low}, {high}, {step}) needs the lower end first, and a step above 0"
        )

    first, last, gap = (Fraction(str(each)) for each in (low, high, step))  # exact decimals
    n_values = int((last - first) / gap + Fraction(1, 10**9)) + 1
    if n_values > _MOST_VALUES:
        raise ValueError(f"steps({low}, {high}, {step}) has too many values: use a pair for a real")
    return _Steps(min(float(first + index * gap), float(high)) for index in range(n_values))


def read_task_variables(
    given: Mapping[Any, Any],
) -> tuple[dict[str, Variable], dict[str, list[str]]]:
    """Return pymoo's variables by name, and the names of those in each vector."""
    variables = dict[str, Variable]()
    vectors = dict[str, list[str]]()
    for name, stated in given.items():
        if not isinstance(name, str) or not name:
            raise ValueError(f"a variable's name must be a text, not {name!r}")

        kind = stated
        if isinstance(stated, Vector):
            kind = stated.kind
            vectors[name] = [f"{name}[{i}]" for i in range(stated.n)]
            twice = given.keys() & vectors[name]
            if twice:
                raise ValueError(f"variable {twice.pop()!r} is also a part of the vector {name!r}")

        try:
            variable = _checked(kind if isinstance(kind, Variable) else _variable(kind))
        except ValueError as error:
            raise ValueError(f"variable {name!r} {error}") from None
        variables |= dict.fromkeys(vectors.get(name, [name]), variable)
    return variables, vectors


def describe(variable: Variable) -> str:
    """Say how a variable was understood."""
    if isinstance(variable, Real | Integer):
        kind = "any number" if isinstance(variable, Real) else "a whole number"
        scale = ", on a logarithmic scale" if hasattr(variable, "is_logarithmic") else ""
        low, high = variable.bounds
        return f"{kind} from {low:g} to {high:g}{scale}"

    options = [False, True] if isinstance(variable, Binary) else list(variable.options)
    if len(options) == 1:
        return f"fixed at {options[0]!r}"
    how = " (with properties)" if hasattr(variable, "coordinates") else ""
    return f"one of {len(options):,} values{how}: {first_few(options, 8)}"


def _variable(given: Any) -> Variable:
    """Read a short form. An error's text goes on from "variable 'x'"."""
    if isinstance(given, np.ndarray) and not given.ndim:
        given = given.item()
    if isinstance(given, tuple):
        if not _is_pair_of_numbers(given):
            raise ValueError(f"is {given!r}: a pair of numbers is a real, and options need a list")
        return Real(bounds=(float(given[0]), float(given[1])))
    if type(given) in (list, np.ndarray) and _is_pair_of_numbers(given):
        ends = "{}, {}".format(*given)
        raise ValueError(
            f"is [{ends}]: write ({ends}) for any number between, or {{{ends}}} for those two"
        )
    if isinstance(given, range) and given and abs(given.step) == 1:
        return Integer(bounds=tuple(sorted((given[0], given[-1]))))
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        return _catalogue(given)
    return Choice(options=_options(given))


def _options(given: Any) -> list[Any]:
    """List the values. Numbers are sorted, and no number or text comes twice."""
    if isinstance(given, set | frozenset):  # their order differs between processes
        given = sorted(given, key=repr)
    has_length = hasattr(given, "__len__") and not isinstance(given, str | bytes | type)
    if has_length or isinstance(given, Iterator):
        values = list(islice(given, _MOST_VALUES + 1))
    else:
        values = [given]
    if len(values) > _MOST_VALUES:
        raise ValueError(f"has over {_MOST_VALUES:,} values: use a pair, or a range in steps of 1")

    options = [each.item() if isinstance(each, np.generic) else each for each in values]
    if all(type(each) in (int, float) for each in options):
        if not all(map(isfinite, options)):
            raise ValueError("lists a value that isn't a finite number")
        return sorted(set(options))
    if all(type(each) is str for each in options):
        return list(dict.fromkeys(options))
    return options


def _is_pair_of_numbers(given: Any) -> bool:
    return len(given) == 2 and all(isinstance(x, Number) and not isinstance(x, bool) for x in given)


def _catalogue(given: Any) -> Variable:
    """Read names with properties, from a dictionary or from the rows of a `DataFrame`."""
    names, labels, cells = _table_of(given)
    if not 0 < len(names) <= _MOST_VALUES:
        raise ValueError(f"has {len(names):,} values: give it from 1 to {_MOST_VALUES:,}")
    [(commonest, n_uses)] = Counter(names).most_common(1)
    if n_uses > 1:
        raise ValueError(f"lists {commonest!r} twice")

    if cells.dtype.kind not in "biuf":  # what isn't a number counts as missing
        cells = np.vectorize(lambda x: x if isinstance(x, Number) else np.nan, [float])(cells)
    numbers = cells.astype(float)
    if not np.isfinite(numbers).all():
        row, column = np.argwhere(~np.isfinite(numbers))[0]
        cause = f"needs a number for the property {labels[column]!r} of {names[row]!r}"
        if names == list(range(len(names))):
            cause += ". A table's names go in its index"
        raise ValueError(cause)

    choice = Choice(options=names)
    choice.coordinates = coordinates_of(numbers)
    choice.properties = dict(zip(map(str, labels), numbers.T, strict=True))
    return choice


def _table_of(catalogue: Any) -> tuple[list[Any], list[Any], Any]:
    """Return the options' names, the properties' labels, and the (names, labels) of cells."""
    if not isinstance(catalogue, Mapping):
        return catalogue.index.tolist(), list(catalogue.columns), catalogue.to_numpy()
    rows = [each if hasattr(each, "keys") else {UNNAMED: each} for each in catalogue.values()]
    labels = list(dict.fromkeys(chain.from_iterable(row.keys() for row in rows)))
    cells = np.array([np.fromiter(map(row.get, labels), object) for row in rows])
    return list(catalogue), labels, cells


def _checked(variable: Variable) -> Variable:
    if isinstance(variable, Real | Integer):
        low, high = variable.bounds
        if not all(isinstance(end, Number) and isfinite(end) for end in (low, high)) or low > high:
            raise ValueError(
                f"has the bounds ({low}, {high}): they must be finite, the lower first"
            )
    elif isinstance(variable, Choice):
        if variable.options is None or len(variable.options) == 0:
            raise ValueError("has no values: give it at least one")
    elif not isinstance(variable, Binary):
        raise ValueError("must be one of pymoo's Real, Integer, Choice or Binary")
    return variable
