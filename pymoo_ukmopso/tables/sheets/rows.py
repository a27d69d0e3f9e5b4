"""Reading a table's rows: each one's design, what was measured, and how far it has got."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pymoo_ukmopso.spreadsheets import as_written
from pymoo_ukmopso.tables.layout import Design, Layout
from pymoo_ukmopso.tables.records import OUTAGE, STATUSES, Record, score, scored
from pymoo_ukmopso.tables.sheets.bounds import at_its_worst
from pymoo_ukmopso.tables.sheets.cells import (
    FAILED,
    NO,
    RUNNING,
    WAITING,
    folded,
    is_error,
    read_note,
    read_number,
    read_output,
    read_variable,
    read_word,
)
from pymoo_ukmopso.tables.sheets.columns import Columns
from pymoo_ukmopso.tables.sheets.headers import Source
from pymoo_ukmopso.tables.sheets.workbooks import UNCALCULATED

_ZERO = re.compile(r"0([.,]0*)?")
_FINISHED = ("ok", "done", "success", "complete", "completed", "finished", "converged")
_STATUSES = {
    **dict.fromkeys(("", *WAITING), "planned"),
    **dict.fromkeys(RUNNING, "running"),
    **dict.fromkeys((*FAILED, "nan"), "failed"),
    **dict.fromkeys((*_FINISHED, "infeasible"), "ok"),
    OUTAGE: OUTAGE,
}


def read_records(table: Columns, sources: Mapping[str, Source]) -> list[Record]:
    rows = [_Row(table, sources, line) for line in range(len(table.lines))]
    inputs = _inputs(rows, table)
    return [row.record(inputs) for row in rows]


def _inputs(rows: Sequence["_Row"], table: Columns) -> list[int]:
    """Return the other columns that have a number wherever there is a result, as readings do."""
    if all(row.has_figures or not row.has_formula_leftovers for row in rows):
        return []
    measured = [row for row in rows if row.has_figures]
    places = table.unplaced_numbers if measured else []
    return [place for place in places if all(folded(row.cells[place]) for row in measured)]


class _Row:
    """One line of a table. `words` has the folded texts of each of our columns' filled cells."""

    def __init__(self, table: Columns, sources: Mapping[str, Source], line: int) -> None:
        self.table = table
        self.layout = table.layout
        self.sources = sources
        self.line = line
        self.number, self.cells = table.lines[line]
        self.words = {name: set(map(folded, self._cells_of(name))) - {""} for name in table.places}
        self.results = [cell for name in self.layout.outputs for cell in self._cells_of(name)]

    @property
    def has_figures(self) -> bool:
        return any(folded(cell) and not _is_leftover(cell) for cell in self.results)

    @property
    def has_formula_leftovers(self) -> bool:
        return any(map(_is_leftover, self.results))

    def record(self, inputs: Sequence[int]) -> Record:
        """Read the row. `inputs` are the places of the readings that its formulas may rest on."""
        layout = self.layout
        is_ours = self.table.is_ours
        filled = [name for name in layout.outputs if self._is_filled(name)]
        if not is_ours and self._is_only_filled_down(inputs):
            filled = []
        as_read = {name: self._read(name, self._output) for name in filled}

        found = _are_found(as_read, layout)
        status = self._status(has_results=any(found) and all(found))
        design = self._design(is_tried=bool(as_read) or status != "planned")
        outputs = self._without_flattery(design, as_read)

        results = [] if layout.task else score(design, outputs, layout).tolist()
        extras = outputs | self._other_columns() if layout.task else {}
        record = Record(design, results, extras, status, is_by_hand=not is_ours)
        if status == OUTAGE or (is_ours and status in STATUSES):
            return scored(record, layout)
        return self._judged(record, outputs)

    def _judged(self, record: Record, outputs: Mapping[str, Any]) -> Record:
        """Settle the status, from the one that a person gave the row and from its `outputs`."""
        layout = self.layout
        found = _are_found(outputs, layout)
        result = scored(replace(record, status="ok"), layout)
        if result.status == "error":
            raise ValueError(f"row {self.number}: {result.error.partition(': ')[2]}")

        has_objective = any(each is not None for each in result.results[: layout.n_obj])
        is_over = record.status == "failed" or not layout.task or not has_objective
        if result.status == "infeasible" and any(found) and is_over:
            return result  # a broken limit has spared the rest of its evaluation

        if result.status == "ok" and self._is_marked_infeasible and _meets_limits(result, layout):
            failed = replace(record, status="failed", error="the sheet marks it as infeasible")
            return scored(failed, layout)
        if record.status == "failed" or (outputs and not any(found)):
            failed = replace(record, status="failed", error="the sheet marks it as failed")
            return scored(failed, layout)

        if not any(found):
            status = "planned" if record.status == "ok" else record.status
            return scored(replace(record, status=status), layout)
        if all(found) or result.status == "ok":
            return result
        return replace(result, status="partial", error="")

    def _cells_of(self, name: str) -> list[Any]:
        return [self.cells[place] for place in self.table.places.get(name, ())]

    def _is_only_filled_down(self, inputs: Sequence[int]) -> bool:
        """Do its results come from formulas whose own cells are still empty?"""
        if self.has_figures or not self.has_formula_leftovers:
            return False
        lacking = [place for place in inputs if not folded(self.cells[place])]
        if all(is_error(cell) or not folded(cell) for cell in self.results):
            return bool(lacking) or not all(map(folded, self.results))
        if lacking and self._status(has_results=True) == "planned":
            raise ValueError(
                f"{self.table.where(self.number, lacking[0])}: it is empty, and the results are 0, "
                "as from a formula that was filled down. If the row is only planned, clear them. "
                "If they were measured, fill this cell, or give the row the status 'ok'."
            )
        return False

    @property
    def _is_marked_infeasible(self) -> bool:
        """Tell whether the row's status, or its column "feasible", rules the design out."""
        if "infeasible" in self.words.get(self.layout.own_name("status"), ()):
            return True
        verdicts = (folded(self.cells[place]) for place in self.table.places_of_feasible)
        return any(verdict in (*NO, "infeasible") for verdict in verdicts)

    def _without_flattery(self, design: Design, outputs: dict[str, Any]) -> dict[str, Any]:
        """Give each bound, such as >5, a value that doesn't count in the design's favour."""
        outputs = dict(outputs)
        if not self.table.sides:
            return outputs
        for name in outputs:
            for element, place in enumerate(self.table.places[name]):
                side = self._side(name, place)
                if not side:
                    continue
                value = at_its_worst(design, outputs, (name, element), side, self.layout)
                if isinstance(outputs[name], list):
                    outputs[name][element] = value
                else:
                    outputs[name] = value
        return outputs

    def _side(self, name: str, place: int) -> int:
        """A user's function may turn a bound round."""
        side = self.table.sides.get((self.line, place), 0)
        convert = self.sources[name].convert
        if not (side and convert):
            return side
        number = read_number(self.cells[place], self.table.marks[place])
        just_past = number + side * 1e-6 * (abs(number) or 1)
        return int(np.sign(convert(just_past) - convert(number)))

    def _is_filled(self, output: str) -> bool:
        """Tell whether an output's cell holds more than a word such as "running"."""
        words = self.words.get(output, set())
        if output in self.table.words and self.table.is_ours:
            return bool(words)
        meant = map(folded, self.table.words.get(output, ()))
        return bool(words - {*WAITING, *RUNNING}.difference(meant))

    def _read(self, name: str, reader: Callable[..., Any], *more: Any) -> Any:
        """Read the cell or cells of one of our columns. Any error names the row and the column."""
        values = []
        for place in self.table.places[name]:
            try:
                if self.cells[place] is UNCALCULATED:
                    raise ValueError("its formula has no value: open the workbook, and save it")
                values.append(reader(name, place, *more))
            except Exception as error:  # a user's function may raise anything
                where = self.table.where(self.number, place)
                raise ValueError(f"{where}: {str(error) or repr(error)}") from error
        return values if len(values) > 1 else values[0]

    def _status(self, has_results: bool) -> str:
        """A word in the place of a result counts too."""

        def read(name: str, place: int) -> str:
            word = folded((self.sources[name].convert or folded)(self.cells[place]))
            if self.table.is_ours and word in STATUSES:
                return word
            if word not in _STATUSES and (has_results or self.layout.task):
                raise ValueError(f"{word!r} must be 'ok' or 'failed', or 'running' or empty")
            return _STATUSES.get(word, "failed")

        numbers = [name for name in self.layout.outputs if not self.table.may_be_text(name)]
        said = {word for name in numbers for word in self.words.get(name, ())}
        if said.intersection(FAILED):
            return "failed"
        if said.intersection(RUNNING):
            return "running"
        name = self.layout.own_name("status")
        return str(self._read(name, read)) if name in self.words else "planned"

    def _design(self, is_tried: bool) -> Design:
        """A user may leave any value where a variable is off. In our own tables, it was in use."""
        layout = self.layout
        design = dict[str, Any]()
        for name, variable in layout.variables.items():
            if name not in self.words:  # it is fixed
                design[name] = variable.options[0]
            elif self.words[name] or not (layout.task and layout.task.only_if):
                design[name] = self._read(name, self._variable, is_tried)

        are_on = layout.without_off(dict.fromkeys(layout.variables, np.nan) | design)
        kept = {}
        for name in layout.variables:
            was_on = self.table.is_ours and self.words.get(name)
            if name in design and (name in are_on or was_on):
                kept[name] = design[name]
            elif name in are_on:  # its cell is empty, which this reports
                kept[name] = self._read(name, self._variable, False)
        return kept

    def _other_columns(self) -> dict[str, Any]:
        """Return the filled cells of the columns that the problem doesn't use."""
        notes = {}
        for name, place in self.table.others.items():
            cell = self.cells[place]
            if isinstance(cell, str) and place in self.table.texts and folded(cell):
                notes[name] = as_written(cell).strip()
            elif folded(cell) and cell is not UNCALCULATED:
                notes[name] = read_note(cell)
        return notes

    def _output(self, name: str, place: int) -> Any:
        """Return an output's cell as a number, a list or a word, or None if it is missing."""
        cell = self.cells[place]
        convert = self.sources[name].convert
        if name in self.table.words:
            return read_word(cell, self.table.words[name], self.table.is_ours)
        may_be_text = self.table.may_be_text(name)
        if not may_be_text and folded(cell) in _STATUSES.keys() - _FINISHED:
            return None
        value = read_output(cell, self.table.marks[place], may_be_text)
        return float(convert(value)) if convert and isinstance(value, float) else value

    def _variable(self, name: str, place: int, may_be_old: bool) -> Any:
        """Return a variable's value. A result that `may_be_old` can have one no longer listed."""
        variable = self.layout.variables[name]
        convert = self.sources[name].convert
        cell = self.cells[place]
        marks = self.table.marks[place]
        if (self.line, place) in self.table.sides:
            raise ValueError("a variable needs its value, and this is only a bound")
        if convert and variable.kind in ("real", "integer"):
            cell = read_number(cell, marks)
        # An unknown word among several options is more likely a slip than an option that has gone.
        is_open = variable.is_number and bool(variable.options or self.layout.task)
        may_be_old &= is_open or self.table.is_ours
        may_be_old |= len(variable.options) == 1  # it is fixed for this round only
        return read_variable(convert(cell) if convert else cell, variable, marks, may_be_old)


def _are_found(outputs: Mapping[str, Any], layout: Layout) -> list[bool]:
    arrays = (np.array(outputs.get(name), dtype=object) for name in layout.outputs)
    return [each is not None for array in arrays for each in array.flat]


def _is_leftover(cell: Any) -> bool:
    """Is it what a formula gives for empty cells?"""
    return is_error(cell) or (cell is not False and _ZERO.fullmatch(folded(cell)) is not None)


def _meets_limits(record: Record, layout: Layout) -> bool:
    return bool(layout.limits.are_met(layout.values([record.results]))[0])
