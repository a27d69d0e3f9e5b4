import multiprocessing.pool
import os
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from distributed import Client, LocalCluster
from pymoo.core.problem import ElementwiseProblem
from pymoo.parallelization.starmap import StarmapParallelization
from simulations import Simulation, have_ended, logged, wait_until
from support import Recorded, campaign, two_wells

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.campaign import read_journal
from pymoo_ukmopso.campaign.workers.local import LocalWorkers, thread_limits

pytestmark = pytest.mark.slow
START = np.array([[0.1, 0.1, 0.1], [0.9, 0.2, 0.2], [0.3, 0.3, 0.3], [0.4, 0.4, 0.4]])


def processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@contextmanager
def cluster(n_workers=2):
    if sys.platform == "win32" and "WINEPREFIX" in os.environ:
        pytest.skip("Dask never finishes calibrating its clock under Wine")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=n_workers, **settings) as local, Client(local) as client:
        yield client


@contextmanager
def count():
    yield 2


@pytest.mark.parametrize("engine", [count, processes, cluster])
def test_each_engine_runs_a_class_that_no_worker_can_import(engine):
    class FromANotebook(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            time.sleep(0.1)
            if x[0] > 0.8:
                raise OSError("no licence")
            out["F"] = [x[0], 1 - x[0] + x[1]]

    with engine() as workers:
        res = campaign(FromANotebook(n_var=2, n_obj=2, xl=0, xu=1), n_eval=40, workers=workers)
    table = res.table
    assert len(table) == 40
    assert table[["x1", "x2"]].duplicated().sum() == 1  # the test for noise
    assert np.array_equal(table.status, np.where(table.x1 > 0.8, "error", "ok"))
    assert np.array_equal(table.f1.dropna(), table.x1[table.x1 <= 0.8])
    assert set(res.timeline.worker) == {0, 1}


def test_a_free_worker_gets_its_next_design_while_another_is_still_busy():
    all_others_done, seen = threading.Event(), []

    def first_waits_for_the_rest(X):
        seen.append(X)
        if seen[0] is X:
            assert all_others_done.wait(60)
        elif len(seen) == 60:  # several generations on
            all_others_done.set()
        return two_wells(X)

    with ThreadPoolExecutor(2) as threads:
        table = campaign(Recorded(first_waits_for_the_rest), n_eval=60, workers=threads).table
    assert set(table.status) == {"ok"}


@pytest.mark.parametrize(
    ("fault", "status", "error"),
    [
        ("raises", "error", "ArithmeticError: the mesh collapsed"),
        ("exits", "error", "SystemExit: 3"),
        ("gives_nan", "nan", "no finite f2"),
        ("dies", "crashed", "the worker died"),
        ("leaves_a_solver", "crashed", "the worker died"),
        ("hangs", "timeout", "no result after 3 seconds"),
    ],
)
def test_a_failure_costs_one_evaluation_and_leaves_no_process(fault, status, error, tmp_path):
    problem = Simulation(fault, edge=0.89, seconds=0.05, log=tmp_path / "log")
    table = campaign(problem, UKMOPSO(4, START), n_eval=12, workers=2, timeout=3).table
    is_faulty = table.x1 > 0.89
    assert is_faulty.any()
    assert np.array_equal(table.status, np.where(is_faulty, status, "ok"))
    assert all(text.startswith(error) for text in table.error[is_faulty])
    lines = logged(problem.log)
    assert sum(len(line) > 1 for line in lines) == len(table) == 12
    has_started_a_solver = any(len(line) == 1 for line in lines)
    assert has_started_a_solver or fault not in ("hangs", "leaves_a_solver")
    wait_until(lambda: have_ended(line[0] for line in lines), seconds=10)


def test_on_somebody_elses_executor_a_timeout_only_stops_the_waiting():
    with ThreadPoolExecutor(2) as threads:
        problem = Simulation("dawdles", edge=0.89)
        table = campaign(problem, UKMOPSO(4, START), n_eval=8, workers=threads, timeout=1).table
        assert threads.submit(int).result() == 0  # it is still the user's to use
    assert np.array_equal(table.status, np.where(table.x1 > 0.89, "timeout", "ok"))


def test_a_death_that_breaks_the_users_pool_keeps_the_finished_results(tmp_path):
    problem, journal = Simulation("dies", edge=0.89), tmp_path / "run.db"
    alone = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with alone, pytest.raises(RuntimeError, match="broke your executor"):
        campaign(problem, UKMOPSO(4, START), workers=alone, journal=journal)
    assert list(read_journal(journal).status) == ["ok", "crashed"]


def test_a_problem_that_cannot_be_sent_says_so():
    problem = Simulation()
    problem.connection = threading.Lock()
    with pytest.raises(TypeError, match="can't be sent"):
        campaign(problem, workers=2)


def test_a_problem_keeps_its_own_runner_which_goes_unused():
    with multiprocessing.pool.ThreadPool(1) as pool:
        runner = StarmapParallelization(pool.starmap)
    res = campaign(Simulation(elementwise_runner=runner), n_eval=5, workers=1)
    assert set(res.table.status) == {"ok"}
    assert res.problem.elementwise_runner is runner


def test_a_worker_that_loads_a_large_mesh_is_kept_and_may_open_a_pool():
    mesh = []

    def simulate(design):
        if mesh:
            time.sleep(0.6)  # loky looks once a second
        mesh.append(np.ones(50_000_000 if len(mesh) == 1 else 1))
        with multiprocessing.Pool(1) as pool:
            return {"f": pool.apply(lambda x: x**2, [design["x"]]), "process": os.getpid()}

    table = campaign(
        Task({"x": (0, 1)}, minimize="f", simulate=simulate), n_eval=6, workers=1
    ).table
    assert table.f.tolist() == (table.x**2).tolist()
    assert table.process.nunique() == 1


def test_a_users_thread_limit_holds_for_every_library(monkeypatch):
    for name in thread_limits(1):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pymoo_ukmopso.campaign.workers.local.cpu_count", lambda: 12)
    assert set(thread_limits(4).values()) == {"3"}
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert set(thread_limits(4).values()) == {"1"}
    assert {"VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"} < thread_limits(4).keys()


def test_a_low_limit_on_open_files_is_raised_or_else_named():
    resource = pytest.importorskip("resource")
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, hard))
        campaign(Simulation(), n_eval=1, workers=100)
        assert resource.getrlimit(resource.RLIMIT_NOFILE)[0] > 700
        with pytest.raises(ValueError, match="ulimit"):
            LocalWorkers(Simulation(), None, 2**40)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


def test_a_pools_slow_start_does_not_count_against_the_timeout():
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, initializer=time.sleep, initargs=[1.5]) as pool:
        problem = Simulation("dawdles", edge=0.89)
        table = campaign(problem, UKMOPSO(4, START), n_eval=4, workers=pool, timeout=1).table
    assert table.status.tolist() == ["ok", "timeout", "ok", "ok"]


def test_a_cluster_known_only_by_its_address_does_not_hang_when_it_is_stuck(monkeypatch):
    monkeypatch.setattr("pymoo_ukmopso.campaign.workers.borrowed._GRACE", 0)
    monkeypatch.setattr("pymoo_ukmopso.campaign.workers.borrowed._PATIENCE", 1)
    stuck = pytest.raises(TimeoutError, match="every worker is stuck")
    with cluster(1) as owner, Client(owner.scheduler.address) as client, stuck:
        campaign(Simulation("dawdles", edge=-1), workers=client, timeout=0.3)


def test_a_missing_program_is_a_mistake_in_the_code():
    with pytest.raises(RuntimeError, match="the first 10 designs all raised"):
        campaign(Simulation("lacks_its_solver", edge=-1), n_eval=100)


def test_on_dask_only_running_counts_as_time_and_a_closed_client_leaves_no_row(tmp_path):
    with cluster(1) as client:
        other_work = client.submit(time.sleep, 3)
        problem = Simulation("dawdles", edge=0.89)
        table = campaign(problem, UKMOPSO(4, START), n_eval=4, workers=client, timeout=1).table
        assert other_work.done()
        assert table.status.tolist() == ["ok", "timeout", "ok", "ok"]

        problem = Simulation(seconds=0.3, log=tmp_path / "log")
        closer = threading.Thread(
            target=lambda: (wait_until(lambda: len(logged(problem.log)) > 2), client.close())
        )
        closer.start()
        with pytest.raises(RuntimeError, match="shut down"):
            campaign(problem, workers=client, journal=tmp_path / "run.db")
        closer.join()
    assert set(read_journal(tmp_path / "run.db").status) == {"ok"}


def test_an_adaptive_cluster_grows_from_nothing(tmp_path):
    problem = Simulation(seconds=0.4, log=tmp_path / "log")
    with cluster(0) as client:
        client.cluster.adapt(minimum=0, maximum=2, interval="100ms")
        table = campaign(problem, n_eval=35, workers=client, timeout=3).table
    assert set(table.status) == {"ok"}
    assert len({line[0] for line in logged(problem.log)}) >= 2
