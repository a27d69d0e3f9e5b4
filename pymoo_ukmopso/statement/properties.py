"""A catalogue's properties in formulas: `boils`, or `solvent.boils` where that isn't clear."""

import ast
import re
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.space.options import Options
from pymoo_ukmopso.statement.parsing import did_you_mean

UNNAMED = "value"  # the property of a catalogue that gives each name a single number


class Attribute(ast.Attribute):
    """A property of the variable in `value`. `ast.unparse` goes by this class's name.

    `spelling` is the name that the formula has. An output of that name is meant instead.
    """

    options: Options
    spelling: str

    def of(self, chosen: Any) -> FloatArray:
        """Return the property of each of these options, or NaN for one that isn't listed."""
        numbers = self.options.properties[self.attr]
        names = self.options.numbers
        if names is not None:  # a known limit's slope needs the values in between
            order = names.argsort()
            return np.asarray(np.interp(chosen.astype(float), names[order], numbers[order]))
        by_option = dict(zip(self.options.values, numbers.tolist(), strict=True))
        return np.reshape([by_option.get(each, np.nan) for each in chosen.flat], chosen.shape)


class Properties(ast.NodeTransformer):
    """Turns the names of properties into `Attribute`s. The names of `variables` come first."""

    def __init__(self, options: Mapping[str, Options], variables: Container[str]) -> None:
        self.catalogues = {name: each for name, each in options.items() if each.properties}
        self.variables = variables
        self.unclear: dict[str, list[str]] = {}  # names that several catalogues share

    def quoted(self, text: Any) -> Any:
        """Put each `solvent.boils` in backticks, which makes one name of it."""
        if not (self.catalogues and isinstance(text, str)):
            return text

        def quote(match: re.Match[str]) -> str:
            if not match["owner"]:
                return match[0]
            labels = self.catalogues[match["owner"]].properties
            if match["label"] not in labels:
                advice = did_you_mean(match["label"], labels)
                raise ValueError(f"in {text!r}, {match[0]!r} is no property: {advice}")
            return f"`{match[0]}`"

        owners = "|".join(map(re.escape, self.catalogues))
        dotted = rf"(?<![\w.])(?P<owner>{owners})\.(?P<label>\w+)"
        return re.sub(rf"""'[^']*'|"[^"]*"|`[^`]+`|#.*|{dotted}""", quote, text)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        node.args = list(map(self.visit, node.args))
        return node

    def visit_Name(self, node: ast.Name) -> ast.expr:
        """Replace a property's name by an attribute of its catalogue, if only one has it."""
        meanings = [
            (owner, label)
            for owner, options in self.catalogues.items()
            for label in options.properties
            if node.id == f"{owner}.{label}" or node.id == label != UNNAMED
        ]
        if node.id in self.variables or not meanings:
            return node
        if len(meanings) > 1:
            self.unclear[node.id] = [f"{owner}.{label}" for owner, label in meanings]
            return node
        [(owner, label)] = meanings
        attribute = Attribute(ast.Name(owner), label, ast.Load())
        attribute.options = self.catalogues[owner]
        attribute.spelling = node.id
        return attribute

    def check_all_are_clear(self) -> None:
        """Refuse a name that is a property of several catalogues."""
        if self.unclear:
            name, meanings = next(iter(self.unclear.items()))
            raise ValueError(
                f"several catalogues have the property {name!r}: write {' or '.join(meanings)}. "
                "If an output is meant, give it another name."
            )


def properties_in(*trees: ast.expr) -> list[Attribute]:
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, Attribute)]
