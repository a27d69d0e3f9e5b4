"""All of a task's formulas, parsed and checked against its variables."""

import ast
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import Any
from unicodedata import normalize

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.space.options import Options
from pymoo_ukmopso.space.variables import Variables
from pymoo_ukmopso.task.expressions import Scope
from pymoo_ukmopso.task.limits import Limit, read_limits
from pymoo_ukmopso.task.parsing import (
    did_you_mean,
    is_condition,
    names_in,
    operands,
    parse,
    parse_objective,
)


class ArrayError(ValueError, RuntimeError):
    """Arrays have the wrong length. That stops a campaign, whose stops are `RuntimeError`s."""


class Formulas:
    """`limits` are the columns of G and then of H. `vectors` has each vector's variables."""

    __slots__ = (
        "conditions",
        "goals",
        "known",
        "lengths",
        "limits",
        "names",
        "variables",
        "vectors",
    )

    def __init__(
        self,
        variables: Variables,
        vectors: dict[str, list[str]],
        goals: list[str],
        constraints: list[str],
        only_if: dict[str, str],
    ) -> None:
        self.variables, self.vectors = variables, vectors
        self.lengths: dict[str, int] = {}  # of the outputs, as their first results showed
        known = {normalize("NFC", name): name for name in [*(variables.names or ()), *vectors]}
        self.names = set(known.values())
        options = {each.name: each for each in variables.options.values()}
        options |= {
            name: options[parts[0]] for name, parts in vectors.items() if parts[0] in options
        }
        unordered = [name for name, each in options.items() if each.numbers is None]
        self.goals = [(text, parse_objective(text, known.values())) for text in goals]
        limits = [limit for text in constraints for limit in read_limits(text, unordered)]
        conditions = {name: parse(text) for name, text in only_if.items()}
        trees = [
            *self.goals,
            *((x.text, x.sides) for x in limits),
            *zip(only_if.values(), conditions.values(), strict=True),
        ]
        for text, tree in trees:
            for node in ast.walk(tree):
                if isinstance(node, ast.Name):  # an accent can be typed in two ways
                    node.id = known.get(normalize("NFC", node.id), node.id)
                _check_options(text, node, options)
        self.conditions = _in_order(conditions, only_if, known.values())
        self.limits = sorted(map(self._with_size, limits), key=lambda limit: limit.is_equality)
        self.known = {
            i: x.text for i, x in enumerate(self.limits) if all(map(self.is_variable, x.names))
        }
        for text, tree in self.goals:
            if is_condition(tree) or not names_in(tree):
                raise ValueError(f"the objective {text!r} must be a name, or a formula with one")
            if off := [name for name in names_in(tree, skipping_sums=True) if name in only_if]:
                raise ValueError(
                    f"the objective {text!r} needs {off[0]!r}, which may be off: put it in sum(...)"
                )

    def is_variable(self, name: str) -> bool:
        return name in self.names

    def scope(self, values: Mapping[str, Any]) -> Scope:
        """Stack the vectors, and switch off what `only_if` says. `values` are as in `Scope`."""
        values, off = self.stacked(values), dict[str, Any]()
        for name, text, condition in self.conditions:
            parts = self.vectors.get(name, [name])
            # A comparison with a variable that is off is neither true nor false.
            with explaining(text, values):
                is_off = Scope(values).value(condition) != 1
                is_off = (
                    is_off if name in self.vectors else np.atleast_1d(is_off).any(-1, keepdims=True)
                )
                is_off = np.broadcast_to(is_off, values[name].shape)
            for part, column in zip(parts, np.hsplit(is_off, len(parts)), strict=True):
                off[part], values[part] = (
                    column | off.get(part, False),
                    np.where(column, np.nan, values[part]),
                )
            values = self.stacked(values)
        never = {
            x: np.zeros(values[x].shape, bool)
            for parts in self.vectors.values()
            if off.keys() & parts
            for x in parts
        }
        return Scope(values, self.stacked(never | off))

    def stacked(self, columns: Mapping[str, Any]) -> dict[str, Any]:
        """Add each vector whose elements are there."""
        whole = {name: parts for name, parts in self.vectors.items() if parts[0] in columns}
        return {
            **columns,
            **{name: np.hstack([columns[x] for x in parts]) for name, parts in whole.items()},
        }

    def objectives(self, scope: Scope) -> list[float]:
        """Return one design's. An output that has an objective's whole text as its name is that."""
        found = []
        for text, tree in self.goals:
            with explaining(text, scope.values):
                value = scope.number(ast.Name(text) if text in scope.values else tree)
            if value.size != 1:
                raise ArrayError(
                    f"the objective {text!r} gives {value.size} numbers: reduce them to one, "
                    "with max, min, sum or mean"
                )
            found.append(value.item())
        return found

    def gaps(self, limits: Iterable[Limit], scope: Scope) -> list[tuple[FloatArray, Any]]:
        found = []
        for limit in limits:
            with explaining(limit.text, scope.values):
                found.append(limit.gap(scope))
        return found

    def _with_size(self, limit: Limit) -> Limit:
        """Measure a single term by its variables' bounds, or else in its own units."""
        limit = replace(limit, names=names_in(limit.sides))
        if not limit.has_no_size:
            return limit
        ends = self.variables.columns(np.array([self.variables.low, self.variables.high]))
        scope, size = Scope(self.scope({k: x[:, None] for k, x in ends.items()}).values), 0.0
        if all(map(self.is_variable, limit.names)):
            with explaining(limit.text, scope.values):
                sizes = np.hstack([np.ravel(scope.size(each)) for each in operands(limit.sides)])
            size = sizes.max(where=np.isfinite(sizes), initial=0)
        return replace(limit, scale=float(size) or 1.0)


@contextmanager
def explaining(text: str, values: Mapping[str, Any]) -> Iterator[None]:
    """Work out the formula `text` in the block, and name it and its arrays in any error."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (IndexError, TypeError, ValueError) as error:
        if not isinstance(error, IndexError) and "broadcast" not in str(error):
            raise ValueError(f"can't work out {text!r}: {error}") from None
        cause = error if isinstance(error, IndexError) else "its arrays don't fit each other"
        lengths = ", ".join(
            f"{name!r} has length {values[name].shape[-1]}" for name in names_in(parse(text))
        )
        raise ArrayError(f"can't work out {text!r}: {cause}, as {lengths}") from None


def _in_order(
    trees: dict[str, ast.expr], texts: dict[str, str], known: Collection[str]
) -> list[tuple[str, str, ast.expr]]:
    """Return each variable's condition, after those of the variables that it names."""
    needs = {name: names_in(tree) for name, tree in trees.items()}
    for name in (*needs, *(other for others in needs.values() for other in others)):
        if name not in known:
            raise ValueError(
                f"only_if names {name!r}, which is no variable: {did_you_mean(name, known)}"
            )
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise ValueError(
            f"only_if goes round in a cycle: {' needs '.join(error.args[1][::-1])}"
        ) from None
    return [
        (name, texts[name], ast.BoolOp(ast.And(), [trees[name]])) for name in order if name in trees
    ]


def _check_options(text: str, node: ast.AST, options: Mapping[str, Options]) -> None:
    """A comparison with a misspelt option would silently never hold."""
    sides = operands(node) if isinstance(node, ast.Compare | ast.Tuple) else []
    parts = [part for side in sides for part in getattr(side, "elts", [side])]
    words = [x.value for x in parts if isinstance(x, ast.Constant) and type(x.value) is str]
    names = [names_in(x)[0] for x in parts if isinstance(x, ast.Name | ast.Subscript)]
    for name, word in product(options.keys() & names, words):
        if word not in options[name].values:
            advice = did_you_mean(word, options[name].values)
            raise ValueError(f"in {text!r}, {name!r} has no option {word!r}: {advice}")
