"""All of a task's formulas, parsed, and worked out for designs and their outputs."""

import ast
import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import Any
from unicodedata import normalize

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.values import as_stored
from pymoo_ukmopso.space.options import Options
from pymoo_ukmopso.space.variables import Variables
from pymoo_ukmopso.statement import checks
from pymoo_ukmopso.statement.expressions import ArrayError, Scope, explaining
from pymoo_ukmopso.statement.limits import Limit, read_limits
from pymoo_ukmopso.statement.parsing import names_in, parse, parse_objective
from pymoo_ukmopso.statement.properties import Properties, properties_in
from pymoo_ukmopso.statement.switches import Switches

Design = Mapping[str, Any]
Outputs = dict[str, Any]  # by name, a flat array. One that is missing is left out
Values = Mapping[str, Any]  # by name, an array of (designs, elements)


class Formulas:
    """`limits` are the columns of G and then of H. `vectors` has each vector's variables."""

    __slots__ = (
        "conditions",
        "design_limits",
        "goals",
        "known_properties",
        "lengths",
        "limits",
        "may_be_outputs",
        "names",
        "needed",
        "properties",
        "readable",
        "switches",
        "unordered",
        "used",
        "used_properties",
        "variables",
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
        self.vectors = vectors
        self.names = {*(variables.names or ()), *vectors}
        self.variables = variables.names or []
        self.lengths: dict[str, int] = {}  # of the outputs, as their first results showed

        options = _options_by_name(variables, vectors)
        self.unordered = [name for name, each in options.items() if each.numbers is None]
        elements = {part for parts in vectors.values() for part in parts}
        wholes = {name: each for name, each in options.items() if name not in elements}
        self.properties = Properties(wholes, self.names)
        read = _Reader(self.names, options, self.properties)

        self.goals = [(text, read.objective(text)) for text in goals]
        for text, tree in self.goals:
            checks.check_objective(text, tree, only_if)

        trees = {name: read.formula(text) for name, text in only_if.items()}
        in_order = checks.in_order(trees, self.names)
        self.conditions = [(name, only_if[name], trees[name]) for name in in_order]
        self.switches = Switches(trees, vectors)

        self.limits = self._limits(constraints, read, variables)
        self.design_limits = {
            column: limit.text
            for column, limit in enumerate(self.limits)
            if self.names.issuperset(limit.names)
        }
        self._note_uses()

    def _limits(self, constraints: list[str], read: "_Reader", variables: Variables) -> list[Limit]:
        """Return the constraints' limits, with the equalities last."""
        stated = []
        for text in constraints:
            stated += read_limits(text, read.formula(text), self.unordered)

        bounds = variables.columns(np.array([variables.low, variables.high]))
        ends = self.stacked(upright(bounds))
        limits = []
        for each in stated:
            limit = each.by_element(self._is_single, self.may_be_off)
            lone_sides = self.switches.lone_sides(limit.comparison)
            limits.append(replace(limit, lone_sides=lone_sides).sized(ends))
        return sorted(limits, key=lambda limit: limit.is_equality)

    def _note_uses(self) -> None:
        """Note which variables, properties and outputs the formulas name."""
        conditions = self.switches.conditions
        goal_texts = [text for text, _ in self.goals]
        trees = [*conditions.values()]
        trees += [tree for _, tree in self.goals]
        trees += [limit.sides for limit in self.limits]

        named = {*goal_texts, *conditions}.union(*map(names_in, trees))
        for name, elements in self.vectors.items():
            if name in named or conditions:
                named.update(elements)
        self.used = named.intersection(self.variables)  # the others would only slow the scoring

        # Where it must be known before a simulation, a property's name can't be an output's.
        known = [*conditions.values(), *(self.limits[i].sides for i in self.design_limits)]
        self.known_properties = {each.spelling: each for each in properties_in(*known)}
        self.used_properties = properties_in(*trees)
        spellings = dict.fromkeys(each.spelling for each in self.used_properties)
        self.may_be_outputs = [name for name in spellings if name not in self.known_properties]

        self.needed = self.outputs_among(())
        readable = {*self.needed, *goal_texts, *self.may_be_outputs}
        readable -= {*self.names, *self.known_properties}
        self.readable = {name: normalize("NFC", name) for name in readable}

    @property
    def named(self) -> set[str]:
        """The names in the objectives and the limits."""
        trees = [*(tree for _, tree in self.goals), *(limit.sides for limit in self.limits)]
        return {name for tree in trees for name in names_in(tree)}

    def may_be_off(self, name: str) -> bool:
        wholes = [whole for whole, parts in self.vectors.items() if name in parts]
        related = {name, *wholes, *self.vectors.get(name, ())}
        return any(switched in related for switched, _, _ in self.conditions)

    def _is_single(self, name: str) -> bool:
        """Is it sure to be one number? An output may be an array."""
        return name in self.names and name not in self.vectors

    def check_meanings(self) -> None:
        """Refuse a limit that could be read in two ways."""
        self.properties.check_all_are_clear()
        for column, limit in enumerate(self.limits):
            self.switches.check(limit.text, limit.comparison)
            if column not in self.design_limits:
                checks.check_tolerance(limit)

    def outputs_among(self, names: Container[str]) -> list[str]:
        """Return the outputs needed. If `names` has "cost/kWh" but no "kWh", that is one."""
        needed = []
        for text, tree in self.goals:
            parts = [name for name in names_in(tree) if name not in self.names]
            is_one_name = text in names and not all(part in names for part in parts)
            needed += [text] if is_one_name else parts
        needed += [name for limit in self.limits for name in limit.names if name not in self.names]
        needed += [name for name in self.may_be_outputs if name in names]
        return list(dict.fromkeys(needed))

    def stacked(self, columns: Values) -> dict[str, Any]:
        """Add the vectors to their elements."""
        values = dict(columns)
        for name, parts in self.vectors.items():
            if all(map(columns.__contains__, parts)):
                values[name] = np.concatenate([columns[part] for part in parts], axis=1)
        return values

    def scope(self, columns: Values) -> Scope:
        """Switch off what `only_if` says. A comparison with a variable that is off doesn't hold."""
        values = self.stacked(columns)
        if not self.conditions:
            return Scope(values)

        elements = [part for parts in self.vectors.values() for part in parts]
        off = {part: np.zeros(values[part].shape, bool) for part in elements}
        for name, text, condition in self.conditions:
            with explaining(text, values):  # a vector's condition may have an element for each
                is_on = np.atleast_1d(Scope(values).truth(condition) == 1)
                if name not in self.vectors:
                    is_on = is_on.all(axis=-1, keepdims=True)
                is_off = np.broadcast_to(~is_on, values[name].shape)
            for i, part in enumerate(self.vectors.get(name, [name])):
                off[part] = is_off[:, [i]] | off.get(part, False)
                values[part] = np.where(off[part], np.nan, values[part])
            values = self.stacked(values)
        return Scope(values, self.stacked(off))

    def scope_of(self, designs: Sequence[Design], outputs: Sequence[Outputs]) -> Scope:
        """Return the scope of some designs, whose outputs `read` has given."""
        columns = {x: _column([each.get(x, np.nan) for each in designs]) for x in self.used}
        for name in set(self.needed).union(*outputs):
            lacking = [np.nan] * self.lengths.get(name, 1)
            columns[name] = _table([each.get(name, lacking) for each in outputs])
        return self.scope(columns)

    def read(self, outputs: Mapping[str, Any]) -> Outputs:
        """Return the elements of the outputs that the formulas use, as they would be stored."""
        given = {normalize("NFC", str(name)): value for name, value in outputs.items()}
        found = {name: self._elements(name, given.get(key)) for name, key in self.readable.items()}
        for name in self.may_be_outputs:  # the property mustn't stand in for a missing output
            if self.readable[name] in given and not len(found[name]):
                found[name] = [np.nan] * self.lengths.get(name, 1)
        return {name: elements for name, elements in found.items() if len(elements)}

    def objectives(self, scope: Scope, n_designs: int) -> FloatArray:
        """Return (designs, objectives). An output named as an objective's whole text is that."""
        found = np.empty((n_designs, len(self.goals)))
        for column in range(len(self.goals)):
            found[:, column] = self.objective(scope, column)
        return found

    def objective(self, scope: Scope, column: int) -> FloatArray:
        """Return one objective for each design, with the user's sign."""
        text, tree = self.goals[column]
        with explaining(text, scope.values):
            value = scope.number(ast.Name(text) if text in scope.values else tree)
        if value.shape[-1] != 1:
            mend = "reduce them to one, with max, min, sum or mean"
            raise ArrayError(f"the objective {text!r} gives {value.shape[-1]} numbers: {mend}")
        return value[..., 0]

    def excesses(self, scope: Scope, n_designs: int) -> FloatArray:
        """Return (designs, limits), each in units of its own size, so that all weigh alike."""
        found = np.empty((n_designs, len(self.limits)))
        for column, limit in enumerate(self.limits):
            found[:, column] = limit.worst(scope)
        return found

    def _elements(self, name: str, output: Any) -> Any:
        """Return an output's numbers or words, and none if it is missing."""
        if isinstance(output, float):  # the commonest cases come first
            elements: Any = (output,)
            is_missing = math.isnan(output)
        elif type(output) is np.ndarray and output.dtype == float and output.ndim == 1:
            elements = output
            is_missing = bool(np.isnan(elements).all())
        else:
            stored = np.array(as_stored(output), dtype=object)
            cells = stored.ravel().tolist()
            if stored.squeeze().ndim > 1 or any(isinstance(each, list | dict) for each in cells):
                raise ArrayError(
                    f"the output {name!r} must be a number, or a flat array of numbers"
                )
            elements = _column([np.nan if each is None else each for each in cells])[:, 0]
            is_missing = all(each is None for each in cells)
        if is_missing:
            return []

        n = len(elements)
        before = self.lengths.setdefault(name, n)
        if n != before:
            raise ArrayError(f"the output {name!r} had {before} numbers, and now has {n}")
        return elements


class _Reader:
    """Parses a task's formulas, knowing its variables' `names`, options and properties."""

    def __init__(
        self, names: set[str], options: Mapping[str, Options], properties: Properties
    ) -> None:
        self.names = names
        self.properties = properties
        self.listed = {name: each.values for name, each in options.items()}
        self.spellings = {normalize("NFC", name): name for name in names}

    def formula(self, text: str) -> ast.expr:
        return self._resolved(text, parse(self.properties.quoted(text)))

    def objective(self, text: str) -> ast.expr:
        return self._resolved(text, parse_objective(self.properties.quoted(text), self.names))

    def _resolved(self, text: str, parsed: ast.expr) -> ast.expr:
        """Tie a formula's names to variables and properties, and check any options in it."""
        tree: ast.expr = self.properties.visit(parsed)
        for node in ast.walk(tree):
            if isinstance(node, ast.Name):  # an accent can be typed in two ways
                node.id = self.spellings.get(normalize("NFC", node.id), node.id)
        checks.check_options(text, tree, self.listed)
        return tree


def _options_by_name(variables: Variables, vectors: Mapping[str, list[str]]) -> dict[str, Options]:
    """Return the options of each variable that has any. A vector has those of its elements."""
    options = {each.name: each for each in variables.options.values()}
    for name, parts in vectors.items():
        if parts[0] in options:
            options[name] = options[parts[0]]
    return options


def upright(columns: Values) -> dict[str, Any]:
    """Give each variable's values the axis of elements."""
    return {name: values[:, None] for name, values in columns.items()}


def _column(values: list[Any]) -> Any:
    """NumPy would unpack a tuple, or make text of a NaN beside a text."""
    are_numbers = all(issubclass(kind, int | float) for kind in set(map(type, values)))
    return np.fromiter(values, float if are_numbers else object)[:, None]


def _table(rows: list[Any]) -> Any:
    are_words = any(getattr(row, "dtype", float) == np.dtype(object) for row in rows)
    return np.array(rows, dtype=object if are_words else float)
