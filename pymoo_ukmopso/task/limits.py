"""A constraint's text as limits, each of which is a column of G or of H."""

import ast
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_ukmopso.task.expressions import (
    Values,
    difference,
    evaluate,
    is_condition,
    names_in,
    parse,
)

_STRICTNESS = 1e-9  # of its scale, by which a < or a > must hold


@dataclass(frozen=True, slots=True, repr=False)
class Limit:
    """`small` may be at most, or must equal, `large`. Without `large`, it is a condition."""

    text: str
    names: list[str]
    small: ast.expr
    large: ast.expr | None = None
    is_equality: bool = False
    is_strict: bool = False
    scale: float | None = 1.0  # or None, where no number in it shows its size

    def __repr__(self) -> str:
        return self.text

    def excess(self, values: Values) -> Any:
        """Return how far it is broken, in units of its own size, so that all limits weigh alike."""
        small = evaluate(self.small, values)
        if self.large is None:
            return np.where(small == 0.5, np.nan, 1.0 - 2 * small)
        gap = difference(small, large := evaluate(self.large, values))
        with np.errstate(all="ignore"):
            sizes = abs(np.asarray(small, dtype=float)) + abs(np.asarray(large, dtype=float))
            return gap / (self.scale or sizes / 2 + 1e-300) + _STRICTNESS * self.is_strict


def read_limits(text: str, unordered: Collection[str]) -> list[Limit]:
    """`unordered` are the variables whose options aren't numbers.

    >>> [float(limit.excess({"x": 9})) for limit in read_limits("2 <= x <= 8", ())]
    [-3.5, 0.125]
    """
    if not is_condition(tree := parse(text)) or not names_in(tree):
        raise ValueError(f"the constraint {text!r} must compare a name, as in 'stress <= 60'")
    is_list = isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And)
    limits, names = [], names_in(tree)
    for part in getattr(tree, "values", []) if is_list else [tree]:
        if not isinstance(part, ast.Compare):
            limits.append(Limit(text, names, ast.BoolOp(ast.And(), [part])))
            continue
        for left, op, right in zip(
            [part.left, *part.comparators], part.ops, part.comparators, strict=False
        ):
            is_equality, is_strict = isinstance(op, ast.Eq), isinstance(op, ast.Lt | ast.Gt)
            has_size = not any(_is_label(side, unordered) for side in (left, right))
            if not has_size or isinstance(op, ast.NotEq | ast.In | ast.NotIn):
                limits.append(Limit(text, names, ast.Compare(left, [op], [right])))
                continue
            sides = (right, left) if isinstance(op, ast.Gt | ast.GtE) else (left, right)
            is_relative = not is_equality and all(map(names_in, sides))
            scale = max(map(_largest_term, sides)) or (None if is_relative else 1.0)
            limits.append(Limit(text, names, *sides, is_equality, is_strict, scale))
    return limits


def _is_label(node: ast.expr, unordered: Collection[str]) -> bool:
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bool | None)
    return isinstance(node, ast.Name) and node.id in unordered


def _largest_term(node: ast.expr) -> float:
    """Return the largest of the plain numbers that are added up, or 0."""
    if not names_in(node):
        size = abs(float(difference(evaluate(node, {}), 0)))
        return size if np.isfinite(size) else 0.0
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        return max(_largest_term(node.left), _largest_term(node.right))
    return 0.0
