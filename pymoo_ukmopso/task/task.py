"""A job in the user's own names, as a pymoo problem."""

import ast
import inspect
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.result import Result

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.checks import check_kind, check_study_extra
from pymoo_ukmopso.space.variables import Rules, read_variables
from pymoo_ukmopso.task.expressions import Values, nearest
from pymoo_ukmopso.task.formulas import Formulas, as_cells, excesses_of
from pymoo_ukmopso.task.limits import Limit
from pymoo_ukmopso.task.variables import read_variable

Texts = str | Iterable[str]


class Task(ElementwiseProblem, Rules):
    """A problem that is stated in names and formulas. `docs/tasks.md` has the details.

    >>> from pymoo.optimize import minimize
    >>> from pymoo_ukmopso import UKMOPSO
    >>> task = Task(
    ...     {"wall": (1, 8), "ribs": range(1, 5)},
    ...     minimize="wall * ribs",
    ...     maximize="strength",
    ...     constraints="wall + ribs <= 6",
    ...     simulate=lambda design: {"strength": design["wall"] ** 2 + design["ribs"]},
    ... )
    >>> res = minimize(task, UKMOPSO(), ("n_eval", 200), seed=1)
    >>> round(task.table(res).strength.max())
    26

    Args:
        variables: For each name: a pair of bounds, a `range`, a list, a pymoo variable or a value.
        minimize, maximize: Names or formulas, over the variables and the outputs.
        constraints: Comparisons. One over variables alone is never broken by `UKMOPSO`.
        only_if: For a variable, the condition without which it is switched off.
        simulate: Takes a design as a dictionary, and returns its outputs as one.
    """

    def __init__(
        self,
        variables: Mapping[str, Any],
        *,
        minimize: Texts = (),
        maximize: Texts = (),
        constraints: Texts = (),
        only_if: Mapping[str, str] | None = None,
        simulate: Callable[..., Mapping[str, Any]] | None = None,
    ) -> None:
        if not check_kind("variables", variables, Mapping, "a dictionary of names"):
            raise ValueError("a task needs at least one variable")
        if simulate is not None and not callable(simulate):
            raise TypeError(f"simulate must be a function, not {simulate!r}")
        super().__init__(vars={name: read_variable(name, each) for name, each in variables.items()})
        self.minimize, self.maximize = _texts("minimize", minimize), _texts("maximize", maximize)
        self.constraints, self.simulate = _texts("constraints", constraints), simulate
        self.only_if = dict(check_kind("only_if", only_if or {}, Mapping, "a dictionary"))
        self._parse()
        self.n_obj, self.n_eq_constr = len(self.objectives), sum(x.is_equality for x in self.limits)
        self.n_ieq_constr = len(self.limits) - self.n_eq_constr
        if not self.n_obj:
            raise ValueError("a task needs something to minimize or maximize")
        if len(set(self.objectives)) < self.n_obj:
            raise ValueError(f"an objective is named twice in {self.objectives}")
        first = {name: getattr(each, "options", [1])[0] for name, each in self.vars.items()}
        self.score(first | self.design(first), {})  # which raises on arithmetic with a text

    @property
    def objectives(self) -> list[str]:
        """The objectives' names, in the order of F."""
        return [
            tree.id if isinstance(tree, ast.Name) else text for text, tree in self._formulas.goals
        ]

    @property
    def signs(self) -> FloatArray:
        """What turns F into the user's own values."""
        return np.repeat([1.0, -1.0], [len(self.minimize), len(self.maximize)])

    @property
    def limits(self) -> list[Limit]:
        """The columns of G, and then those of H."""
        return self._formulas.limits

    @property
    def outputs(self) -> list[str]:
        """The names that the formulas need from a simulation or a measurement."""
        return self._formulas.outputs

    def design(self, x: Mapping[str, Any]) -> dict[str, Any]:
        """Return a point as plain Python values, without the variables that are off."""
        design = self._formulas.variables.plain(x)
        is_on = self.are_on(design)
        return {name: value for name, value in design.items() if is_on.get(name, True)}

    def score(self, design: Mapping[str, Any], outputs: Mapping[str, Any]) -> FloatArray:
        """Return F, G and H side by side, with NaN where an output is missing."""
        values = dict.fromkeys([*self.vars, *self.outputs], np.nan) | as_cells(design)
        for name in self.outputs:
            if (value := outputs.get(name)) is not None:
                if np.size(value) != 1:
                    raise ValueError(
                        f"the output {name!r} must be a single value, not {value!r:.80}"
                    )
                values[name] = np.asarray(value).item()
        is_on = {name: name in design for name in self.only_if}
        F = self._formulas.objectives(values) * self.signs
        return np.array([*F, *excesses_of(self.limits, values, is_on)])

    def table(self, res: Result) -> Any:
        """Return the front of any pymoo result as a `DataFrame`, in this task's names and signs."""
        check_study_extra("tables", ["pandas"])
        from pymoo_ukmopso.spreadsheets import Table

        rows = []
        for individual in () if res.opt is None else res.opt:
            design, outputs = self.design(individual.X), individual.get("outputs") or {}
            goals = dict(zip(self.objectives, individual.F * self.signs + 0.0, strict=True))
            rows.append({**outputs, **goals, **design})
        names = [*self.vars, *self.objectives, *self.outputs, *(key for row in rows for key in row)]
        table = Table(rows, columns=list(dict.fromkeys(names)))
        return table.sort_values(self.objectives[0], ignore_index=True)

    def are_on(self, values: Values) -> dict[str, BoolArray]:
        return self._formulas.are_on(values)

    @property
    def known(self) -> list[tuple[int, str]]:
        is_known = (set(limit.names) <= set(self.vars) for limit in self.limits)
        return [(i, self.limits[i].text) for i, each in enumerate(is_known) if each]

    def known_excesses(self, values: Values) -> list[FloatArray]:
        return excesses_of([self.limits[i] for i, _ in self.known], values, self.are_on(values))

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        design = self.design(x)
        out["outputs"] = outputs = self._simulated(design, kwargs.get("folder"))
        for name in self.outputs:
            if name not in outputs:
                advice = nearest(name, [*outputs, *self.vars])
                raise MissingOutputError(
                    f"{name!r} is no variable, and no output of simulate: {advice}"
                )
        parts = np.split(self.score(design, outputs), [self.n_obj, self.n_obj + self.n_ieq_constr])
        out.update({name: part for name, part in zip("FGH", parts, strict=True) if len(part)})

    def _simulated(self, design: dict[str, Any], folder: Path | None) -> dict[str, Any]:
        if self.simulate is None:
            if self.outputs:
                raise MissingOutputError(
                    f"the task has no simulate= to give {self.outputs[0]!r}, which is no variable "
                    f"({nearest(self.outputs[0], self.vars)}). For results by hand, use suggest."
                )
            return {}
        if not _takes_folder(self.simulate):
            outputs = self.simulate(dict(design))
        elif folder is not None:
            outputs = self.simulate(dict(design), folder=folder)
        else:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
                outputs = self.simulate(dict(design), folder=Path(temporary))
        if not hasattr(outputs, "keys"):
            wanted = f"a dictionary with {', '.join(map(repr, self.outputs))}"
            raise MissingOutputError(f"simulate must return {wanted}, not {outputs!r:.80}")
        return dict(outputs)

    def _parse(self) -> None:
        goals = [*self.minimize, *self.maximize]
        self._formulas = Formulas(read_variables(self), goals, self.constraints, self.only_if)

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in super().__getstate__().items() if name != "_formulas"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._parse()


class MissingOutputError(ValueError):
    """A mistake in the task itself, which no other design would avoid."""

    is_mistake = True  # which a campaign looks for


def _texts(name: str, given: Texts) -> list[str]:
    texts = [given] if isinstance(given, str) else given
    return list(check_kind(name, texts, Iterable, "a text, or a list of them"))


def _takes_folder(function: Callable[..., Any]) -> bool:
    try:
        return "folder" in inspect.signature(function).parameters
    except ValueError:  # a compiled function
        return False
