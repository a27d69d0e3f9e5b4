"""All of a task's formulas, parsed, and worked out for designs and their outputs."""

import ast
from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any
from unicodedata import normalize

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.values import as_stored
from pymoo_ukmopso.space.variables import Variables
from pymoo_ukmopso.statement import checks
from pymoo_ukmopso.statement.expressions import ArrayError, Scope, explaining
from pymoo_ukmopso.statement.limits import read_limits
from pymoo_ukmopso.statement.parsing import names_in, parse, parse_objective
from pymoo_ukmopso.statement.switches import Switches

Values = Mapping[str, Any]  # by name, an array of (designs, elements)


class Formulas:
    """`limits` are the columns of G and then of H. `vectors` has each vector's variables."""

    __slots__ = (
        "conditions",
        "goals",
        "known",
        "lengths",
        "limits",
        "names",
        "switches",
        "used",
        "vectors",
    )

    def __init__(
        self,
        variables: Variables,
        vectors: Mapping[str, list[str]],
        goals: list[str],
        constraints: list[str],
        only_if: dict[str, str],
    ) -> None:
        self.vectors, self.names = vectors, {*(variables.names or ()), *vectors}
        self.lengths: dict[str, int] = {}  # of the outputs, as their first results showed
        options = {each.name: each for each in variables.options.values()}
        options |= {name: options[x[0]] for name, x in vectors.items() if x[0] in options}
        listed = {name: each.values for name, each in options.items()}
        spellings = {normalize("NFC", name): name for name in self.names}

        def checked(text: str, tree: ast.expr) -> ast.expr:
            for node in ast.walk(tree):
                if isinstance(node, ast.Name):  # an accent can be typed in two ways
                    node.id = spellings.get(normalize("NFC", node.id), node.id)
            checks.check_options(text, tree, listed)
            return tree

        self.goals = [(text, checked(text, parse_objective(text, self.names))) for text in goals]
        for text, tree in self.goals:
            checks.check_objective(text, tree, only_if)
        trees = {name: checked(text, parse(text)) for name, text in only_if.items()}
        self.conditions = [(x, only_if[x], trees[x]) for x in checks.in_order(trees, self.names)]
        unordered = [name for name, each in options.items() if each.numbers is None]
        limits = []
        for text in constraints:
            limits += read_limits(text, checked(text, parse(text)), unordered)
        self.switches = Switches(trees, vectors)
        limits = [replace(x, lone_sides=self.switches.lone_sides(x.comparison)) for x in limits]
        ends = self.stacked(upright(variables.columns(np.array([variables.low, variables.high]))))
        self.limits = sorted((x.sized(ends) for x in limits), key=lambda limit: limit.is_equality)
        self.known = {i: x.text for i, x in enumerate(self.limits) if self.names >= {*x.names}}
        parsed = [*trees.values(), *(tree for _, tree in self.goals), *(x.sides for x in limits)]
        named = {*goals, *only_if}.union(*map(names_in, parsed), *vectors.values())
        self.used = self.names & named  # a design's other variables would only slow its scoring

    @property
    def named(self) -> set[str]:
        """The names in the objectives and the limits."""
        trees = [*(tree for _, tree in self.goals), *(limit.sides for limit in self.limits)]
        return {name for tree in trees for name in names_in(tree)}

    def check_meanings(self) -> None:
        """Refuse a limit that could be read in two ways."""
        for column, limit in enumerate(self.limits):
            self.switches.check(limit.text, limit.comparison)
            if column not in self.known:
                checks.check_tolerance(limit)

    def outputs_among(self, names: Container[str]) -> list[str]:
        """Return the outputs needed. If `names` has "cost/kWh" but no "kWh", that is one."""
        needed = []
        for text, tree in self.goals:
            parts = [name for name in names_in(tree) if name not in self.names]
            needed += [text] if text in names and not all(x in names for x in parts) else parts
        needed += [name for limit in self.limits for name in limit.names if name not in self.names]
        return list(dict.fromkeys(needed))

    def stacked(self, columns: Values) -> dict[str, Any]:
        """Add the vectors to their elements."""
        values = dict(columns)
        for name, parts in self.vectors.items():
            values[name] = np.hstack([columns[part] for part in parts])
        return values

    def scope(self, columns: Values) -> Scope:
        """Switch off what `only_if` says. A comparison with a variable that is off doesn't hold."""
        values = self.stacked(columns)
        if not self.conditions:
            return Scope(values)
        off = {x: np.zeros(values[x].shape, bool) for parts in self.vectors.values() for x in parts}
        for name, text, condition in self.conditions:
            with explaining(text, values):  # a vector's condition may have an element for each
                is_on = np.atleast_1d(Scope(values).truth(condition) == 1)
                is_on = is_on if name in self.vectors else is_on.all(axis=-1, keepdims=True)
                is_off = np.broadcast_to(~is_on, values[name].shape)
            for i, part in enumerate(self.vectors.get(name, [name])):
                off[part] = is_off[:, [i]] | off.get(part, False)
                values[part] = np.where(off[part], np.nan, values[part])
            values = self.stacked(values)
        return Scope(values, self.stacked(off))

    def scope_of(self, design: Mapping[str, Any], outputs: Mapping[str, Any]) -> Scope:
        """Return the scope of one design. Its outputs are read as they would be stored."""
        columns = {name: _row([design.get(name, np.nan)]) for name in self.used}
        given = {normalize("NFC", str(name)): value for name, value in outputs.items()}
        needed = self.outputs_among(())
        for name in {*needed, *(text for text, _ in self.goals)} - self.names:
            if elements := self._elements(name, given.get(normalize("NFC", name))):
                columns[name] = _row([np.nan if each is None else each for each in elements])
        return self.scope(dict.fromkeys(needed, _row([np.nan])) | columns)

    def objectives(self, scope: Scope) -> list[float]:
        """Return one design's. An output that has an objective's whole text as its name is that."""
        found = []
        for text, tree in self.goals:
            with explaining(text, scope.values):
                value = scope.number(ast.Name(text) if text in scope.values else tree)
            if value.size != 1:
                mend = "reduce them to one, with max, min, sum or mean"
                raise ArrayError(f"the objective {text!r} gives {value.size} numbers: {mend}")
            found.append(value.item())
        return found

    def excesses(self, scope: Scope) -> list[FloatArray]:
        """Return one design's, each in units of its limit's own size, so that all weigh alike."""
        with np.errstate(all="ignore"):
            return [np.ravel(np.divide(*limit.gap(scope))) for limit in self.limits]

    def _elements(self, name: str, output: Any) -> list[Any]:
        """Return an output's numbers or words, and none if it is missing."""
        stored = np.array(as_stored(output), dtype=object)
        elements: list[Any] = stored.ravel().tolist()
        if stored.squeeze().ndim > 1 or any(isinstance(each, list | dict) for each in elements):
            raise ArrayError(f"the output {name!r} must be a number, or a flat array of numbers")
        if all(each is None for each in elements):
            return []
        if (n := len(elements)) != (before := self.lengths.setdefault(name, n)):
            raise ArrayError(f"the output {name!r} had {before} numbers, and now has {n}")
        return elements


def upright(columns: Values) -> dict[str, Any]:
    """Give each variable's values the axis of elements."""
    return {name: values[:, None] for name, values in columns.items()}


def _row(values: list[Any]) -> Any:
    """NumPy would unpack a tuple, or make text of a NaN beside a text."""
    are_numbers = all(isinstance(each, int | float) for each in values)
    return np.fromiter(values, float if are_numbers else object)[None]
