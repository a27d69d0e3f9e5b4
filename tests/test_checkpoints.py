import gzip
import pickle
from pathlib import Path

import dill
import numpy as np
import pytest
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from support import Recorded, assert_is_front, distance_to_front, solve

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.state import checkpoint

STORED = sorted((Path(__file__).parent / "stored").glob("checkpoint-*.pkl.gz"))
SAVED = []


def save(algorithm):
    SAVED.append(pickle.dumps(algorithm))


@pytest.mark.parametrize("pickler", [pickle, dill])
@pytest.mark.parametrize("n_steps", [0, 1, 3])
def test_interrupted_equals_uninterrupted(preset, pickler, n_steps):
    algorithm = preset(30).setup(Recorded(), termination=("n_gen", 6), seed=1)
    for _ in range(n_steps):
        algorithm.next()
    resumed = pickler.loads(pickler.dumps(algorithm)).run()
    assert np.array_equal(resumed.X, solve(Recorded(), preset(30)).X)


@pytest.mark.parametrize("termination", [("n_gen", 6), ("n_eval", 400)])
def test_a_checkpoint_from_a_callback_resumes_even_with_a_progress_bar(preset, termination):
    SAVED.clear()
    whole = solve(Recorded(), preset(30), termination, callback=save, progress=True)
    for stored in (SAVED[0], SAVED[2], SAVED[-1]):
        loaded = pickle.loads(stored)
        resumed = minimize(loaded.problem, loaded)
        assert np.array_equal(resumed.X, whole.X)
        assert resumed.algorithm.n_gen == whole.algorithm.n_gen


def test_a_checkpoint_between_ask_and_tell(preset):
    algorithm = preset(30).setup(Recorded(), termination=("n_gen", 6), seed=1)
    algorithm.next()
    pop = algorithm.ask()
    loaded = pickle.loads(pickle.dumps(algorithm))
    loaded.tell(loaded.evaluator.eval(loaded.problem, pop))
    assert np.array_equal(loaded.run().X, solve(Recorded(), preset(30)).X)


def test_a_longer_termination_resumes_a_finished_run(preset):
    loaded = pickle.loads(pickle.dumps(solve(Recorded(), preset(), ("n_eval", 150)).algorithm))
    loaded.termination = get_termination("n_eval", 600)
    assert_is_front(loaded.run())
    assert len(loaded.problem.seen) == 600


def test_every_format_has_stored_checkpoints():
    formats = {int(path.name.split("-")[1]) for path in STORED}
    assert formats == set(range(1, checkpoint.FORMAT + 1))


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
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
        future.setattr(checkpoint, "FORMAT", checkpoint.FORMAT + 1)
        stored = pickle.dumps(UKMOPSO()).replace(b"ClusterLeaders", b"UnknownLeaders")
    with pytest.raises(ValueError, match=f"has format {checkpoint.FORMAT + 1}.* upgrade"):
        pickle.loads(stored)
