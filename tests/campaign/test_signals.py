"""Real campaigns in processes of their own, which are stopped and killed."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress

import numpy as np
import psutil
import pytest
from simulations import Simulation, have_ended, logged, wait_until
from support import TESTS, campaign, rows

from pymoo_ukmopso.campaign import JournalError, read_journal, read_table

pytestmark = pytest.mark.slow
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals and limits")

SCRIPT = """
import signal
from simulations import Simulation
from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.campaign import run_campaign

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
{setup}
problem = Simulation(log="log", {problem})
settings = dict(n_eval=10_000, workers=2, journal={journal!r}, seed=1, progress=False)
run_campaign(problem, UKMOPSO(noisy=False), **settings)
"""


@contextmanager
def running(folder, problem="seconds=0.05", setup="", journal="run.db"):
    (folder / "script.py").write_text(SCRIPT.format(problem=problem, setup=setup, journal=journal))
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(TESTS), *sys.path])},
        start_new_session=True,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def journal_in(folder):
    return next((file.name for file in folder.glob("*.db")), None)


def designs(folder):
    with suppress(FileNotFoundError, JournalError):
        return (
            read_journal(folder / (journal_in(folder) or "run.db"))[["x1", "x2", "x3"]]
            .to_numpy()
            .tolist()
        )
    return []


def begun(folder):
    return [[float(x) for x in line[1:]] for line in logged(folder / "log") if len(line) > 1]


@pytest.mark.parametrize("journal", ["run.db", None])
def test_killed_at_random_moments_it_loses_only_the_designs_that_were_running(
    journal, tmp_path, rng
):
    saved, n_begun = [], 0
    for _ in range(5):
        with running(tmp_path, journal=journal or journal_in(tmp_path)) as process:
            wait_until(lambda n=n_begun: len(begun(tmp_path)) > n)
            time.sleep(rng.uniform(0, 0.4))
            family = [each.pid for each in psutil.Process(process.pid).children(recursive=True)]
            process.kill()
            wait_until(lambda pids=family: have_ended(pids))
        now, tried = designs(tmp_path), begun(tmp_path)[n_begun:]
        assert now[: len(saved)] == saved
        assert len(rows(tried) & rows(saved)) <= 2  # checks, of this call and the last one's rows
        assert len(rows(tried) - rows(now)) <= 2
        saved, n_begun = now, n_begun + len(tried)
    assert len(rows(saved)) == len(saved) > 5
    table = campaign(
        Simulation(), n_eval=len(saved) + 5, journal=tmp_path / journal_in(tmp_path)
    ).table
    assert np.array_equal(table[["x1", "x2", "x3"]][: len(saved)], saved)


@pytest.mark.parametrize(
    "name", ["kill", *(pytest.param(x, marks=POSIX) for x in ("SIGINT", "SIGTERM"))]
)
def test_a_signal_leaves_no_process_and_loses_no_finished_result(name, tmp_path):
    with running(tmp_path, "fault='hangs', edge=0.85") as process:
        wait_until(lambda: sum(len(line) == 1 for line in logged(tmp_path / "log")) == 2)
        family = [each.pid for each in psutil.Process(process.pid).children(recursive=True)]
        if name == "kill":
            process.kill()
        else:
            os.killpg(process.pid, number := getattr(signal, name))  # as a terminal does
            assert process.wait(60) in (-number, 128 + number)
        wait_until(lambda: have_ended(family), seconds=20)
    assert rows(designs(tmp_path)) == rows([x for x in begun(tmp_path) if x[0] <= 0.85])
    assert designs(tmp_path)


def test_a_running_campaign_can_be_read_but_not_joined(tmp_path):
    with running(tmp_path) as process:
        wait_until(lambda: designs(tmp_path))
        with pytest.raises(JournalError, match="another campaign is using it"):
            campaign(Simulation(), journal=tmp_path / "run.db")
        n_then = len(designs(tmp_path))
        wait_until(lambda: len(designs(tmp_path)) > n_then)
        assert process.poll() is None


@POSIX
def test_a_full_disk_stops_the_run_with_the_results_so_far_intact(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))"
    with running(tmp_path, "seconds=0", setup=limit) as process:
        assert "OSError: the journal can't be written" in process.communicate(timeout=120)[1]
    saved = designs(tmp_path)
    assert len(saved) >= len(begun(tmp_path)) - 2 > 20
    assert len(campaign(Simulation(), n_eval=200, journal=tmp_path / "run.db").table) == 200


@POSIX
def test_ctrl_c_says_where_the_results_are(tmp_path):
    with running(tmp_path, journal=None) as process:
        wait_until(lambda: designs(tmp_path))
        process.send_signal(signal.SIGINT)
        assert f"journal={str(tmp_path / journal_in(tmp_path))!r}" in process.communicate()[1]


@POSIX
def test_one_ctrl_c_ends_the_wait_for_a_lock_and_the_waiting_results_are_kept(tmp_path):
    with running(tmp_path) as process:
        wait_until(lambda: len(designs(tmp_path)) > 3)
        with closing(
            sqlite3.connect(tmp_path / "run.db", timeout=60, isolation_level=None)
        ) as browser:
            browser.execute("BEGIN IMMEDIATE")
            [(n_saved,)] = browser.execute("SELECT count(*) FROM evaluations")
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
    kept = designs(tmp_path)
    assert len(kept) > n_saved
    assert rows(kept) == rows(begun(tmp_path))
    campaign(Simulation(), n_eval=len(kept), journal=tmp_path / "run.db")
    assert designs(tmp_path) == kept
    assert not list(tmp_path.glob("*.unsaved"))


@POSIX
def test_reading_a_journal_in_the_campaigns_own_process_keeps_its_lock(tmp_path):
    file = tmp_path / "run.db"
    campaign(Simulation(), journal=file)
    intruder = f"import sqlite3; sqlite3.connect({str(file)!r}, 0).execute('BEGIN IMMEDIATE')"
    with closing(sqlite3.connect(file, isolation_level=None)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        assert len(read_table(file, Simulation())) >= 29
        said = subprocess.run([sys.executable, "-c", intruder], capture_output=True, text=True)
    assert "database is locked" in said.stderr
