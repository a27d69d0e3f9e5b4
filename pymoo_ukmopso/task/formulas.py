"""All of a task's formulas, parsed and checked against its variables."""

import ast
from collections.abc import Callable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.space.variables import Variables
from pymoo_ukmopso.task.expressions import Values, evaluate, is_condition, names_in, nearest, parse
from pymoo_ukmopso.task.limits import Limit, read_limits


class Formulas:
    """`limits` are the columns of G and then of H. `outputs` are the other names in them."""

    __slots__ = ("conditions", "goals", "limits", "outputs", "variables")

    def __init__(
        self,
        variables: Variables,
        goals: list[str],
        constraints: list[str],
        only_if: dict[str, str],
    ) -> None:
        self.variables, known = variables, variables.names or []
        options = {each.name: each for each in variables.options.values()}
        self.goals = [(text, parse(f"`{text}`" if text in known else text)) for text in goals]
        for text, tree in self.goals:
            if is_condition(tree) or not names_in(tree):
                raise ValueError(f"the objective {text!r} must be a name, or a formula with one")
            if off := set(names_in(tree)) & set(only_if):
                raise ValueError(f"the objective {text!r} needs {off.pop()!r}, which may be off")
        unordered = [name for name, each in options.items() if each.numbers is None]
        limits = [limit for text in constraints for limit in read_limits(text, unordered)]
        self.limits = sorted(limits, key=lambda limit: limit.is_equality)
        names = [*(names_in(tree) for _, tree in self.goals), *(limit.names for limit in limits)]
        self.outputs = list({name: None for each in names for name in each if name not in known})
        self.conditions = _conditions(only_if, known)
        for text in (*constraints, *only_if.values()):
            _check_options(text, {name: each.values for name, each in options.items()})

    def objectives(self, values: Values) -> FloatArray:
        return np.array([_explained(text, evaluate, tree, values) for text, tree in self.goals])

    def are_on(self, values: Values) -> dict[str, BoolArray]:
        """A comparison with a variable that is off is neither true nor false."""
        values, is_on = as_cells(values), {}
        for name, text, condition in self.conditions:
            is_on[name] = _explained(text, evaluate, condition, values) == 1
            values[name] = np.where(is_on[name], values.get(name, np.nan), np.nan)
        return is_on


def _conditions(only_if: dict[str, str], known: Iterable[str]) -> list[tuple[str, str, ast.expr]]:
    """Return each variable's condition, after those of the variables that it names."""
    trees = {name: parse(text) for name, text in only_if.items()}
    needs = {name: names_in(tree) for name, tree in trees.items()}
    for name in (*needs, *(other for others in needs.values() for other in others)):
        if name not in known:
            raise ValueError(
                f"only_if names {name!r}, which is no variable: {nearest(name, known)}"
            )
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise ValueError(
            f"only_if goes round in a cycle: {' needs '.join(error.args[1][::-1])}"
        ) from None
    return [
        (name, only_if[name], ast.BoolOp(ast.And(), [trees[name]]))
        for name in order
        if name in trees
    ]


def _check_options(text: str, options: dict[str, list[Any]]) -> None:
    """A comparison with a misspelt option would silently never hold."""
    for node in ast.walk(parse(text)):
        if isinstance(node, ast.Compare):
            sides = [
                x for side in (node.left, *node.comparators) for x in getattr(side, "elts", [side])
            ]
            names = [x.id for x in sides if isinstance(x, ast.Name) and x.id in options]
            words = [x.value for x in sides if isinstance(x, ast.Constant) and type(x.value) is str]
            for name, word in ((name, word) for name in names for word in words):
                if word not in options[name]:
                    advice = nearest(word, options[name])
                    raise ValueError(f"in {text!r}, {name!r} has no option {word!r}: {advice}")


def excesses_of(limits: list[Limit], values: Values, is_on: Mapping[str, Any]) -> list[FloatArray]:
    """A limit that names a variable that is off counts as met."""
    excesses = []
    for limit in limits:
        excess = _explained(limit.text, limit.excess, values)
        for name in is_on.keys() & limit.names:
            excess = np.where(is_on[name], excess, 0.0 if limit.is_equality else -1.0)
        excesses.append(excess)
    return excesses


def _explained(text: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return np.asarray(function(*arguments), dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"can't work out {text!r}: {error}") from None


def as_cells(values: Values) -> dict[str, Any]:
    """Wrap each object, or NumPy would unpack a tuple, and make text of a NaN beside a text."""
    return {
        name: x if isinstance(x, np.ndarray | int | float) else np.fromiter([x], object).reshape(())
        for name, x in values.items()
    }
