"""A job in the user's own names, as a pymoo problem."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np
from pymoo.core.result import Result

from pymoo_ukmopso.core.checks import check_kind, check_study_extra
from pymoo_ukmopso.core.values import copied
from pymoo_ukmopso.host.runners import has_workers
from pymoo_ukmopso.statement.expressions import TaskError
from pymoo_ukmopso.statement.parsing import did_you_mean, names_in
from pymoo_ukmopso.statement.statement import Statement, Texts
from pymoo_ukmopso.task.simulation import Simulation, as_array


class Task(Statement):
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

    _PARSED = (*Statement._PARSED, "_simulation")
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
        self.simulate = simulate
        super().__init__(
            variables,
            minimize=minimize,
            maximize=maximize,
            constraints=constraints,
            only_if=only_if,
        )
        # Here and not in the parsing, so that stored jobs still open.
        self._formulas.check_meanings()
        self._check_all_are_seen()

    def table(self, res: Result) -> Any:
        """Return the front of any pymoo result as a `DataFrame`, in this task's names and signs."""
        check_study_extra("tables", ["pandas"])
        from pymoo_ukmopso.tables.results import read_result

        return read_result(check_kind("res", res, Result, "a pymoo Result"), self).front()

    def _check_all_are_seen(self) -> None:
        if self._simulation is None or self._simulation.takes_all:
            return
        conditions = (tree for _, _, tree in self._formulas.conditions)
        seen = self._formulas.named.union(self._simulation.parameters, *map(names_in, conditions))
        for name in sorted(self._formulas.names - self.parts_of(self.vectors) - seen):
            raise ValueError(
                f"nothing sees the variable {name!r}: no formula names it, and simulate takes "
                f"{', '.join(self._simulation.parameters)}. Give simulate a parameter {name}, or "
                "take the variable out."
            )

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        design = self.design(x)
        out["outputs"] = outputs = self._simulated(design, kwargs.get("folder"))
        self.check_outputs(design, outputs)
        parts = np.split(self.score(design, outputs), [self.n_obj, self.n_obj + self.n_ieq_constr])
        out.update({name: part for name, part in zip("FGH", parts, strict=True) if len(part)})

    def _evaluate_elementwise(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """Simulate each design, and then work the formulas out for all of them at once."""
        is_usual = type(self)._evaluate is Task._evaluate and "_evaluate" not in vars(self)
        if has_workers(self) or not is_usual or not len(X):
            super()._evaluate_elementwise(X, out, *args, **kwargs)
            return
        designs = list(map(self.design, X))
        outputs = []
        for design in designs:
            outputs.append(self._simulated(design, kwargs.get("folder")))
            self.check_outputs(design, outputs[-1])
            if (
                outputs[-1] and not self._formulas.lengths
            ):  # a mistake in a formula must show at the first result
                self.score(design, outputs[-1])
        out["outputs"] = np.fromiter(outputs, dtype=object)
        ends = [self.n_obj, self.n_obj + self.n_ieq_constr]
        parts = np.hsplit(self._scores(designs, outputs), ends)
        out.update({name: part for name, part in zip("FGH", parts, strict=True) if part.size})

    def _simulated(self, design: dict[str, Any], folder: Path | None) -> dict[str, Any]:
        if self.simulate is None:
            if self.outputs:
                raise TaskError(
                    f"the task has no simulate= to give {self.outputs[0]!r}, which is no variable "
                    f"({did_you_mean(self.outputs[0], self.vars)}). By hand, use suggest."
                )
            return {}
        arguments = dict(design)
        for name, parts in self.vectors.items():
            if any(part in design for part in parts):
                arguments[name] = as_array([arguments.pop(part, None) for part in parts])
        if self._simulation is None or self._simulation.function is not self.simulate:
            self._parse()
        if not hasattr(outputs := cast(Simulation, self._simulation)(arguments, folder), "keys"):
            wanted = f"a dictionary with {', '.join(map(repr, self.outputs))}"
            raise TaskError(f"simulate must return {wanted}, not {outputs!r:.80}")
        return {name: copied(each) for name, each in dict(outputs).items()}

    def _parse(self) -> None:
        super()._parse()
        names = self._formulas.names - self.parts_of(self.vectors)
        self._simulation = self.simulate and Simulation(self.simulate, names)
