"""Starting a campaign: its arguments, its workers and its journal."""

import copy
import os
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from pymoo.core.population import Population
from pymoo.core.problem import LoopedElementwiseEvaluation, Problem
from pymoo.core.result import Result
from pymoo.core.termination import Termination
from pymoo.util.misc import termination_from_tuple
from tqdm import tqdm

from pymoo_ukmopso.algorithm import UKMOPSO
from pymoo_ukmopso.campaign.ask_tell import AskTell
from pymoo_ukmopso.campaign.fresh_journal import fresh_journal
from pymoo_ukmopso.campaign.loop import Loop, Plan
from pymoo_ukmopso.campaign.noise import SMALLEST_BUDGET, NoiseWatch
from pymoo_ukmopso.campaign.outages import was_broken
from pymoo_ukmopso.campaign.reading import usable_rows
from pymoo_ukmopso.campaign.recheck import Recheck, digest_of
from pymoo_ukmopso.campaign.workers.base import Workers
from pymoo_ukmopso.campaign.workers.borrowed import (
    BorrowedWorkers,
    DaskWorkers,
    PoolWorkers,
    dask_client,
)
from pymoo_ukmopso.campaign.workers.local import LocalWorkers
from pymoo_ukmopso.core.checks import check_integer, check_kind, check_number
from pymoo_ukmopso.host.budget import evaluation_limit
from pymoo_ukmopso.host.runners import has_workers, with_runner
from pymoo_ukmopso.signals import deferred_stop
from pymoo_ukmopso.space.own_space import ObjectSpace
from pymoo_ukmopso.space.variables import read_variables
from pymoo_ukmopso.tables.columns import timeline
from pymoo_ukmopso.tables.journal import Journal, open_journal
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import Record
from pymoo_ukmopso.tables.results import describe_run
from pymoo_ukmopso.tables.sheets.sources import TableSource, read_rows
from pymoo_ukmopso.task.task import Task

_MOST_EVALUATIONS = 10**9
_MOST_PROCESSES = 1_024


def run_campaign(
    problem: Problem,
    algorithm: UKMOPSO | None = None,
    *,
    n_eval: int,
    workers: Any = 1,
    journal: str | os.PathLike[str] | None = None,
    known: TableSource | Population | None = None,
    termination: Any = None,
    timeout: float | None = None,
    retries: int = 0,
    folder: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    progress: bool = True,
    recheck: bool = True,
) -> Result:
    """Optimise a slow simulation on several workers, and survive its failures.

    Returns pymoo's `Result`, with a `table` of every evaluation and a `timeline` of the workers.
    `docs/campaigns.md` has the details.

    Args:
        problem: A `Task`, or any pymoo problem whose designs are numbers or options.
        algorithm: If unset, `UKMOPSO.surrogate()`, since a campaign's evaluations are slow.
        n_eval: The evaluations in all, counting failures and those in the journal already.
        workers: A number of local processes, a `concurrent.futures.Executor` or a Dask `Client`.
        journal: The SQLite file that keeps each result. Repeat the call to go on from it.
            If unset, it is a new file in the working folder, which goes once the call returns.
        known: Earlier results, as `read_table` takes or returns them.
        termination: Any of pymoo's, which may end the campaign before `n_eval`.
        timeout: The seconds after which an evaluation counts as failed.
        retries: Further tries for a design that raised, timed out or crashed.
        folder: Each evaluation gets a new folder in this one.
        seed: With one worker, it makes the campaign repeatable.
        progress: Show a progress bar.
        recheck: Evaluate an old design again, to be sure that the journal's results still hold.
    """
    check_kind("problem", problem, Problem, "a pymoo Problem")
    check_kind("algorithm", algorithm, UKMOPSO | None, "a UKMOPSO, such as UKMOPSO.surrogate()")
    check_kind("journal", journal, str | os.PathLike | None, "the path of a file")
    check_kind("folder", folder, str | os.PathLike | None, "the path of a folder")
    n_eval = check_integer("n_eval", n_eval, high=_MOST_EVALUATIONS)
    retries = check_integer("retries", retries, low=0)
    algorithm = algorithm or UKMOPSO.surrogate()
    if algorithm.problem is not None:
        raise ValueError("this algorithm has been set up already: pass a new one")
    if timeout is not None:
        timeout = check_number("timeout, in seconds,", timeout, low=0.001)
    if seed is not None:
        seed = check_integer("seed", seed, low=0, high=2**128)
    termination = _read_termination(termination or algorithm.termination)
    if termination:
        n_eval = int(min(n_eval, evaluation_limit(termination)))

    serial = _serial(problem)
    _check_designs(serial, copy.deepcopy(algorithm))  # a bad problem must leave no journal behind
    seed = algorithm.seed if seed is None else seed
    layout = Layout.of(problem)
    run = describe_run(algorithm, seed, f"{n_eval:,} evaluations")
    if isinstance(problem, Task) and layout.outputs and not problem.simulate:
        raise ValueError("the task has no simulate=: for experiments by hand, use suggest")
    if isinstance(known, Population):
        earlier: Any = copy.deepcopy(known)
    else:
        earlier = usable_rows(_known_rows(known, layout), layout)

    root = None if folder is None else Path(folder).expanduser().resolve()
    if root:
        root.mkdir(parents=True, exist_ok=True)

    job = _Job(problem, serial, algorithm, earlier, n_eval, termination, seed, run)
    with fresh_journal() if journal is None else nullcontext(journal) as path:
        with (
            deferred_stop() as stop,
            closing(_workers(workers, serial, timeout)) as pool,
            open_journal(path, layout, stop) as book,
        ):
            code = digest_of(problem)
            if was_broken(book.records, has_new_code=code != book.before.get("code")):
                book.excuse(book.records)
            pool.problem.n_earlier = len(book.records)

            noise = _noise_watch(algorithm, book, layout, n_eval)
            was_noisy = bool(noise and (book.before.get("noisy") or noise.has_seen_noise))
            designs = job.begin(book, was_noisy)
            checks = Recheck(book, layout, code, recheck)
            plan = Plan(partial(job.begin, book), n_eval, retries, root)
            with tqdm(total=n_eval, initial=book.n_spent, disable=not progress) as bar:
                watch = None if was_noisy else noise
                loop = Loop(plan, designs, pool, book, checks, watch, bar, stop)
                loop.run()
        return job.result(loop.designs, book.records, checks.done)


@dataclass(frozen=True)
class _Job:
    """A campaign's checked arguments. `serial` is the problem without workers of its own."""

    problem: Problem
    serial: Problem
    algorithm: UKMOPSO
    earlier: Any
    n_eval: int
    termination: Termination | None
    seed: int | None
    description: dict[str, str]

    def begin(self, journal: Journal, is_noisy: bool) -> AskTell:
        """Start the search from the journal's results."""
        algorithm = _as_noisy(self.algorithm) if is_noisy else self.algorithm
        designs = AskTell(
            problem=self.serial,
            algorithm=algorithm,
            records=journal.records,
            known=self.earlier,
            n_eval=self.n_eval,
            termination=self.termination,
            seed=self.seed,
        )
        journal.describe(self.description, designs.known, algorithm.parts.is_noisy)
        return designs

    def result(self, designs: AskTell, records: list[Record], checks: list[Record]) -> Result:
        """Return pymoo's result, with the campaign's ledger, table and timeline."""
        is_noisy = designs.algorithm.parts.is_noisy
        ledger = Ledger.of(Layout.of(self.problem), records, designs.known, is_noisy)
        result = designs.result(ledger)
        result.problem = self.problem
        result.ledger = replace(ledger, run=self.description)
        result.table = ledger.evaluations()
        result.timeline = timeline([*records, *checks])
        return result


def _read_termination(given: Any) -> Any:
    """Return a copy, since a termination keeps count."""
    if not given:
        return None
    termination = termination_from_tuple(copy.deepcopy(given))
    allowed = "pymoo's, such as ('time', '08:00:00')"
    return check_kind("termination", termination, Termination, allowed)


def _known_rows(known: TableSource | None, layout: Layout) -> list[Record]:
    if known is None or (isinstance(known, list | tuple) and not known):
        return []
    rows, _ = read_rows(known, layout)
    return rows


def _noise_watch(
    algorithm: UKMOPSO, journal: Journal, layout: Layout, n_eval: int
) -> NoiseWatch | None:
    """The published algorithm has no noisy runs, and formulas alone have no noise."""
    settings = algorithm.settings
    if settings.noisy is not None or settings.preset == "paper" or not layout.outputs:
        return None
    return NoiseWatch(journal.records, layout, may_repeat=n_eval >= SMALLEST_BUDGET)


def _as_noisy(algorithm: UKMOPSO) -> UKMOPSO:
    noisy = copy.deepcopy(algorithm)
    noisy.noisy = True
    return noisy


def _workers(workers: Any, problem: Problem, timeout: float | None) -> Workers:
    """Return the kind of workers that suits the user's `workers=`."""
    if dask_client(workers):
        return DaskWorkers(problem, timeout, workers)
    if isinstance(workers, Executor):
        is_process_pool = hasattr(workers, "_processes")  # Python's, or loky's
        kind = PoolWorkers if is_process_pool else BorrowedWorkers
        return kind(problem, timeout, workers)
    name = "workers, unless it is an Executor or a Dask Client,"
    return LocalWorkers(problem, timeout, check_integer(name, workers, high=_MOST_PROCESSES))


def _check_designs(problem: Problem, algorithm: UKMOPSO) -> None:
    """Refuse designs that a journal can't hold. This sets up the `algorithm`, so pass a copy."""
    algorithm.setup(problem, termination=("n_eval", 1)).ask()
    if isinstance(algorithm.space, ObjectSpace):
        raise ValueError(
            "a campaign's journal holds numbers and options, and these designs are texts or other "
            "objects: use minimize, with a parallel runner and a checkpoint"
        )
    unplaced = read_variables(problem).options.keys() - algorithm.space.variables.options
    if unplaced:
        raise ValueError(
            f"in a campaign, column {min(unplaced)} of a row must hold the position of its option: "
            "give it the bounds from 0 to the number of options less 1"
        )


def _serial(problem: Problem) -> Problem:
    """The campaign has its own workers, so the problem's go unused."""
    return with_runner(problem, LoopedElementwiseEvaluation()) if has_workers(problem) else problem
