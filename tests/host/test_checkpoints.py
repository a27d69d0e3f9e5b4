import copy
import gzip
import pickle
import pickletools
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool

import add_current_formats as stored
import dill
import numpy as np
import pytest
from pymoo.core.parameters import flatten, get_params
from pymoo.operators.crossover.sbx import SBX
from pymoo.optimize import minimize
from pymoo.parallelization.joblib import JoblibParallelization
from pymoo.parallelization.starmap import StarmapParallelization
from pymoo.problems import get_problem
from pymoo.termination import get_termination
from support import STORED, OneByOne, Recorded, assert_is_front, distance_to_front, solve

import pymoo_ukmopso
from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.state import checkpoint

MOMENTS = {
    (version, name, moment): stream
    for version in range(1, checkpoint.FORMAT + 1)
    for name, moments in pickle.loads(
        gzip.decompress((STORED / f"moments-{version}.pkl.gz").read_bytes())
    ).items()
    for moment, stream in moments.items()
}
SAVED = []


def save(algorithm):
    SAVED.append(pickle.dumps(algorithm))


@pytest.mark.slow
@pytest.mark.parametrize(("pickler", "n_steps"), [(pickle, 0), (dill, 1), (pickle, 3)])
def test_interrupted_equals_uninterrupted(preset, pickler, n_steps):
    algorithm = preset(12).setup(Recorded(), termination=("n_gen", 5), seed=1)
    for _ in range(n_steps):
        algorithm.next()
    resumed = pickler.loads(pickler.dumps(algorithm)).run()
    assert np.array_equal(resumed.X, solve(Recorded(), preset(12), ("n_gen", 5)).X)


@pytest.mark.slow
@pytest.mark.parametrize("termination", [("n_gen", 5), ("n_eval", 400)])
def test_a_checkpoint_from_a_callback_resumes_even_with_a_progress_bar(preset, termination):
    SAVED.clear()
    whole = solve(Recorded(), preset(12), termination, callback=save, progress=True)
    for stream in (SAVED[0], SAVED[2], SAVED[-1]):
        loaded = pickle.loads(stream)
        resumed = minimize(loaded.problem, loaded)
        assert np.array_equal(resumed.X, whole.X)
        assert resumed.algorithm.n_gen == whole.algorithm.n_gen


@pytest.mark.slow
def test_a_checkpoint_between_ask_and_tell(preset):
    algorithm = preset(30).setup(Recorded(), termination=("n_gen", 6), seed=1)
    algorithm.next()
    pop = algorithm.ask()
    loaded = pickle.loads(pickle.dumps(algorithm))
    loaded.tell(loaded.evaluator.eval(loaded.problem, pop))
    assert np.array_equal(loaded.run().X, solve(Recorded(), preset(30)).X)


@pytest.mark.slow
def test_a_longer_termination_resumes_a_finished_run(preset):
    loaded = pickle.loads(pickle.dumps(solve(Recorded(), preset(), ("n_eval", 150)).algorithm))
    loaded.termination = get_termination("n_eval", 600)
    assert_is_front(loaded.run())
    assert len(loaded.problem.seen) == 600


@pytest.mark.slow
@pytest.mark.parametrize(("version", "name", "moment"), MOMENTS)
def test_a_checkpoint_from_any_moment_runs_on(version, name, moment):
    algorithm = (dill if moment == "dill" else pickle).loads(MOMENTS[version, name, moment])
    if moment == "new":
        algorithm.setup(get_problem("bnh"), termination=("n_eval", 150), seed=1)
    elif moment == "result":
        assert algorithm.history[-1].evaluator.n_eval == 30
        assert np.array_equal(algorithm.history[-1].opt.get("F"), algorithm.F)
        algorithm = algorithm.algorithm
        algorithm.termination = get_termination("n_eval", 150)
    elif moment.endswith("asked"):
        algorithm, pop = algorithm
        algorithm.tell(algorithm.evaluator.eval(algorithm.problem, pop))
    elif moment == "in a callback":
        assert algorithm.n_gen == 4
    n_before = algorithm.evaluator.n_eval
    while algorithm.has_next() and algorithm.evaluator.n_eval < n_before + 3:
        algorithm.next()
    assert_is_front(algorithm.result())
    assert algorithm.evaluator.n_eval >= min(n_before + 3, 150)
    assert coefficients(stored.algorithms()[name]).items() <= coefficients(algorithm).items()
    assert isinstance(algorithm.crossover, SBX) == (name in ("tuned", "paper"))


def coefficients(algorithm):
    return {name: each.value for name, each in flatten(get_params(algorithm)).items()}


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(STORED.glob("checkpoint-*")), ids=lambda path: path.name)
def test_stored_checkpoints_go_on_resuming(path):
    algorithm = pickle.loads(gzip.decompress(path.read_bytes()))
    front = algorithm.problem.pareto_front()
    before = distance_to_front(algorithm.opt.get("F"), front)
    assert algorithm.n_gen == 4
    res = algorithm.run()
    assert_is_front(res)
    assert algorithm.evaluator.n_eval == 600
    assert distance_to_front(res.F, front) <= before


def test_a_newer_format_is_refused_before_its_classes_are_missed(monkeypatch):
    with monkeypatch.context() as future:
        future.setattr("pymoo_ukmopso.host.checkpoints.pickling.FORMAT", checkpoint.FORMAT + 1)
        stream = pickle.dumps(UKMOPSO()).replace(b"UniformDesignS", b"UnknownDesignS")
    with pytest.raises(ValueError, match=f"has format {checkpoint.FORMAT + 1}.* upgrade"):
        pickle.loads(stream)


@pytest.mark.slow
@pytest.mark.parametrize("name", stored.algorithms())
def test_a_checkpoint_names_nothing_internal_and_no_generator(name):
    res = solve(get_problem("bnh"), stored.algorithms()[name], save_history=True)
    named = {
        argument.split()[1]
        for code, argument, _ in pickletools.genops(pickle.dumps(res, protocol=3))
        if code.name == "GLOBAL" and argument.startswith(("pymoo_ukmopso", "numpy.random"))
    }
    assert {"check_format"} < named <= {"check_format", *pymoo_ukmopso.__all__}


@pytest.mark.slow
def test_replaced_operators_and_tuned_coefficients_survive(preset):
    algorithm = stored.tuned(preset(20)).setup(Recorded(), termination=("n_gen", 6), seed=1)
    algorithm.note = "mine"
    algorithm.next()
    loaded = pickle.loads(pickle.dumps(algorithm))
    assert (loaded.note, coefficients(loaded)) == ("mine", coefficients(algorithm))
    assert np.array_equal(loaded.run().X, algorithm.run().X)


@pytest.mark.slow
def test_missing_settings_and_parts_get_a_fresh_start(preset):
    algorithm = preset(20).setup(Recorded(), termination=("n_gen", 6), seed=1)
    algorithm.next()
    saved = copy.deepcopy(algorithm.__getstate__())
    del saved["settings"]["k_max"], saved["learnt"]["success"]
    saved["learnt"]["archive_medoids"].clear()
    saved["coefficients"].clear()
    loaded = object.__new__(UKMOPSO)
    loaded.__setstate__(saved)
    assert_is_front(loaded.run())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("protocol", "problem", "least"),
    [(4, Recorded(), None), (5, Recorded(), "2.0.0"), (4, "has a generator", "2.0.0")],
)
def test_a_checkpoint_from_numpy_2_opens_or_says_why_not(monkeypatch, protocol, problem, least):
    if isinstance(problem, str):
        problem = Recorded()
        problem.rng = np.random.default_rng(1)
    algorithm = solve(problem, UKMOPSO(10)).algorithm
    monkeypatch.setattr(np, "__version__", "2.1.0")
    stream = pickle.dumps(algorithm, protocol)
    monkeypatch.setattr(np, "__version__", "1.26.4")
    if least is None:
        assert pickle.loads(stream).n_gen == algorithm.n_gen
        monkeypatch.setattr(np, "__version__", "1.25.0")
    with pytest.raises(ValueError, match=f"on NumPy {least or '1.26.1'} or later"):
        pickle.loads(stream)


def test_time_spent_stopped_does_not_count(monkeypatch):
    algorithm = UKMOPSO(20).setup(Recorded(), termination=("time", 1000), seed=1)
    algorithm.next()
    stream, later = pickle.dumps(algorithm), time.time() + 5000
    monkeypatch.setattr(time, "time", lambda: later)
    loaded = pickle.loads(stream)
    loaded.next()
    assert 0 < loaded.termination.perc < 0.1


@pytest.mark.slow
def test_a_copy_in_a_callback_is_a_copy_and_runs_on(preset):
    copies = []
    whole = solve(Recorded(), preset(20), callback=lambda a: copies.append(copy.deepcopy(a)))
    assert [each.n_gen for each in copies] == [1, 2, 3, 4, 5, 6]
    assert np.array_equal(copies[2].run().X, whole.X)


def resumed_with(runner):
    problem = OneByOne(elementwise_runner=runner)
    algorithm = UKMOPSO(10).setup(problem, termination=("n_gen", 6), seed=1)
    algorithm.next()
    loaded = pickle.loads(pickle.dumps(algorithm))
    assert problem.elementwise_runner is runner
    assert np.array_equal(minimize(loaded.problem, loaded).X, solve(OneByOne(), UKMOPSO(10)).X)
    return loaded.problem.elementwise_runner


@pytest.mark.slow
def test_a_joblib_runner_survives():
    runner = resumed_with(JoblibParallelization(n_jobs=2, backend="threading"))
    assert (runner.n_jobs, runner.kwargs) == (2, {"backend": "threading"})


@pytest.mark.slow
def test_a_run_that_lost_its_workers_goes_on_and_says_so():
    with ThreadPool(2) as pool, ThreadPoolExecutor(2) as executor:
        for runner in (StarmapParallelization(pool.starmap), lambda f, X: [*executor.map(f, X)]):
            with pytest.warns(UserWarning, match="goes on in one process"):
                resumed_with(runner)
