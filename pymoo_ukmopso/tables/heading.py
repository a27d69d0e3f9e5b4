"""What a journal says of its job, as JSON's types."""

from dataclasses import asdict
from typing import Any

import numpy as np

from pymoo_ukmopso.statement.statement import Statement
from pymoo_ukmopso.statement.variables import vector
from pymoo_ukmopso.tables.layout import COUNTS, Layout, Variable

_FORMULAS = ("minimize", "maximize", "constraints", "only_if")
_STATED = (*_FORMULAS, "vectors", "properties")


def saved(layout: Layout) -> dict[str, Any]:
    """Return a layout as plain values for JSON."""
    heading = {name: getattr(layout, name) for name in COUNTS}
    heading["variables"] = {name: asdict(each) for name, each in layout.variables.items()}
    heading["task"] = layout.task and {x: getattr(layout.task, x) for x in _STATED}
    return heading


def restored(heading: dict[str, Any]) -> Layout:
    """Undo `saved`."""
    variables = {name: Variable(**each) for name, each in heading["variables"].items()}
    n_obj, n_ieq, n_eq = (heading[name] for name in COUNTS)
    task = _statement(variables, heading["task"]) if heading.get("task") else None
    return Layout(variables, n_obj, n_ieq, n_eq, task)


def _statement(variables: dict[str, Variable], formulas: dict[str, Any]) -> Statement:
    """State a saved task again, with its vectors and its catalogues' properties."""
    stated = {name: each.for_pymoo() for name, each in variables.items()}
    for name, parts in formulas.get("vectors", {}).items():
        whole = vector(stated[parts[0]], len(parts))
        stated = _with_vector(stated, name, parts, whole)
    for name, properties in formulas.get("properties", {}).items():
        catalogue = getattr(stated[name], "kind", stated[name])
        catalogue.properties = {label: np.array(each, float) for label, each in properties.items()}
    return Statement(stated, **{name: formulas[name] for name in _FORMULAS})


def _with_vector(stated: dict[str, Any], name: str, parts: list[str], whole: Any) -> dict[str, Any]:
    """Put a vector in the place of its `parts`, which keeps the variables' order."""
    joined = {}
    for other, variable in stated.items():
        if other in parts:
            joined[name] = whole
        else:
            joined[other] = variable
    return joined
