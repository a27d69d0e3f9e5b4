"""Mistakes in a task that would otherwise give a wrong answer without a word."""

import ast
from collections.abc import Collection, Container, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pymoo_ukmopso.statement.limits import Limit
from pymoo_ukmopso.statement.parsing import (
    compared_words,
    did_you_mean,
    is_condition,
    names_in,
    operands,
)


def check_options(text: str, tree: ast.AST, options: Mapping[str, list[Any]]) -> None:
    """A comparison with a misspelt option would never hold."""
    for name, word in compared_words(tree):
        if name in options and word not in options[name]:
            advice = did_you_mean(word, options[name])
            raise ValueError(f"in {text!r}, {name!r} has no option {word!r}: {advice}")


def check_objective(text: str, tree: ast.expr, only_if: Container[str]) -> None:
    """Refuse an objective that is a condition or a constant, or whose variable may be off."""
    if is_condition(tree) or not names_in(tree):
        raise ValueError(f"the objective {text!r} must be a name, or a formula with one")
    off = [name for name in names_in(tree, skipping_sums=True) if name in only_if]
    if off:
        raise ValueError(f"the objective {text!r} needs {off[0]!r}, which may be off: use sum()")


def check_tolerance(limit: Limit) -> None:
    """Refuse an equality that shows no size, such as "drift == 0"."""
    if limit.is_equality and limit.has_no_size:
        [term] = [ast.unparse(side) for side in operands(limit.sides) if names_in(side)]
        raise ValueError(
            f"{limit.text!r} doesn't say how near to 0 is near enough, which depends on the units: "
            f"write 'abs({term}) <= tolerance', with a number for the tolerance"
        )


def in_order(conditions: Mapping[str, ast.expr], variables: Collection[str]) -> list[str]:
    """Return the names in `only_if`, each after those that its condition needs."""
    needs = {name: names_in(tree) for name, tree in conditions.items()}
    for name in (*needs, *(other for others in needs.values() for other in others)):
        if name not in variables:
            advice = did_you_mean(name, variables)
            raise ValueError(f"only_if names {name!r}, which is no variable: {advice}")
    try:
        return [name for name in TopologicalSorter(needs).static_order() if name in conditions]
    except CycleError as error:
        cycle = " needs ".join(error.args[1][::-1])
        raise ValueError(f"only_if goes round in a cycle: {cycle}") from None
