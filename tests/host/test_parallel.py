import multiprocessing
from multiprocessing.pool import ThreadPool

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.parallelization.dask import DaskParallelization
from pymoo.parallelization.joblib import JoblibParallelization
from pymoo.parallelization.starmap import StarmapParallelization
from support import OneByOne, solve

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.study import compare

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module", params=["threads", "processes", "joblib", "dask"])
def runner(request):
    if request.param == "dask":
        yield DaskParallelization(request.getfixturevalue("client"))
    elif request.param == "joblib":
        yield JoblibParallelization(n_jobs=2)
    else:
        make = (
            ThreadPool if request.param == "threads" else multiprocessing.get_context("spawn").Pool
        )
        with make(2) as pool:
            yield StarmapParallelization(pool.starmap)


def test_a_runner_gives_the_serial_result(preset, runner):
    serial, parallel = (
        solve(problem, preset(6, sampling=np.full((1, 4), 0.5)), ("n_gen", 3), save_history=True)
        for problem in (OneByOne(), OneByOne(elementwise_runner=runner))
    )
    assert np.array_equal(serial.X, parallel.X)


def test_the_default_sizes_its_batches_alike_with_and_without_a_runner():
    problems = (OneByOne(), OneByOne(elementwise_runner=lambda f, X: [*map(f, X)]))
    serial, parallel = (solve(problem, UKMOPSO(), ("n_eval", 40)) for problem in problems)
    assert np.array_equal(serial.X, parallel.X)
    assert serial.algorithm.n_gen < 10


def scores(problem=None, **settings):
    problems = {"fon": "fon", "wells": problem or OneByOne()}
    study = compare(problems, [NSGA2(10), UKMOPSO(10)], 20, 2, progress=False, **settings)
    assert set(study.runs.status) == {"ok"}
    return study.runs.drop(columns="seconds")


def test_a_study_on_processes_gives_the_serial_result():
    assert scores(n_jobs=2).equals(scores())


def test_a_study_on_a_cluster_gives_the_serial_result(client, tmp_path):
    def n_tasks_done():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before = n_tasks_done()
    with joblib.parallel_config(backend="dask"):
        on_cluster = scores(folder=tmp_path)
    assert n_tasks_done() >= before + 8
    assert on_cluster.equals(scores())


def test_a_study_keeps_the_problems_own_pool():
    with ThreadPool(2) as pool:
        assert scores(OneByOne(elementwise_runner=StarmapParallelization(pool.starmap))).equals(
            scores()
        )


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing"])
def test_a_study_on_each_back_end_with_a_problems_own_pool(backend):
    with ThreadPool(2) as pool, joblib.parallel_config(backend=backend):
        parallel = scores(
            OneByOne(elementwise_runner=StarmapParallelization(pool.starmap)), n_jobs=2
        )
    assert parallel.equals(scores())
