"""A study gives no verdict that luck or a crash has decided."""

import json

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.study import compare, folder, load


class Shaky(Problem):
    def __init__(self, noise=0.1):
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, xl=0, xu=1)
        self.noise = noise
        self.rng = np.random.default_rng(1)

    @staticmethod
    def truth(X):
        return np.column_stack([X[:, 0] + X[:, 1], 1 - X[:, 0] + X[:, 1], 0.3 - X[:, 1]])

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"], out["G"] = np.hsplit(self.rng.normal(self.truth(X), self.noise), [2])


def assert_is_true(run):
    truth = Shaky.truth(run.X)
    assert abs((run.F - truth[:, :2]).mean()) < 0.02
    assert truth[:, 2].max() < 0.06
    assert run.n_fresh >= 30 * len(run.X)
    assert run.n_eval == 600


def test_a_noisy_run_is_scored_on_fresh_evaluations():
    study = compare(Shaky(), {"ours": UKMOPSO(20, noisy=True)}, 600, 1, progress=False)
    assert_is_true(study.run("Shaky", "ours", 1))
    assert "scored on fresh evaluations: Shaky" in " ".join(str(study).split())


def test_a_run_without_noise_keeps_its_own_results():
    run = compare(Shaky(0), NSGA2(20), 200, 1, progress=False).run("Shaky", "NSGA2", 1)
    assert run.n_fresh == 0
    assert np.array_equal(run.F, Shaky.truth(run.X)[:, :2])


def test_the_lucky_scores_of_an_older_folder_are_replaced(tmp_path):
    settings = {"n_eval": 600, "seeds": 1, "folder": tmp_path, "progress": False}
    compare(Shaky(), {"ours": UKMOPSO(20, noisy=True)}, **settings)
    [file] = tmp_path.glob("runs/*.json")
    content = json.loads(file.read_text())["content"]
    del content["n_fresh"]
    folder._write(file, content | {"F": np.array(content["F"]) - 0.2})
    study = compare(Shaky(), {"ours": UKMOPSO(20, noisy=True)}, **settings)
    assert_is_true(study.run("Shaky", "ours", 1))
    assert load(tmp_path).runs.equals(study.runs)


@pytest.mark.parametrize("baseline", ["rival", "ours"])
def test_an_algorithm_that_never_ran_neither_loses_nor_is_beaten(baseline):
    algorithms = {"rival": NSGA2(100), "ours": UKMOPSO(10, screening=False)}
    with pytest.warns(UserWarning, match="6 of 12 runs raised"):
        study = compare("bnh", algorithms, 40, 6, baseline=baseline, progress=False)
    assert set(study.summary().table.verdict) == {"baseline", "untested"}
