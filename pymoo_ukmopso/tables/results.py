"""Filling a ledger from one of pymoo's results."""

from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result

from pymoo_ukmopso.host.base import ArchiveAlgorithm
from pymoo_ukmopso.host.budget import in_words
from pymoo_ukmopso.space.variables import rules_of
from pymoo_ukmopso.state.log import Log
from pymoo_ukmopso.tables.individuals import Told, as_records
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import Record


def read_result(result: Result, problem: Problem | None = None) -> Ledger:
    """Return all that a result holds, judged by `problem` if that is given."""
    if hasattr(result, "ledger"):  # a campaign's
        ledger: Ledger = result.ledger
        return ledger if problem is None else ledger.under(Layout.of(problem))
    solved = result.problem if rules_of(result.problem) else problem or result.problem
    ledger, returned = _fill(result, solved)
    if problem not in (None, solved):
        ledger = ledger.under(Layout.of(problem))

    # A design's number is its row in `front`, or in `result.X`. The others follow.
    firsts = ledger.front_rows if ledger.layout.task else np.array(returned, dtype=int)
    others = np.setdiff1d(np.arange(len(ledger.records)), firsts)
    return replace(ledger, numbers=np.r_[firsts, others].argsort().tolist())


def describe_run(algorithm: Any, seed: int | None, budget: str) -> dict[str, str]:
    """Return what a report says of how the run was made."""
    preset = getattr(getattr(algorithm, "settings", None), "preset", "")
    name = type(algorithm).__name__
    if preset in ("paper", "surrogate"):
        name += f".{preset}()"
    return {"Algorithm": name, "Seed": "none" if seed is None else str(seed), "Budget": budget}


def _fill(result: Result, problem: Problem) -> tuple[Ledger, list[int]]:
    """Return the ledger, and the rows of the designs in `result.X`."""
    log = _log(result)
    evaluated, is_whole = _evaluations(result, log)
    best = _told(result.opt)
    layout, records = as_records([*evaluated, *best, *_told(result.pop)], problem)
    keys = [_key(record, layout) for record in records]

    kept = records[: len(evaluated)]
    rows: dict[tuple[Any, ...], int] = {}
    for row, key in enumerate(keys[: len(evaluated)]):
        rows.setdefault(key, row)
    # A long run may have kept a design only in its population.
    for key, record in zip(keys[len(evaluated) :], records[len(evaluated) :], strict=True):
        if key not in rows:
            rows[key] = len(kept)
            kept.append(record)
    best_keys = keys[len(evaluated) :][: len(best)]
    returned = [rows[key] for key in dict.fromkeys(best_keys)]

    ledger = replace(Ledger.of(layout, kept, is_noisy=log.is_noisy), is_whole=is_whole)
    if log.rivals.size and problem is result.problem:
        ledger = replace(ledger, rivals=log.rivals)
    algorithm = result.algorithm
    if algorithm is not None:
        run = describe_run(algorithm, algorithm.seed, in_words(algorithm.termination))
        ledger = replace(ledger, run=run)
    return ledger, returned


def _log(result: Result) -> Log:
    """Return our algorithm's log of its results, or an empty one for any other algorithm."""
    if hasattr(result, "log"):
        return Log(**result.log)
    if isinstance(result.algorithm, ArchiveAlgorithm):  # from a checkpoint of format 4
        return result.algorithm.run_state.log
    return Log(is_whole=False)


def _evaluations(result: Result, log: Log) -> tuple[list[Told], bool]:
    """Return the results in their order, and whether they are all of the run's."""
    if not log.is_whole and result.history:
        batches = [each for entry in result.history for each in _told(entry.off)]
        if len(batches) >= result.history[-1].evaluator.n_eval:
            return batches, True
    logged = zip(log.designs, log.outputs, log.values, log.are_by_hand, strict=True)
    return [Told(*each) for each in logged], log.is_whole and len(log) > 0


def _told(pop: Any) -> list[Told]:
    # MOEA/D keeps only its last child in `off`.
    return [Told.of(each) for each in pop] if isinstance(pop, Population) else []


def _key(record: Record, layout: Layout) -> tuple[Any, ...]:
    return (*layout.key(record.design), *record.results)
