"""Working objectives and limits out from predicted outputs."""

import ast
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.statement.expressions import ArrayError, TaskError
from pymoo_ukmopso.statement.formulas import Formulas, Values, upright
from pymoo_ukmopso.statement.parsing import names_in, operands
from pymoo_ukmopso.statement.properties import properties_in

_MOST_ELEMENTS = 200  # of one output: a longer one is represented by so many, evenly spaced


class FormulaCompositions:
    """See `Compositions`."""

    __slots__ = ("_formulas", "columns")

    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        self.columns: dict[int, list[str]] = {}
        for column, (_, tree) in enumerate(formulas.goals):
            if not self._is_output(tree):
                self.columns[column] = self._outputs_in(tree)
        for column, limit in enumerate(formulas.limits):
            is_graded = limit.large is not None and not limit.is_equality
            sides = [side for side in operands(limit.sides) if names_in(side)]
            is_plain = len(sides) == 1 and self._is_output(sides[0])
            if is_graded and not is_plain and column not in formulas.design_limits:
                self.columns[len(formulas.goals) + column] = self._outputs_in(limit.sides)

    def measure(self, outputs: Mapping[str, Any]) -> dict[str, FloatArray]:
        wanted = {name for names in self.columns.values() for name in names}
        measured = {}
        with suppress(ArrayError):  # an earlier result may have had other lengths
            for name, elements in self._formulas.read(outputs).items():
                if name in wanted and np.asarray(elements).dtype == float:
                    n_kept = min(len(elements), _MOST_ELEMENTS)
                    places = np.linspace(0, len(elements) - 1, n_kept).round().astype(int)
                    measured[name] = np.take(elements, places)
        return measured

    def work_out(self, columns: Iterable[int], variables: Values, outputs: Values) -> FloatArray:
        formulas = self._formulas
        scope = formulas.scope(upright({x: variables[x] for x in formulas.used}) | dict(outputs))
        n_designs = len(next(iter(variables.values())))
        n_goals = len(formulas.goals)
        found = []
        for column in columns:
            try:
                if column < n_goals:
                    values = formulas.objective(scope, column)
                else:
                    values = formulas.limits[column - n_goals].worst(scope)
            except (ArrayError, TaskError, KeyError):  # an output is thinned, or no number
                values = np.array([np.nan])
            found.append(np.broadcast_to(values, n_designs))
        return np.column_stack(found)

    def _is_output(self, node: ast.expr) -> bool:
        return isinstance(node, ast.Name) and node.id not in self._formulas.names

    def _outputs_in(self, tree: ast.expr) -> list[str]:
        names = [name for name in names_in(tree) if name not in self._formulas.names]
        return names + [each.spelling for each in properties_in(tree)]
