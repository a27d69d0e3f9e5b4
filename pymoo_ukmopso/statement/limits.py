"""A constraint's text as limits, each of which is a column of G or of H."""

import ast
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.statement.expressions import Scope, explaining
from pymoo_ukmopso.statement.parsing import (
    function_of,
    is_addition,
    is_condition,
    names_in,
    operands,
)

_ON_A_STRICT_LIMIT = 1e-9  # of its size, by which a value that lies exactly on a < or > breaks it


@dataclass(frozen=True, slots=True, repr=False)
class Limit:
    """`small` may be at most, or must equal, `large`. Without `large`, it is a condition.

    Its `scale` is the largest plain number in it. Without one, its terms' own size serves. It
    lapses while one of its `lone_sides` is off.
    """

    text: str
    names: list[str]
    small: ast.expr
    large: ast.expr | None = None
    is_equality: bool = False
    is_strict: bool = False
    scale: float | None = 1.0
    lone_sides: Sequence[ast.expr] = ()

    def __repr__(self) -> str:
        return self.text

    @property
    def sides(self) -> ast.expr:
        return ast.Tuple([self.small, *filter(None, [self.large])])

    @property
    def comparison(self) -> ast.expr:
        return ast.Compare(self.small, [ast.LtE()], [self.large]) if self.large else self.small

    def by_element(
        self, is_single: Callable[[str], bool], may_be_off: Callable[[str], bool]
    ) -> "Limit":
        """Turn `max(stress) <= 250` into `stress <= 250`, whose elements have no kinks."""
        if self.large is None or self.is_equality or any(map(may_be_off, self.names)):
            return self
        if _reduces(self.small, "max") and all(map(is_single, names_in(self.large))):
            return replace(self, small=operands(self.small)[0])
        if _reduces(self.large, "min") and all(map(is_single, names_in(self.small))):
            return replace(self, large=operands(self.large)[0])
        return self

    def lapses(self, scope: Scope) -> Any:
        """Mark the elements to which it doesn't apply."""
        marks = [scope.is_off(side, skipping_sums=False) for side in self.lone_sides]
        # Only a stored job, which would be refused today, has anything else off in two sides.
        return reduce(np.logical_or, marks, bool(self.large) and scope.is_off(self.sides))

    def gap(self, scope: Scope) -> tuple[FloatArray, Any]:
        """Return how far each element breaks it, and the size that this is to be divided by."""
        size: Any = 1.0
        with explaining(self.text, scope.values):
            if self.large is None:
                truth = scope.truth(self.small)
                unknown = np.where(scope.is_off(self.small), 1.0, np.nan)  # off isn't missing
                gap = np.where(truth == 0.5, unknown, 1.0 - 2 * truth)
            else:
                gap, size = scope.difference(self.small, self.large)

        size = self.scale or np.where(np.isfinite(size) & (size > 0), size, 1.0)
        if self.is_strict:
            gap = np.where(gap == 0, _ON_A_STRICT_LIMIT * size, gap)
        # An infinite margin is no failure.
        is_moot = self.lapses(scope) | ((gap == -np.inf) & (not self.is_equality))
        return np.where(is_moot, 0.0 if self.is_equality else -size, gap), size

    def worst(self, scope: Scope) -> FloatArray:
        """Return each design's worst element, in units of its size."""
        with np.errstate(all="ignore"):
            excess = np.divide(*self.gap(scope))
        worst = (abs(excess) if self.is_equality else excess).argmax(axis=-1)
        return np.asarray(np.take_along_axis(excess, worst[..., None], axis=-1)[..., 0])

    def smooth_gap(self, scope: Scope) -> tuple[FloatArray, Any]:
        """As `gap`, but `abs(x) <= y` has elements for x and then for -x, which have no kink."""
        gap, size = self.gap(scope)
        if not self._has_two_edges:
            return gap, size
        with explaining(self.text, scope.values):
            inner = scope.number(operands(self.small)[0])
        inner = np.where(self.lapses(scope), 0.0, inner)
        # The worse of the two stays exactly what it was.
        edges = [gap + (sign * inner - abs(inner)) for sign in (1, -1)]
        sizes = [np.broadcast_to(size, edge.shape) for edge in edges]
        return np.concatenate(edges, axis=-1), np.concatenate(sizes, axis=-1)

    @property
    def is_band(self) -> bool:
        """Whether it is of the form `abs(x) <= 0.1`."""
        is_fixed = self.large is not None and not names_in(self.large)
        return self._has_two_edges and is_fixed and not self.has_no_size

    @property
    def _has_two_edges(self) -> bool:
        return function_of(self.small) == "abs" and not self.is_equality

    @property
    def has_no_size(self) -> bool:
        """Whether it compares a single term with 0, so that nothing in it shows its units."""
        sides = operands(self.sides)
        nodes = list(ast.walk(self.sides))
        has_terms = any(isinstance(node, ast.Add | ast.Sub) for node in nodes)
        has_terms |= any(function_of(node) in ("sum", "mean") for node in nodes)
        return not (has_terms or all(map(names_in, sides)) or any(map(_largest_term, sides)))

    def sized(self, ends: Mapping[str, Any]) -> "Limit":
        """Measure such a term at the `ends` of its variables' ranges, or else in its own units."""
        if not self.has_no_size:
            return self
        sizes = np.zeros(1)
        if ends.keys() >= {*self.names}:
            with explaining(self.text, ends):
                sizes = np.hstack([np.ravel(Scope(ends).size(x)) for x in operands(self.sides)])
        return replace(self, scale=float(sizes.max(where=np.isfinite(sizes), initial=0)) or 1.0)


def read_limits(text: str, tree: ast.expr, unordered: Collection[str]) -> list[Limit]:
    """`unordered` are the variables whose options aren't numbers.

    >>> from pymoo_ukmopso.statement.parsing import parse
    >>> limits = read_limits("2 <= x <= 8", parse("2 <= x <= 8"), ())
    >>> [float(np.divide(*limit.gap(Scope({"x": 9})))) for limit in limits]
    [-3.5, 0.125]
    """
    if not is_condition(tree) or not names_in(tree):
        raise ValueError(f"the constraint {text!r} must compare a name, as in 'stress <= 60'")
    is_list = isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And)
    limits = []
    for part in operands(tree) if is_list else [tree]:
        if not isinstance(part, ast.Compare):
            limits.append(Limit(text, names_in(part), part))
            continue
        for op, (left, right) in zip(part.ops, pairwise(operands(part)), strict=True):
            limits.append(_comparison(text, left, op, right, unordered))
    return limits


def _comparison(
    text: str, left: ast.expr, op: ast.cmpop, right: ast.expr, unordered: Collection[str]
) -> Limit:
    """Return a limit with two sides, or a plain condition if there is no distance to measure."""
    whole = ast.Compare(left, [op], [right])
    has_label = _is_label(left, unordered) or _is_label(right, unordered)
    if has_label or isinstance(op, ast.NotEq | ast.In | ast.NotIn):
        return Limit(text, names_in(whole), whole)

    sides = (right, left) if isinstance(op, ast.Gt | ast.GtE) else (left, right)
    return Limit(
        text,
        names_in(whole),
        *sides,
        is_equality=isinstance(op, ast.Eq),
        is_strict=isinstance(op, ast.Lt | ast.Gt),
        scale=max(map(_largest_term, sides)) or None,
    )


def _reduces(node: ast.expr, function: str) -> bool:
    return function_of(node) == function and len(operands(node)) == 1


def _terms(node: ast.expr) -> list[ast.expr]:
    """Return the parts that are added up or taken away."""
    if is_addition(node) and names_in(node):
        return [term for side in operands(node) for term in _terms(side)]
    return [node]


def _is_label(node: ast.expr, unordered: Collection[str]) -> bool:
    """Tell whether this is a text, a truth value or a variable whose options have no order."""
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bool | None)
    whole = node.value if isinstance(node, ast.Subscript) else node
    return isinstance(whole, ast.Name) and whole.id in unordered


def _largest_term(node: ast.expr) -> float:
    """Return the size of the largest plain number that is added or taken away, or 0."""
    with np.errstate(all="ignore"):
        sizes = [abs(Scope({}).number(each)).item() for each in _terms(node) if not names_in(each)]
    return float(max(filter(np.isfinite, sizes), default=0.0))
