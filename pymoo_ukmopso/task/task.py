"""A job in the user's own names, as a pymoo problem."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.result import Result

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.checks import check_kind, check_study_extra
from pymoo_ukmopso.core.values import copied
from pymoo_ukmopso.host.runners import has_workers
from pymoo_ukmopso.statement.expressions import TaskError
from pymoo_ukmopso.statement.parsing import did_you_mean, names_in
from pymoo_ukmopso.statement.statement import STATED, Statement, Texts
from pymoo_ukmopso.task.simulation import Simulation, as_array


class Task(ElementwiseProblem):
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
            properties, a `vector`, a `logarithmic` one, a pymoo variable or a value.
        minimize, maximize: Names or formulas, over the variables and the outputs.
        constraints: Comparisons. One over variables alone is never broken by `UKMOPSO`.
        only_if: For a variable, the condition without which it is switched off.
        simulate: Takes a design, as a dictionary or as arguments, and returns a dictionary.
    """

    # These two are made afresh on loading.
    _statement: Statement
    _simulation: Simulation | None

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
        if simulate is not None and not callable(simulate):
            raise TypeError(f"simulate must be a function, not {simulate!r}")
        statement = Statement(
            variables,
            minimize=minimize,
            maximize=maximize,
            constraints=constraints,
            only_if=only_if,
        )
        statement.formulas.check_meanings()  # not as it is parsed, so that stored jobs still open

        super().__init__()
        self.__dict__.update({name: getattr(statement, name) for name in STATED})
        self.simulate = simulate
        self._adopt(statement)
        self._check_all_are_seen()

    def __str__(self) -> str:
        return str(self._statement)

    def table(self, res: Result) -> Any:
        """Return the front of any pymoo result as a `DataFrame`, in this task's names and signs."""
        check_study_extra("tables", ["pandas"])
        from pymoo_ukmopso.tables.results import read_result

        return read_result(check_kind("res", res, Result, "a pymoo Result"), self).front()

    def _adopt(self, statement: Statement) -> None:
        self._statement = statement
        self.xl = statement.xl
        self.xu = statement.xu
        self._simulation = self.simulate and Simulation(self.simulate, self._parameter_names)

    @property
    def _parameter_names(self) -> set[str]:
        """The variables, with each vector as one."""
        statement = self._statement
        return statement.formulas.names - statement.parts_of(statement.vectors)

    def _check_all_are_seen(self) -> None:
        """Refuse a variable that neither a formula nor `simulate` would see."""
        if self._simulation is None or self._simulation.takes_all:
            return
        formulas = self._statement.formulas
        conditions = (tree for _, _, tree in formulas.conditions)
        seen = formulas.named.union(self._simulation.parameters, *map(names_in, conditions))
        unseen = self._parameter_names - seen
        if unseen:
            name = min(unseen)
            raise ValueError(
                f"nothing sees the variable {name!r}: no formula names it, and simulate takes "
                f"{', '.join(self._simulation.parameters)}. Give simulate a parameter {name}, or "
                "take the variable out."
            )

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        statement = self._statement
        design = statement.design(x)
        out["outputs"] = self._simulated(design, kwargs.get("folder"))
        statement.check_outputs(design, out["outputs"])
        out.update(self._by_letter(statement.score(design, out["outputs"])))

    def _evaluate_elementwise(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Simulate each design, and then work the formulas out for all of them at once."""
        is_usual = type(self)._evaluate is Task._evaluate and "_evaluate" not in vars(self)
        if has_workers(self) or not is_usual or not len(X):
            super()._evaluate_elementwise(X, out, *args, **kwargs)
            return

        statement = self._statement
        designs = list(map(statement.design, X))
        all_outputs = []
        for design in designs:
            outputs = self._simulated(design, kwargs.get("folder"))
            statement.check_outputs(design, outputs)
            if outputs and not statement.formulas.lengths:  # so that a mistake shows at once
                statement.score(design, outputs)
            all_outputs.append(outputs)

        out["outputs"] = np.fromiter(all_outputs, dtype=object)
        out.update(self._by_letter(statement.scores(designs, all_outputs)))

    def _by_letter(self, scores: FloatArray) -> dict[str, FloatArray]:
        """Split the last axis into pymoo's F, G and H."""
        statement = self._statement
        ends = [statement.n_obj, statement.n_obj + statement.n_ieq_constr]
        parts = zip("FGH", np.split(scores, ends, axis=-1), strict=True)
        return {letter: part for letter, part in parts if part.size}

    def _simulated(self, design: dict[str, Any], folder: Path | None) -> dict[str, Any]:
        """Call `simulate` with each vector as an array, and return a copy of its outputs."""
        statement = self._statement
        if self.simulate is None:
            if statement.outputs:
                name = statement.outputs[0]
                raise TaskError(
                    f"the task has no simulate= to give {name!r}, which is no variable "
                    f"({did_you_mean(name, self.vars)}). By hand, use suggest."
                )
            return {}
        if self._simulation is None or self._simulation.function is not self.simulate:
            self._simulation = Simulation(self.simulate, self._parameter_names)

        arguments = dict(design)
        for name, parts in statement.vectors.items():
            if any(part in design for part in parts):
                arguments[name] = as_array([arguments.pop(part, None) for part in parts])
        outputs = self._simulation(arguments, folder)
        if not hasattr(outputs, "keys"):
            wanted = f"a dictionary with {', '.join(map(repr, statement.outputs))}"
            raise TaskError(f"simulate must return {wanted}, not {outputs!r:.80}")
        return {name: copied(each) for name, each in dict(outputs).items()}

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        return {name: x for name, x in state.items() if name not in ("_statement", "_simulation")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._adopt(Statement.restored(state))
