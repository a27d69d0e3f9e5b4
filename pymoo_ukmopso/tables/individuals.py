"""Turning records into pymoo's individuals for the search, and individuals into records."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.values import as_stored
from pymoo_ukmopso.host.results import PARTIAL, values_of
from pymoo_ukmopso.search.noise import as_told
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.space.variables import Variables, read_variables, rules_of
from pymoo_ukmopso.state.log import BY_HAND
from pymoo_ukmopso.statement.statement import Statement
from pymoo_ukmopso.tables.layout import Design, Layout, Variable
from pymoo_ukmopso.tables.records import BROKEN, Record, scored


class Told(NamedTuple):
    """One result: its design as the problem took it, a task's outputs, and F, G and H."""

    x: Any
    outputs: Any
    values: FloatArray
    is_by_hand: bool

    @classmethod
    def of(cls, individual: Individual) -> "Told":
        raw = as_told(individual)
        return cls(raw.X, raw.data.get("outputs"), values_of(raw), BY_HAND in raw.data)


def as_rows(designs: Sequence[Design], layout: Layout, space: Space) -> FloatArray:
    """Return designs as the search holds them, also those that no longer fit."""
    points = [_point(design, layout, space) for design in designs]
    return space.encode(points, may_be_old=True) + 0.0


def as_population(records: Sequence[Record], layout: Layout, space: Space) -> Population:
    """Return individuals for the search, less those that used a variable which is now off."""
    records = [record for record in records if not record.uses_what_is_off(layout)]
    designs = [x.nearest(layout) if x.status == "planned" else x.design for x in records]
    X = as_rows(designs, layout, space)
    is_inside = space.contains(X)
    pop = space.population(np.where(is_inside[:, None], X, space.confine(X)))
    for row in np.flatnonzero(~is_inside):
        pop[row].X = _point(designs[row], layout, space) if space.names else X[row]

    for individual, record in zip(pop, records, strict=True):
        if record.status != "planned":
            _give_results(individual, record, layout)
    return pop


def as_records(results: Iterable[Told], problem: Problem) -> tuple[Layout, list[Record]]:
    """Return the problem's layout, and a record for each result."""
    results = list(results)
    task = rules_of(problem)
    if task:  # which pymoo's own algorithms give rows of floats
        results = [_with_names(each, task) for each in results]
    are_objects = results and np.asarray(results[0].x).dtype.kind in "OU"
    if are_objects and not hasattr(problem, "vars"):
        labels = _labels(results)
        designs = [{"design": label} for label in labels]
        variable = Variable("object", list(dict.fromkeys(labels)))
        layout = Layout(
            {"design": variable}, problem.n_obj, problem.n_ieq_constr, problem.n_eq_constr
        )
    else:
        layout = Layout.of(problem)
        variables = read_variables(problem)
        designs = [_design(each.x, layout, variables) for each in results]
    return layout, [_record(*each, layout) for each in zip(designs, results, strict=True)]


def _with_names(result: Told, task: Statement) -> Told:
    is_row = isinstance(result.x, np.ndarray)
    return result._replace(x=task.design(result.x)) if is_row else result


def _point(design: Design, layout: Layout, space: Space) -> Any:
    """Return a design as a dictionary, or as a row if the variables have no names."""
    if space.names:
        return layout.point(design, space.variables)
    pairs = layout.variables.items()
    return [each.place(design[name]) if each.options else design[name] for name, each in pairs]


def _give_results(individual: Individual, record: Record, layout: Layout) -> None:
    """Give an individual a record's results and outputs, and mark it as evaluated."""
    if record.status not in (*BROKEN, "failed"):  # or its outputs would pass for results
        individual.data.update({"outputs": record.extras} if layout.task else record.extras)
    if record.status == "partial":
        individual.data[PARTIAL] = True
    if record.is_by_hand:
        individual.data[BY_HAND] = True
    cuts = [layout.n_obj, layout.n_obj + layout.n_ieq_constr]
    individual.F, individual.G, individual.H = np.split(layout.values([record.results])[0], cuts)
    individual.evaluated.update("FGH")


def _labels(results: Sequence[Told]) -> list[str]:
    """Name each object by its text. Those that share it, but not their results, get numbers."""
    keys = [(" ".join(map(str, np.ravel(each.x))), each.values.tobytes()) for each in results]
    labels = {}
    uses = Counter[str]()
    for text, values in dict.fromkeys(keys):
        uses[text] += 1
        labels[text, values] = text if uses[text] == 1 else f"{text} #{uses[text]}"
    return [labels[key] for key in keys]


def _design(x: Any, layout: Layout, variables: Variables) -> Design:
    """Return the design for a point as the problem took it. A value no longer allowed is kept."""
    design = {}
    for column, (label, variable) in enumerate(layout.variables.items()):
        name = variables.names[column] if variables.names else column
        if variables.names and name not in x:
            continue
        if column in variables.options:
            code = variables.options[column].code(x[name])
            is_old = code < 0
        else:
            code = float(x[name])
            is_old = variable.kind == "integer" and bool(code % 1)
        design[label] = as_stored(x[name]) if is_old else variable.shown(code)
    return layout.without_off(design)


def _record(design: Design, result: Told, layout: Layout) -> Record:
    """Score a task's outputs afresh. Without those, take F, G and H as they are."""
    record = Record(design, [], {}, "ok", is_by_hand=result.is_by_hand)
    if layout.task and result.outputs is not None:
        return scored(replace(record, extras=as_stored(result.outputs)), layout)

    n_scores = len(layout.scores)
    values = np.append(result.values, np.full(n_scores, np.nan))[:n_scores]
    if layout.task:
        goals = zip(layout.objectives, values[: layout.n_obj] * layout.signs, strict=True)
        outputs = {name: as_stored(value) for name, value in goals if name in layout.outputs}
        record = replace(record, extras=outputs)
    return record.with_values(values, layout)
