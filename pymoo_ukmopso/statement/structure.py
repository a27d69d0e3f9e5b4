"""Taking the known limits apart, so that they can be solved by their structure."""

import ast
from collections.abc import Iterable
from dataclasses import replace
from math import ceil, floor
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.space.branches import AllOf, AnyOf, Branch, Comparison, Count, Leaf
from pymoo_ukmopso.statement.expressions import Scope
from pymoo_ukmopso.statement.formulas import Formulas, Values, upright
from pymoo_ukmopso.statement.limits import Limit, read_limits
from pymoo_ukmopso.statement.parsing import function_of, is_condition, names_in, operands


class DesignLimitStructure:
    """See `Structure`. Counts come first among the `choices`, since they leave the least room."""

    __slots__ = ("_formulas", "_limits", "choices", "comparisons")

    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        self._limits: list[Limit] = []
        self.comparisons: list[Comparison] = []
        self.choices: list[Branch | Count] = []
        for column in formulas.design_limits:
            limit = formulas.limits[column]
            if limit.large is None:
                self.choices.append(self._branch(limit.small, limit.text))
            elif count := self._count(limit):
                self.choices.insert(0, count)
            else:
                self._leaf(limit, is_required=True)

    def gaps(
        self, numbers: Iterable[int], columns: Values, switches: Values
    ) -> list[tuple[FloatArray, Any]]:
        formulas = self._formulas
        off = formulas.scope(upright(switches)).off if formulas.conditions else {}
        scope = Scope(formulas.stacked(upright(columns)), off)
        return [self._limits[number].gap(scope) for number in numbers]

    def patterns(self, numbers: Iterable[int]) -> list[Any]:
        # Row i pretends that only variable i is off, and so shows what depends on it.
        names = self._formulas.variables
        rows = np.eye(len(names), dtype=bool)[:, :, None]
        marks = self._formulas.stacked(dict(zip(names, rows, strict=True)))
        scope = Scope(marks, marks)
        with np.errstate(all="ignore"):
            return [scope.is_off(self._limits[i].sides, skipping_sums=False) for i in numbers]

    def _branch(self, node: ast.expr, text: str) -> Branch:
        """Turn a condition into a tree of "and" and "or", whose leaves are comparisons."""
        match node:
            case ast.BoolOp(joint, parts) if all(map(names_in, parts)):
                kind = AllOf if isinstance(joint, ast.And) else AnyOf
                return kind([self._branch(part, text) for part in parts])
            case ast.UnaryOp(ast.Not(), operand):
                return self._branch(operand, text).negated()
            case ast.Compare(left, [ast.NotEq()], others):
                return self._branch(ast.Compare(left, [ast.Eq()], others), text).negated()
            case ast.Compare() if all(map(names_in, operands(node)[1:-1])):
                limits = read_limits(text, node, self._formulas.unordered)
                return AllOf([self._leaf(limit) for limit in limits])
        return self._leaf(Limit(text, names_in(node), node))

    def _count(self, limit: Limit) -> Count | None:
        """Read a limit such as `sum(w > 0) <= 10`, or `(a > 0) + (b > 0) == 1`."""
        assert limit.large
        is_cap = not names_in(limit.large)
        counted, number = (limit.small, limit.large) if is_cap else (limit.large, limit.small)
        terms = _added(counted)
        if names_in(number) or not all(is_condition(x) and names_in(x) for x in terms):
            return None
        bound = Scope({}).number(number).clip(-1e9, 1e9).item()

        parts = [self._branch(term, limit.text) for term in terms]
        if limit.is_equality:
            return Count(parts, fewest=ceil(bound), most=floor(bound))
        if is_cap:
            return Count(parts, most=ceil(bound) - 1 if limit.is_strict else floor(bound))
        return Count(parts, fewest=floor(bound) + 1 if limit.is_strict else ceil(bound))

    def _leaf(self, limit: Limit, is_required: bool = False) -> Leaf:
        """Note one comparison, and return the leaf that stands for it."""
        is_label = limit.large is None
        is_linear = not is_label and all(map(self._is_linear, operands(limit.sides)))
        self.comparisons.append(
            Comparison(limit.is_equality, limit.is_strict, is_linear, is_label, is_required)
        )
        self._limits.append(replace(limit, is_strict=False))
        return Leaf(len(self._limits) - 1)

    def _is_linear(self, node: ast.expr) -> bool:
        """Tell whether a formula is linear in the variables, for every design."""
        if not names_in(node):
            return True
        match node:
            case ast.Name(name):
                return name not in self._formulas.unordered and not self._formulas.may_be_off(name)
            case ast.Subscript(array):
                return self._is_linear(array)
            case ast.BinOp(left, ast.Mult(), right) if names_in(left) and names_in(right):
                return False
            case ast.BinOp(_, ast.Div(), right) if names_in(right):
                return False
            case (
                ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult() | ast.Div())
                | ast.UnaryOp(ast.USub() | ast.UAdd())
                | ast.Call(ast.Name("sum" | "mean"))
            ):
                return all(map(self._is_linear, operands(node)))
        return False


def _added(node: ast.expr) -> list[ast.expr]:
    """Return the terms whose elements are all added up."""
    is_plus = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add)
    if is_plus or function_of(node) == "sum":
        return [term for part in operands(node) for term in _added(part)]
    return [node]
