"""A job's variables, objectives and limits, and what they make of a design and its outputs."""

import ast
import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any
from unicodedata import normalize

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.problem import ElementwiseProblem

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.core.values import as_stored, is_missing
from pymoo_ukmopso.space.variables import Compositions, Rules, Structure, read_variables
from pymoo_ukmopso.statement.compositions import FormulaCompositions
from pymoo_ukmopso.statement.expressions import DoubleNameError, TaskError
from pymoo_ukmopso.statement.formulas import Design, Formulas, Values, upright
from pymoo_ukmopso.statement.limits import Limit
from pymoo_ukmopso.statement.parsing import compared_words, did_you_mean, names_in
from pymoo_ukmopso.statement.structure import DesignLimitStructure
from pymoo_ukmopso.statement.variables import describe, read_task_variables

Texts = str | Iterable[str]

STATED = (
    "vars",
    "vectors",
    "minimize",
    "maximize",
    "constraints",
    "only_if",
    "n_var",
    "n_obj",
    "n_ieq_constr",
    "n_eq_constr",
)

_NEARLY_HALF = 0.499
_ECHO_ROUNDING = 1e-5  # of a value: C's %g keeps six digits


class Statement(ElementwiseProblem, Rules):
    """All of a `Task` but its simulation: enough to judge any result. A journal keeps one."""

    # These are made afresh from the texts on loading.
    _PARSED = ("_variables", "formulas", "_compositions")
    vectors: Mapping[str, list[str]] = {}  # the variables in each. Older pickles have none.

    def __init__(
        self,
        variables: Mapping[str, Any],
        *,
        minimize: Texts = (),
        maximize: Texts = (),
        constraints: Texts = (),
        only_if: Mapping[str, str] | None = None,
    ) -> None:
        if not check_kind("variables", variables, Mapping, "a dictionary of names"):
            raise ValueError("a task needs at least one variable")
        stated, self.vectors = read_task_variables(variables)
        super().__init__(vars=stated)
        self.minimize = _texts("minimize", minimize)
        self.maximize = _texts("maximize", maximize)
        self.constraints = _texts("constraints", constraints)
        self.only_if = dict(check_kind("only_if", only_if or {}, Mapping, "a dictionary"))
        self._parse()

        self.n_obj = len(self.objectives)
        self.n_eq_constr = sum(limit.is_equality for limit in self.limits)
        self.n_ieq_constr = len(self.limits) - self.n_eq_constr
        if not self.n_obj:
            raise ValueError("a task needs something to minimize or maximize")
        if len(set(self.objectives)) < self.n_obj:
            raise ValueError(f"an objective is named twice in {self.objectives}")

        first = {name: getattr(each, "options", [1])[0] for name, each in self.vars.items()}
        self.score(first, {})  # which raises on arithmetic with a text, or a vector's bad index

    @classmethod
    def restored(cls, attributes: Mapping[str, Any]) -> "Statement":
        """Parse the job of a pickled task again. One that would be refused today still opens."""
        statement = object.__new__(cls)
        ElementwiseProblem.__init__(statement)
        statement.__setstate__({name: attributes[name] for name in STATED if name in attributes})
        return statement

    def __str__(self) -> str:
        in_vectors = {part: name for name, parts in self.vectors.items() for part in parts}
        stated = {in_vectors.get(name, name): variable for name, variable in self.vars.items()}

        lines = []
        for name, variable in stated.items():
            count = f"{len(self.vectors[name])} variables, each " if name in self.vectors else ""
            condition = f", only if {self.only_if[name]}" if name in self.only_if else ""
            lines.append(f"{name}: {count}{describe(variable)}{condition}")
        lines += [f"minimize {text}" for text in self.minimize]
        lines += [f"maximize {text}" for text in self.maximize]
        lines += [f"subject to {text}" for text in self.constraints]
        return "\n".join(lines)

    @property
    def objectives(self) -> list[str]:
        """The objectives' names, in the order of F."""
        return [getattr(tree, "id", text) for text, tree in self.formulas.goals]

    @property
    def signs(self) -> FloatArray:
        """What turns F into the user's own values."""
        return np.repeat([1.0, -1.0], [len(self.minimize), len(self.maximize)])

    @property
    def limits(self) -> list[Limit]:
        """The columns of G, and then those of H."""
        return self.formulas.limits

    @property
    def outputs(self) -> list[str]:
        """The names that the formulas need from a simulation or a measurement."""
        return list(self.formulas.needed)

    def outputs_among(self, names: Container[str]) -> list[str]:
        return self.formulas.outputs_among(names)

    @property
    def words(self) -> dict[str, list[str]]:
        """The texts that the limits compare each name with."""
        words: dict[str, list[str]] = {}
        for limit in self.limits:
            for name, word in compared_words(limit.sides):
                if word not in words.setdefault(name, []):
                    words[name].append(word)
        return words

    @property
    def switchable(self) -> set[str]:
        return self.parts_of(self.only_if)

    def parts_of(self, names: Iterable[str]) -> set[str]:
        """Return the names with each vector's elements in its place."""
        return {part for name in names for part in self.vectors.get(name, [name])}

    def design(self, x: Mapping[str, Any] | FloatArray) -> dict[str, Any]:
        """Return a point as plain Python values, without the variables that are off.

        A row of floats holds each option's position, and whole numbers that have yet to be rounded.
        """
        point = self._variables.from_row(x) if isinstance(x, np.ndarray) else x
        design = self._variables.plain(point)
        off = self.off_in(design)
        return {name: value for name, value in design.items() if name not in off} if off else design

    def off_in(self, design: Mapping[str, Any]) -> set[str]:
        off = self.formulas.scope_of([design], [{}]).off if self.only_if else {}
        return {name for name, marks in off.items() if name in self.vars and marks.all()}

    def score(self, design: Mapping[str, Any], outputs: Mapping[str, Any]) -> FloatArray:
        """Return F, G and H side by side, with NaN where an output is missing.

        A limit on an array gives its worst element.
        """
        return np.asarray(self.scores([design], [outputs])[0])

    def scores(self, designs: Sequence[Design], outputs: Sequence[Mapping[str, Any]]) -> FloatArray:
        """As `score`, with a row for each design."""
        formulas = self.formulas
        scope = formulas.scope_of(designs, list(map(formulas.read, outputs)))
        excesses = formulas.excesses(scope, len(designs))
        F = formulas.objectives(scope, len(designs)) * self.signs
        # A simulation that gave nothing has failed, even if no formula needs an output.
        gave_nothing = [bool(each) and all(map(is_missing, each.values())) for each in outputs]
        F[gave_nothing] = np.nan
        return np.hstack([F, excesses])

    def check_outputs(self, design: Mapping[str, Any], outputs: Mapping[str, Any]) -> None:
        """Refuse outputs that lack a name, or that give a second value to one that is taken."""
        if not all(map(outputs.__contains__, self.formulas.needed)):
            given = {normalize("NFC", str(name)) for name in outputs}
            for name in self.outputs_among(outputs):
                if normalize("NFC", name) not in given:
                    advice = did_you_mean(name, [*outputs, *self.vars])
                    raise TaskError(f"{name!r} is no variable, and no output of simulate: {advice}")

        for name in self.formulas.names.intersection(outputs):
            values = [design.get(part) for part in self.vectors.get(name, [name])]
            if name in self.formulas.named and _differs(outputs[name], values):
                raise DoubleNameError(
                    f"{name!r} is a variable, and also an output of simulate with another value. "
                    f"Which do the formulas mean? Rename the output, as in 'actual_{name}'."
                )

        for name in self.formulas.known_properties.keys() & outputs.keys():
            scope = self.formulas.scope_of([design], [{}])
            node = self.formulas.known_properties[name]
            if _differs(outputs[name], np.ravel(scope.value(node)).tolist()):
                raise DoubleNameError(
                    f"{name!r} is a property, and also an output of simulate with another value. "
                    f"Write {ast.unparse(node)} for the property, or rename the output."
                )

    @property
    def properties(self) -> dict[str, dict[str, list[float]]]:
        """For each catalogue, those of its properties that the formulas name."""
        found: dict[str, dict[str, list[float]]] = {}
        for node in self.formulas.used_properties:
            numbers = node.options.properties[node.attr].tolist()
            found.setdefault(names_in(node)[0], {})[node.attr] = numbers
        return found

    def are_on(self, columns: Values) -> dict[str, BoolArray]:
        off = self.formulas.scope(upright(columns)).off
        return {name: ~off[name][:, 0] for name in self.switchable}

    @property
    def design_limits(self) -> dict[int, str]:
        return self.formulas.design_limits

    @property
    def bands(self) -> list[int]:
        return [column for column, limit in enumerate(self.limits) if limit.is_band]

    def design_limit_gaps(self, columns: Values) -> list[tuple[FloatArray, Any]]:
        scope = self.formulas.scope(upright(columns))
        return [self.limits[column].gap(scope) for column in self.design_limits]

    @property
    def structure(self) -> Structure:
        return DesignLimitStructure(self.formulas)

    @property
    def compositions(self) -> Compositions:
        return self._compositions

    def gaps(self, individual: Individual) -> list[tuple[FloatArray, Any]]:
        outputs = self.formulas.read(individual.get("outputs") or {})
        scope = self.formulas.scope_of([individual.X], [outputs])
        return [limit.smooth_gap(scope) for limit in self.limits]

    def _parse(self) -> None:
        """Make everything that follows from the variables and the formulas' texts."""
        self._variables = replace(read_variables(self), rules=None)
        # For pymoo's algorithms on rows of floats. Each whole number gets an equal part.
        self.xl = self._variables.low - _NEARLY_HALF * self._variables.is_integer
        self.xu = self._variables.high + _NEARLY_HALF * self._variables.is_integer
        goals = self.minimize + self.maximize
        self.formulas = Formulas(
            self._variables, self.vectors, goals, self.constraints, self.only_if
        )
        self._compositions = FormulaCompositions(self.formulas)

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        return {name: each for name, each in state.items() if name not in self._PARSED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._parse()


def _differs(output: Any, values: list[Any]) -> bool:
    """A solver may echo its input, rounded as by a text file, or fail to."""
    echoes = np.ravel(np.array(as_stored(output), dtype=object)).tolist()
    stated = np.ravel(np.array(as_stored(values), dtype=object)).tolist()
    if echoes == [None] or stated == [None]:
        return False
    return len(echoes) != len(stated) or not all(map(_is_echo, echoes, stated))


def _is_echo(echo: Any, value: Any) -> bool:
    if isinstance(echo, int | float) and isinstance(value, int | float):
        return math.isclose(echo, value, rel_tol=_ECHO_ROUNDING)
    return echo is None or value is None or bool(echo == value)


def _texts(name: str, given: Texts) -> list[str]:
    """Return one formula or several as a list."""
    if isinstance(given, Mapping):
        example = "['stress <= 60']" if name == "constraints" else "['cost'], maximize=['gain']"
        raise ValueError(f"{name} can't be a dictionary: write {name}={example}")
    if isinstance(given, str):
        return [given]
    if type(given) is set:  # whose order differs between processes
        return sorted(given)
    return list(check_kind(name, given, Iterable, "a text, or a list of them"))
