"""A task's variables, from the short forms in which people state them."""

from fractions import Fraction
from math import isfinite
from numbers import Real as Number
from typing import Any

import numpy as np
from pymoo.core.variable import Binary, Choice, Integer, Real, Variable

_MOST_VALUES = 100_001  # in a list, which every table and journal carries


def steps(low: float, high: float, step: float) -> list[float]:
    """Return the decimals from `low` up to `high`, exactly as one would type them.

    >>> steps(0, 0.2, 0.05)
    [0.0, 0.05, 0.1, 0.15, 0.2]
    """
    if not all(isinstance(each, Number) and isfinite(each) for each in (low, high, step)):
        raise ValueError(f"steps needs three finite numbers, not {low!r}, {high!r} and {step!r}")
    if step <= 0 or low > high:
        raise ValueError(
            f"steps({low}, {high}, {step}) needs the lower end first, and a step above 0"
        )
    first, last, gap = (Fraction(str(each)) for each in (low, high, step))
    if (n_values := int((last - first) / gap + Fraction(1, 10**9)) + 1) > _MOST_VALUES:
        raise ValueError(f"steps({low}, {high}, {step}) has too many values: use a pair for a real")
    return [min(float(first + index * gap), float(high)) for index in range(n_values)]


def read_variable(name: Any, given: Any) -> Variable:
    if not isinstance(name, str) or not name:
        raise ValueError(f"a variable's name must be a text, not {name!r}")
    try:
        return _checked(given if isinstance(given, Variable) else _variable(given))
    except ValueError as error:
        raise ValueError(f"variable {name!r} {error}") from None


def _variable(given: Any) -> Variable:
    if isinstance(given, tuple):
        if len(given) != 2 or not all(isinstance(end, Number) for end in given):
            raise ValueError(f"is {given!r}: a pair of numbers is a real, and options need a list")
        return Real(bounds=(float(given[0]), float(given[1])))
    if isinstance(given, range) and given and abs(given.step) == 1:
        return Integer(bounds=tuple(sorted((given[0], given[-1]))))
    if isinstance(given, set | frozenset):  # their order differs between processes
        given = sorted(given, key=repr)
    if isinstance(given, dict):
        raise ValueError(
            "is a dictionary: give a list of its keys, and look them up as you simulate"
        )
    is_list = hasattr(given, "__len__") and not isinstance(given, str | bytes | type)
    values = given if is_list else [given]
    if len(values[: _MOST_VALUES + 1] if isinstance(values, range) else values) > _MOST_VALUES:
        raise ValueError(f"has over {_MOST_VALUES:,} values: use a pair, or a range in steps of 1")
    options = [each.item() if isinstance(each, np.generic) else each for each in values]
    if all(type(each) in (int, float) for each in options):
        if not all(map(isfinite, options)):
            raise ValueError("lists a value that isn't a finite number")
        options = sorted(set(options))
    elif all(type(each) is str for each in options):
        options = list(dict.fromkeys(options))
    return Choice(options=options)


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
