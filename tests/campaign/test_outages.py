import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from threading import Semaphore, Timer

import numpy as np
import pytest
from simulations import Simulation
from support import Recorded, campaign, two_wells

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.campaign import read_journal, read_table


@pytest.mark.parametrize("seed", range(6))
def test_a_problem_that_raises_on_most_of_its_box_goes_on(seed):
    table = campaign(Simulation("raises", edge=0.2), n_eval=60, seed=seed).table
    assert len(table) == 60
    assert (table.status == "ok").sum() > 10


def test_any_first_part_of_the_sample_is_spread():
    table = campaign(Simulation(), n_eval=2000, termination=("n_gen", 1)).table
    assert np.ptp(table[["x1", "x2", "x3"]][:6].to_numpy(), axis=0).min() > 0.6


@pytest.mark.parametrize(
    "mistake",
    ["undefined", "design['y']", "{'sag': 1}", "__import__('subprocess').run('no-such-solver')"],
)
def test_a_mistake_stops_the_campaign_within_ten_designs(mistake):
    calls = []
    task = Task(
        {"x": (0, 1)}, minimize="mass", simulate=lambda design: calls.append(1) or eval(mistake)
    )
    with pytest.raises(RuntimeError, match="Fix the problem"):
        campaign(task, n_eval=500)
    assert len(calls) == 10


@pytest.mark.parametrize("n_workers", [1, 3])
def test_an_outage_stops_the_campaign_and_costs_nothing(n_workers, tmp_path):
    def licensed(X):
        if is_down and len(problem.batches) > 20:
            time.sleep(0.05)  # a success that came later would end the run of failures
            raise ConnectionError("no licence")
        return two_wells(X)

    problem, is_down, journal = Recorded(licensed), True, tmp_path / "run.db"
    for _ in range(2):  # the server is still down at the second call
        with (
            ThreadPoolExecutor(n_workers) as threads,
            pytest.raises(RuntimeError, match=r"(?s)outage.*no licence"),
        ):
            campaign(problem, n_eval=80, journal=journal, workers=threads)
    counts, is_down = read_journal(journal).status.value_counts(), False
    assert set(counts.index) == {"ok", "outage"}
    assert counts["outage"] <= 2 * (4 + 2 * n_workers)
    res = campaign(problem, n_eval=80, journal=journal)
    assert (res.table.status == "ok").sum() == 80 == len(res.algorithm.run_state.history)
    assert len(read_table(journal, problem)) == 80


def test_designs_that_outlast_the_start_of_an_outage_do_not_hide_it(tmp_path):
    """Three hold their licences, and each ends only after a check has failed."""
    numbers = count()
    seen = set()
    failed_checks = Semaphore(0)

    def licensed(X):
        number = next(numbers)
        if number in (20, 21, 22):
            assert failed_checks.acquire(timeout=60)
        if number < 23:
            seen.add(X.tobytes())
            return two_wells(X)
        if X.tobytes() in seen:
            Timer(0.3, failed_checks.release).start()
        raise ConnectionError("no licence")

    journal = tmp_path / "run.db"
    algorithm = UKMOPSO(noisy=False)
    with ThreadPoolExecutor(4) as threads, pytest.raises(RuntimeError, match="outage"):
        campaign(Recorded(licensed), algorithm, n_eval=80, journal=journal, workers=threads)
    statuses = read_journal(journal).status
    assert statuses[statuses != "outage"].tolist() == ["ok"] * 23
    assert "outage" in statuses[: statuses[statuses == "ok"].index[-1]].tolist()


def test_a_retry_stays_one_row_and_one_evaluation():
    tries = Counter()

    def flaky(X):
        tries[X.tobytes()] += 1
        if tries[X.tobytes()] < 3 or X[0, 0] > 0.8:
            raise TimeoutError
        return two_wells(X)

    table = campaign(Recorded(flaky), n_eval=20, retries=2).table
    assert list(tries.values()) == [3] * 20
    assert np.array_equal(table.status, np.where(table.x1 > 0.8, "error", "ok"))


def sleepy(x):
    time.sleep(0.15)


@pytest.mark.parametrize(
    "broken",
    [
        lambda x: {"mass": None},
        lambda x: {"mass": np.nan},
        pytest.param(sleepy, marks=pytest.mark.slow),
    ],
)
def test_a_broken_set_up_stops_the_campaign_and_costs_no_budget(broken, tmp_path):
    journal = tmp_path / "run.db"
    task = Task({"x": (0, 1)}, minimize="mass", simulate=broken)
    with pytest.raises(RuntimeError, match="first 40 designs all failed"):
        campaign(task, n_eval=200, journal=journal, timeout=0.001 if broken is sleepy else None)
    assert read_journal(journal).status.tolist() == ["outage"] * 40
    task = Task({"x": (0, 1)}, minimize="mass", simulate=lambda x: {"mass": x})
    assert (campaign(task, n_eval=20, journal=journal).table.status == "ok").sum() == 20


def test_failures_cost_nothing_if_the_user_stops_them_and_mends_the_code(tmp_path):
    journal = tmp_path / "run.db"
    task = Task({"x": (0, 1)}, minimize="mass", simulate=lambda x: {"mass": None})
    campaign(task, UKMOPSO(3), n_eval=20, journal=journal, termination=("n_gen", 1))
    task = Task({"x": (0, 1)}, minimize="mass", simulate=lambda x: {"mass": x})
    statuses = campaign(task, n_eval=20, journal=journal).table.status
    assert statuses.tolist() == ["outage"] * 3 + ["ok"] * 20


@pytest.mark.parametrize("is_text", [False, True])
@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_the_end_of_a_programs_output_is_in_the_error_and_the_table(stream, is_text, tmp_path):
    def simulate(x):
        output = "step\n" * 9_000 + "negative Jacobian in element 7\n"
        streams = {
            "output" if stream == "stdout" else stream: output if is_text else output.encode()
        }
        try:
            raise subprocess.CalledProcessError(3, "solver", **streams)
        except subprocess.CalledProcessError as error:
            raise ValueError("the solver gave up") from error

    task = Task({"x": (0, 1)}, minimize="mass", simulate=simulate)
    with pytest.raises(RuntimeError, match="negative Jacobian in element 7"):
        campaign(task, n_eval=5, journal=tmp_path / "run.db")
    errors = read_journal(tmp_path / "run.db").error
    assert errors.str.endswith("negative Jacobian in element 7").all()
    assert errors.str.len().max() < 1_000


def test_without_a_named_journal_an_outage_keeps_a_file_and_a_return_leaves_none():
    def licensed(X):
        if is_down and len(problem.batches) > 20:
            raise ConnectionError("no licence")
        return two_wells(X)

    problem = Recorded(licensed)
    is_down = False
    campaign(problem)
    assert not list(Path().iterdir())
    problem.batches.clear()
    is_down = True
    with pytest.raises(RuntimeError, match="pass journal=") as caught:
        campaign(problem)
    [file] = Path.cwd().iterdir()
    assert repr(str(file)) in str(caught.value)
    is_down = False
    assert campaign(problem, journal=file).table.status[:20].tolist() == ["ok"] * 20
