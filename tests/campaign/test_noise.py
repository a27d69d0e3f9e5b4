"""A campaign notices noise, and its workers draw their own random numbers."""

import random
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import simulations
from support import campaign

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.campaign import read_journal

NOTICE = "goes on as a noisy one"


def shaky(size, rng):
    def simulate(x, y):
        return {"strength": (x + y) * rng.normal(1, size)}

    box = {"x": (0, 1), "y": (0, 1)}
    return Task(box, minimize=["x", "y"], constraints="strength >= 1", simulate=simulate)


@pytest.mark.parametrize("n_workers", [1, 4, 40])
def test_undeclared_noise_is_noticed_and_the_journal_remembers(n_workers, rng, tmp_path):
    task = shaky(0.05, rng)
    journal = tmp_path / "run.db"
    with ThreadPoolExecutor(n_workers) as threads, pytest.warns(UserWarning, match=NOTICE):
        res = campaign(task, n_eval=40, journal=journal, workers=threads)
    assert len(res.table) == 40
    assert "strength_estimate" in res.table
    assert res.algorithm.noisy
    assert read_journal(journal).equals(res.table)
    assert "strength_estimate" in campaign(task, n_eval=45, journal=journal).table


@pytest.mark.parametrize("size", [0, 1e-9])
@pytest.mark.parametrize("n_workers", [1, 40])
def test_last_digits_are_no_noise_and_cost_one_evaluation(size, n_workers, rng, tmp_path):
    for n_eval in (30, 40):
        with ThreadPoolExecutor(n_workers) as threads:
            res = campaign(shaky(size, rng), n_eval=n_eval, workers=threads, journal=tmp_path / "j")
        assert res.table[["x", "y"]].duplicated().sum() == 1
        assert not {"strength_estimate", "repeats"} & set(res.table)
        assert not res.algorithm.noisy


@pytest.mark.parametrize(
    ("algorithm", "n_eval"), [(UKMOPSO(noisy=False), 40), (UKMOPSO(), 29), (UKMOPSO.paper(), 40)]
)
def test_nothing_is_repeated_against_the_users_word_or_on_a_small_budget(algorithm, n_eval, rng):
    table = campaign(shaky(0.05, rng), algorithm, n_eval=n_eval).table
    assert not table[["x", "y"]].duplicated().any()


def test_a_callback_goes_on_when_noise_is_noticed(rng):
    counts = []
    algorithm = UKMOPSO.surrogate(callback=lambda each: counts.append(each.evaluator.n_eval))
    with pytest.warns(UserWarning, match=NOTICE):
        campaign(shaky(0.05, rng), algorithm, n_eval=40)
    assert counts == sorted(counts)
    assert counts[-1] == 40


def drawing():
    generators = np.random.default_rng(1), np.random.RandomState(1), random.Random(1)
    parent = np.random.default_rng(2)

    def simulate(x):
        time.sleep(0.1)
        draws = [each.random() for each in (*generators, simulations.SHARED_RNG, np.random)]
        draws += [each.random() for each in getattr(parent, "spawn", lambda n: [parent])(1)]
        return {"mass": x, "draws": draws}

    return Task({"x": (0, 1)}, minimize="mass", simulate=simulate)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["local", "pool"])
def test_no_two_evaluations_draw_the_same_number_also_across_a_resume(kind, tmp_path):
    for n_eval in (12, 24):
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:
            workers = 2 if kind == "local" else pool
            res = campaign(drawing(), n_eval=n_eval, workers=workers, journal=tmp_path / "run.db")
    assert res.table.draws.explode().groupby(np.tile(range(6), 24)).nunique().tolist() == [24] * 6


@pytest.mark.slow
def test_one_worker_draws_what_the_users_own_process_would():
    draws = campaign(drawing(), n_eval=3, workers=1).table.draws
    assert [each[0] for each in draws] == np.random.default_rng(1).random(3).tolist()
