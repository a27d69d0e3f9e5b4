"""Real campaigns in processes of their own, which are stopped and killed."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest
from simulations import Simulation, have_ended, logged, wait_until
from support import TESTS, campaign, rows

from pymoo_ukmopso.campaign import JournalError, read_journal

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
run_campaign(problem, UKMOPSO(), n_eval=10_000, workers=2, journal="run.db", seed=1, progress=False)
"""


@contextmanager
def running(folder, problem="seconds=0.05", setup=""):
    (folder / "script.py").write_text(SCRIPT.format(problem=problem, setup=setup))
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


def designs(folder):
    with suppress(FileNotFoundError, JournalError):
        return read_journal(folder / "run.db")[["x1", "x2", "x3"]].to_numpy().tolist()
    return []


def begun(folder):
    return [[float(x) for x in line[1:]] for line in logged(folder / "log") if len(line) > 1]


def test_killed_at_five_random_moments_it_loses_only_the_designs_that_were_running(tmp_path, rng):
    saved, n_begun = [], 0
    for _ in range(5):
        with running(tmp_path) as process:
            wait_until(lambda n=n_begun: len(begun(tmp_path)) > n)
            time.sleep(rng.uniform(0, 0.4))
            family = [each.pid for each in psutil.Process(process.pid).children(recursive=True)]
            process.kill()
            wait_until(lambda pids=family: have_ended(pids))
        now, tried = designs(tmp_path), begun(tmp_path)[n_begun:]
        assert now[: len(saved)] == saved
        assert not rows(tried) & rows(saved)
        assert len(rows(tried) - rows(now)) <= 2
        saved, n_begun = now, n_begun + len(tried)
    assert len(rows(saved)) == len(saved) > 5
    table = campaign(Simulation(), n_eval=len(saved) + 5, journal=tmp_path / "run.db").table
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
