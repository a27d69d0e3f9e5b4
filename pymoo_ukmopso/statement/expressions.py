"""Working out a parsed formula, for one design or for many at once."""

import ast
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.statement.parsing import (
    ARITHMETIC,
    FUNCTIONS,
    REDUCTIONS,
    function_of,
    index_of,
    is_addition,
    is_condition,
    members,
    names_in,
    operands,
    parse,
)
from pymoo_ukmopso.statement.properties import Attribute

_ROUNDING = 1e-14  # of the size of the numbers that a difference came from


@dataclass(frozen=True)
class Scope:
    """`values` has, by name, an array of (designs, elements). A single number has one element.

    NaN stands for a value that is missing. Any formula with it is NaN, and any condition 0.5,
    where true is 1 and false is 0. `off` marks the elements of variables that are switched off.
    """

    values: Mapping[str, Any]
    off: Mapping[str, BoolArray] = field(default_factory=dict)

    def value(self, node: ast.expr) -> Any:
        """Work out a node. The result may hold texts, and is a plain value for a constant."""
        match node:
            case ast.Name(name):
                return self.values[name]
            case ast.Constant(value):
                return value
            case Attribute():
                if node.spelling in self.values:  # an output of that name comes first
                    return self.values[node.spelling]
                return node.of(self.value(node.value))
            case ast.Subscript(array, index):
                return _select(self.value(array), index_of(index))
            case ast.BinOp(left, ast.Add() | ast.Sub() as op, right):
                terms = (self._unless_off(side, self.number) for side in (left, right))
                return ARITHMETIC[type(op)](*terms)
            case ast.BinOp(left, ast.Pow(), ast.Constant(2)):  # `power` takes 30 times as long
                return np.square(self.number(left))
            case ast.BinOp(left, op, right):
                return ARITHMETIC[type(op)](self.number(left), self.number(right))
            case ast.UnaryOp(ast.Not(), operand):
                return 1 - self.truth(operand)
            case ast.UnaryOp(sign, operand):
                return ARITHMETIC[type(sign)](self.number(operand))
            case ast.BoolOp(joint, parts):
                join = np.minimum if isinstance(joint, ast.And) else np.maximum
                return reduce(join, map(self.truth, parts))
            case ast.Compare(left, ops, others):
                return reduce(np.minimum, map(self._compare, [left, *others], ops, others))
        return self._call(node, self.number)

    def number(self, node: ast.expr) -> FloatArray:
        """Return a formula's value as floats, or raise if it is a text."""
        value = self.value(node)
        try:
            return np.asarray(value, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(f"{np.ravel(value).tolist()[0]!r:.60} isn't a number") from None

    def size(self, node: ast.expr) -> Any:
        """Return how large the value would be if none of its terms cancelled."""
        match node:
            case ast.Name() | ast.Constant():  # the commonest case comes first
                pass
            case ast.BinOp(left, ast.Add() | ast.Sub(), right):
                return self._unless_off(left, self.size) + self._unless_off(right, self.size)
            case ast.BinOp(left, ast.Mult(), right):
                return self.size(left) * self.size(right)
            case ast.BinOp(left, ast.Div(), right):
                return self.size(left) / abs(self.number(right))
            case ast.UnaryOp(ast.USub(), operand):
                return self.size(operand)
            case ast.Call(ast.Name("abs" | "sum" | "mean" | "min" | "max")):
                return self._call(node, self.size)
        return abs(self.number(node))

    def difference(self, left: ast.expr, right: ast.expr) -> tuple[FloatArray, FloatArray]:
        """Return `left - right`, or 0 where only rounding parts them, and the sides' mean size."""
        gap = self.number(left) - self.number(right)
        size = (self.size(left) + self.size(right)) / 2
        return np.where(abs(gap) < _ROUNDING * size, 0.0, gap), size

    def is_off(self, node: ast.expr, skipping_sums: bool = True) -> Any:
        """Mark the elements that depend on a variable that is off. To a sum, that is nothing."""
        if not self.off:
            return False
        if skipping_sums and (function_of(node) == "sum" or is_addition(node)):
            return False
        if isinstance(node, ast.Name):
            return self.off.get(node.id, False)
        if isinstance(node, ast.Subscript):
            marks = self.is_off(node.value, skipping_sums)
            shape = self.value(node.value).shape
            return _select(marks | np.zeros(shape, bool), index_of(node.slice))
        parts = [self.is_off(part, skipping_sums) for part in operands(node)]
        marks = np.atleast_1d(reduce(np.logical_or, parts, False))
        is_reduced = function_of(node) in REDUCTIONS and len(parts) == 1
        return marks.any(axis=-1, keepdims=True) if is_reduced else marks

    def _unless_off(self, term: ast.expr, measure: Callable[[ast.expr], Any]) -> Any:
        return np.where(self.is_off(term), 0.0, measure(term)) if self.off else measure(term)

    def _call(self, node: ast.expr, measure: Callable[[ast.expr], Any]) -> Any:
        """One array is reduced to a number. Several values are reduced element by element."""
        name = function_of(node)
        function = getattr(np, name)
        if name == "sum":
            parts = [self._unless_off(part, measure) for part in operands(node)]
        else:
            parts = [measure(part) for part in operands(node)]

        if name in FUNCTIONS:
            return function(*parts)
        if len(parts) == 1:
            return function(np.atleast_1d(*parts), axis=-1, keepdims=True)
        return function(np.broadcast_arrays(*parts), axis=0)

    def _compare(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> Any:
        """Return 1 where a comparison holds, 0 where it fails, and 0.5 where a side is missing."""
        if isinstance(op, ast.Eq | ast.NotEq | ast.In | ast.NotIn):
            matches = (self._equal(left, each) for each in members(right))
            found = reduce(np.maximum, matches, np.zeros(np.shape(self.value(left))))
            return found if isinstance(op, ast.Eq | ast.In) else 1 - found

        gap, _ = self.difference(left, right)
        if isinstance(op, ast.Gt | ast.GtE):
            gap = -gap
        holds = gap < 0 if isinstance(op, ast.Lt | ast.Gt) else gap <= 0
        return np.where(np.isnan(gap), 0.5, holds)

    def _equal(self, left: ast.expr, right: ast.expr) -> Any:
        """As `_compare`, for the equality of numbers or of options."""
        sides = [np.asarray(self.value(each)) for each in (left, right)]
        if all(each.dtype.kind in "biuf" for each in sides):
            gap = self.difference(left, right)[0]
            return np.where(np.isnan(gap), 0.5, gap == 0)
        first, second = (each.astype(object) for each in sides)
        is_missing = (first != first) | (second != second)  # only NaN differs from itself
        return np.where(is_missing, 0.5, first == second)

    def truth(self, node: ast.expr) -> Any:
        """Return 1 where it holds, 0 where it doesn't, and 0.5 where a value is missing."""
        value = self.number(node)
        return value if is_condition(node) else np.where(np.isnan(value), 0.5, value != 0)


def _select(array: Any, index: int | slice) -> Any:
    """Index the last axis. Unlike in Python, an empty slice or one past the end is an error."""
    n = array.shape[-1]
    if n == 1 and (array != array).all():  # a missing output has no length
        return array
    if isinstance(index, slice):
        if range(n)[index] and max(abs(index.start or 0), abs(index.stop or 0)) <= n:
            return array[..., index]
    elif -n <= index < n:
        return array[..., [index]]
    raise IndexError("an index is out of range")


class TaskError(ValueError):
    """The outputs don't suit the formulas, which no other design is likely to mend."""

    is_mistake = True  # which a campaign looks for


class DoubleNameError(TaskError):
    """A variable is also an output, with another value. That stops a campaign at once."""


class ArrayError(ValueError, RuntimeError):
    """Arrays have the wrong length. That stops a campaign, whose stops are `RuntimeError`s."""


@contextmanager
def explaining(text: str, values: Mapping[str, Any]) -> Iterator[None]:
    """Work out the formula `text` in the block, and name it and its arrays in any error."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (IndexError, TypeError, ValueError) as error:
        if not isinstance(error, IndexError) and "broadcast" not in str(error):
            raise TaskError(f"can't work out {text!r}: {error}") from None
        cause = error if isinstance(error, IndexError) else "its arrays don't fit each other"
        undotted = re.sub(r"(?<=\w)\.(?=[^\W\d])", "+", text)  # as in solvent.boils
        names = [name for name in names_in(parse(undotted)) if name in values]
        lengths = ", ".join(f"{name!r} has length {values[name].shape[-1]}" for name in names)
        raise ArrayError(f"can't work out {text!r}: {cause}, as {lengths}") from None
