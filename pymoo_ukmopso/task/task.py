"""A job in the user's own names, as a pymoo problem."""

import ast
import warnings
from collections.abc import Callable, Container, Iterable, KeysView, Mapping, Set
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.result import Result

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray
from pymoo_ukmopso.core.checks import check_kind, check_study_extra
from pymoo_ukmopso.core.values import as_stored, elements_of, flattened
from pymoo_ukmopso.space.variables import Rules, read_variables
from pymoo_ukmopso.task.expressions import Scope
from pymoo_ukmopso.task.formulas import ArrayError, Formulas
from pymoo_ukmopso.task.limits import Limit, terms
from pymoo_ukmopso.task.parsing import did_you_mean, names_in, operands
from pymoo_ukmopso.task.simulation import Simulation
from pymoo_ukmopso.task.variables import describe, read_task_variables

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
        variables: For each name: a pair of bounds, a `range`, a list, names with their
            properties, a `vector`, a pymoo variable or a value.
        minimize, maximize: Names or formulas, over the variables and the outputs.
        constraints: Comparisons. One over variables alone is never broken by `UKMOPSO`.
        only_if: For a variable, the condition without which it is switched off.
        simulate: Takes a design, as a dictionary or as arguments, and returns a dictionary.
    """

    _simulation: Simulation | None
    vectors: Mapping[str, list[str]] = {}  # the variables in each. Older pickles have none.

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
        stated, self.vectors = read_task_variables(variables)
        super().__init__(vars=stated)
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
        self.score(first, {})  # which raises on arithmetic with a text, or a vector's bad index
        self._warn_of_doubtful_limits()

    def __str__(self) -> str:
        in_vectors = {part: name for name, parts in self.vectors.items() for part in parts}
        lines = []
        for name, variable in {in_vectors.get(k, k): x for k, x in self.vars.items()}.items():
            count = f"{len(self.vectors[name])} variables, each " if name in self.vectors else ""
            condition = f", only if {self.only_if[name]}" if name in self.only_if else ""
            lines.append(f"{name}: {count}{describe(variable)}{condition}")
        texts = {
            "minimize": self.minimize,
            "maximize": self.maximize,
            "subject to": self.constraints,
        }
        return "\n".join(
            lines + [f"{word} {text}" for word, each in texts.items() for text in each]
        )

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
        return self.outputs_among(())

    @property
    def words(self) -> set[str]:
        """The names that a limit compares with a text."""
        tests = [(x.names, node) for x in self.limits for node in ast.walk(x.small)]
        return {
            name
            for names, node in tests
            if type(getattr(node, "value", 0)) is str
            for name in names
        }

    @property
    def switchable(self) -> set[str]:
        return {part for name in self.only_if for part in self.vectors.get(name, [name])}

    def outputs_among(self, names: Container[str]) -> list[str]:
        """As `outputs`, but where these `names` hold "cost/kWh" and not its parts, that is one."""

        def measured(found: list[str]) -> list[str]:
            return [name for name in found if not self._formulas.is_variable(name)]

        needed = []
        for text, tree in self._formulas.goals:
            parts = measured(names_in(tree))
            needed += [text] if text in names and not all(x in names for x in parts) else parts
        return list(
            dict.fromkeys(needed + measured([x for limit in self.limits for x in limit.names]))
        )

    def design(self, x: Mapping[str, Any]) -> dict[str, Any]:
        """Return a point as plain Python values, without the variables that are off."""
        design = self._formulas.variables.plain(x)
        off = self.off_in(design)
        return {name: value for name, value in design.items() if name not in off}

    def off_in(self, design: Mapping[str, Any]) -> set[str]:
        off = self._scope(design, {}).off if self.only_if else {}
        return {name for name, marks in off.items() if name in self.vars and marks.all()}

    def score(self, design: Mapping[str, Any], outputs: Mapping[str, Any]) -> FloatArray:
        """Return F, G and H side by side, with NaN where an output is missing.

        A limit on an array gives its worst element.
        """
        scope = self._scope(design, outputs)
        pairs = zip(self.limits, self._excesses(scope), strict=True)
        worst = [x[(abs(x) if limit.is_equality else x).argmax()] for limit, x in pairs]
        return np.array([*self._formulas.objectives(scope) * self.signs, *worst])

    def check_outputs(self, outputs: Mapping[str, Any]) -> None:
        given = {normalize("NFC", str(name)) for name in outputs}
        for name in self.outputs_among(outputs):
            if normalize("NFC", name) not in given:
                advice = did_you_mean(name, [*outputs, *self.vars])
                raise MissingOutputError(
                    f"{name!r} is no variable, and no output of simulate: {advice}"
                )

    def table(self, res: Result) -> Any:
        """Return the front of any pymoo result as a `DataFrame`, in this task's names and signs."""
        check_study_extra("tables", ["pandas"])
        from pymoo_ukmopso.spreadsheets import Table

        rows, needed = [], self.outputs
        for individual in () if res.opt is None else res.opt:
            outputs = individual.get("outputs") or {}
            goals = dict(zip(self.objectives, individual.F * self.signs + 0.0, strict=True))
            needed = self.outputs_among(outputs)
            rows.append(flattened(outputs, needed) | goals | self.design(individual.X))
        found = list({name: None for row in rows for name in row})
        names = [
            *self.vars,
            *self.objectives,
            *(x for name in needed for x in elements_of(name, found)),
        ]
        table = Table(rows, columns=list(dict.fromkeys(names + found)))
        return table.sort_values(self.objectives[0], ignore_index=True)

    def are_on(self, columns: Mapping[str, Any]) -> dict[str, BoolArray]:
        off = self._formulas.scope({name: x[:, None] for name, x in columns.items()}).off
        return {name: ~marks[:, 0] for name, marks in off.items() if name in self.vars}

    @property
    def known(self) -> dict[int, str]:
        return self._formulas.known

    def known_gaps(
        self, columns: Mapping[str, Any], switches: Mapping[str, Any]
    ) -> list[tuple[FloatArray, Any]]:
        off = self._formulas.scope({name: x[:, None] for name, x in switches.items()}).off
        scope = Scope(
            self._formulas.stacked({name: x[:, None] for name, x in columns.items()}), off
        )
        return self._formulas.gaps([self.limits[i] for i in self.known], scope)

    def known_patterns(self) -> list[Any]:
        # Row i pretends that only variable i is off, and so shows what depends on it.
        marks = dict(zip(self.vars, np.eye(self.n_var, dtype=bool)[:, :, None], strict=True))
        scope = Scope(marks := self._formulas.stacked(marks), marks)
        with np.errstate(all="ignore"):
            return [scope.is_off(self.limits[i].sides, skipping_sums=False) for i in self.known]

    def elements(self, individual: Individual) -> list[FloatArray] | None:
        if not individual.get("outputs"):
            return None
        return self._excesses(self._scope(individual.X, individual.get("outputs")))

    def _excesses(self, scope: Scope) -> list[FloatArray]:
        """Each limit is in units of its own size, so that all weigh alike."""
        with np.errstate(all="ignore"):
            return [np.ravel(gap / size) for gap, size in self._formulas.gaps(self.limits, scope)]

    def _scope(self, design: Mapping[str, Any], outputs: Mapping[str, Any]) -> Scope:
        values = {name: _cells([design.get(name, np.nan)]) for name in self.vars}
        given = {normalize("NFC", str(name)): value for name, value in outputs.items()}
        for name in dict.fromkeys(
            [*self.outputs, *(x for x in self.objectives if x not in values)]
        ):
            if elements := self._elements_of(name, given.get(normalize("NFC", name))):
                values[name] = _cells([np.nan if each is None else each for each in elements])
            elif name in self.outputs:
                values[name] = _cells([np.nan])
        return self._formulas.scope(values)

    def _elements_of(self, name: str, output: Any) -> list[Any]:
        """Return an output's numbers or words, and none if it is missing."""
        stored = np.array(as_stored(output), dtype=object)
        elements = stored.ravel().tolist()
        if stored.squeeze().ndim > 1 or any(isinstance(each, list | dict) for each in elements):
            raise ArrayError(f"the output {name!r} must be a number, or a flat array of numbers")
        if all(each is None for each in elements):
            return []
        if len(elements) != (before := self._formulas.lengths.setdefault(name, len(elements))):
            raise ArrayError(
                f"the output {name!r} had {before} numbers, and now has {len(elements)}"
            )
        return list(elements)

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        design = self.design(x)
        out["outputs"] = outputs = self._simulated(design, kwargs.get("folder"))
        self.check_outputs(outputs)
        parts = np.split(self.score(design, outputs), [self.n_obj, self.n_obj + self.n_ieq_constr])
        out.update({name: part for name, part in zip("FGH", parts, strict=True) if len(part)})

    def _simulated(self, design: dict[str, Any], folder: Path | None) -> dict[str, Any]:
        if self.simulate is None:
            if self.outputs:
                raise MissingOutputError(
                    f"the task has no simulate= to give {self.outputs[0]!r}, which is no variable "
                    f"({did_you_mean(self.outputs[0], self.vars)}). By hand, use suggest."
                )
            return {}
        arguments = dict(design)
        for name, parts in self.vectors.items():
            if any(part in design for part in parts):
                arguments[name] = _vector([arguments.pop(part, None) for part in parts])
        if self._simulation is None or self._simulation.function is not self.simulate:
            self._simulation = Simulation(self.simulate, self._stated_names)
        if not hasattr(outputs := self._simulation(arguments, folder), "keys"):
            wanted = f"a dictionary with {', '.join(map(repr, self.outputs))}"
            raise MissingOutputError(f"simulate must return {wanted}, not {outputs!r:.80}")
        return dict(outputs)

    @property
    def _stated_names(self) -> set[str]:
        return {*self.vars, *self.vectors}.difference(*self.vectors.values())

    def _warn_of_doubtful_limits(self) -> None:
        for column, limit in enumerate(self.limits):
            for side in operands(limit.sides):
                conditions = [
                    {self.only_if.get(name) for name in names_in(term, skipping_sums=True)}
                    for term in terms(side)
                    if names_in(term)
                ]
                if any(each != conditions[0] for each in conditions):
                    warnings.warn(
                        f"{limit.text!r} doesn't apply while any of its parts is off. "
                        "To count such a part as nothing, write sum(a, b, c).",
                        stacklevel=3,
                    )
            if limit.is_equality and column not in self.known and limit.has_no_size:
                warnings.warn(
                    f"{limit.text!r} holds within 0.0001, whatever its units. "
                    "To choose the tolerance, write abs(...) <= tolerance.",
                    stacklevel=3,
                )

    def _parse(self) -> None:
        goals, vectors = [*self.minimize, *self.maximize], dict(self.vectors)
        self._formulas = Formulas(
            read_variables(self), vectors, goals, self.constraints, self.only_if
        )
        self._simulation = self.simulate and Simulation(self.simulate, self._stated_names)

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: each
            for name, each in super().__getstate__().items()
            if name not in ("_formulas", "_simulation")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._parse()


class MissingOutputError(ValueError):
    """A mistake in the task itself, which no other design would avoid."""

    is_mistake = True  # which a campaign looks for


def _texts(name: str, given: Texts) -> list[str]:
    if isinstance(given, Mapping):
        example = (
            "['stress <= 60']" if name == "constraints" else "['cost'], with maximize=['gain']"
        )
        raise ValueError(f"{name} can't be a dictionary: write {name}={example}")
    texts = (
        [given]
        if isinstance(given, str)
        else sorted(given)
        if isinstance(given, Set) and not isinstance(given, KeysView)
        else given
    )
    return list(check_kind(name, texts, Iterable, "a text, or a list of them"))


def _cells(values: list[Any]) -> Any:
    """Return one design's row for a `Scope`. NumPy would unpack a tuple, or make text of a NaN."""
    are_numbers = all(isinstance(each, int | float) for each in values)
    return np.fromiter(values, float if are_numbers else object)[None]


def _vector(values: list[Any]) -> Any:
    """An element that is off is NaN among numbers, and None among other options."""
    kinds = set(map(type, values))
    if kinds <= {int, float, type(None)} or kinds in ({str}, {bool}):
        return np.array(values, dtype=float if None in values else None)
    return np.fromiter(values, object)
