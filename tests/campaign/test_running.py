import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.core.result import Result
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.problems import get_problem
from simulations import Beam, Simulation, logged
from support import Recorded, assert_is_front, campaign, evaluated, is_dominated, rows, two_wells

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.campaign import read_journal, read_table, run_campaign

VARIABLES = ["x1", "x2", "x3"]


def test_every_preset_spends_the_budget_and_returns_a_front(preset):
    problem = Recorded()
    with ThreadPoolExecutor(4) as threads:
        res = campaign(problem, preset(), n_eval=40, workers=threads)
    assert isinstance(res, Result)
    assert len(problem.seen) == len(res.table) == 40
    assert len(rows(problem.seen)) == (
        40 if res.algorithm.settings.preset == "paper" else 39
    )  # a test for noise
    assert_is_front(res)


def test_the_table_has_each_evaluation_with_its_raw_results():
    problem = get_problem("bnh")
    table = (res := campaign(problem, n_eval=60)).table
    own = ["status", "error", "seconds", "feasible", "on_front"]
    assert list(table) == ["x1", "x2", "f1", "f2", "g1", "g2", *own]
    F, G = problem.evaluate(table[["x1", "x2"]].to_numpy())
    assert np.array_equal(table[["f1", "f2", "g1", "g2"]], np.hstack([F, G]))
    assert np.array_equal(table.feasible, (G <= 0).all(axis=1))
    best = F[table.feasible][~is_dominated(F[table.feasible])]
    assert rows(F[table.on_front]) == rows(best) == rows(res.F)


def test_named_variables_and_other_outputs_get_columns():
    table = campaign(Beam()).table
    assert list(table)[:8] == ["width", "ribs", "metal", "welded", "f1", "f2", "g1", "volume"]
    assert [table[name].dtype.kind for name in ("width", "ribs", "welded")] == ["f", "i", "b"]
    done = table[table.status == "ok"]
    assert np.array_equal(done.volume, done.width / 3)


@pytest.mark.slow
def test_with_one_worker_and_a_seed_two_runs_give_the_same_table(learner):
    first, second, other = (
        campaign(Simulation("raises"), learner(), workers=1, seed=seed).table.drop(
            columns="seconds"
        )
        for seed in (1, 1, 2)
    )
    assert first.equals(second)
    assert not first.equals(other)


def test_the_bar_counts_done_and_failed_designs_and_the_front(capsys):
    table = campaign(Simulation("raises"), progress=True).table
    last = capsys.readouterr().err.split("\r")[-1]
    assert "30/30" in last
    assert f"failed={(table.status != 'ok').sum()}, front={table.on_front.sum()}" in last


def test_a_design_skipped_for_a_broken_limit_is_infeasible_and_guides_the_search():
    def outside(X):  # of a ball that holds a ten-thousandth of the box
        return np.linalg.norm(X - 0.35, axis=1, keepdims=True) - 0.07

    problem = Recorded(lambda X: np.where(outside(X) > 0, np.nan, two_wells(X)), outside)
    table = campaign(problem, n_eval=400).table
    assert np.array_equal(table.status, np.where(table.g1 > 0, "infeasible", "ok"))
    assert table.feasible.sum() > 20


def test_a_bug_stops_the_campaign_and_the_same_journal_goes_on_after_the_fix(tmp_path):
    journal = tmp_path / "run.db"
    with pytest.raises(RuntimeError, match="first 10 designs") as caught:
        campaign(Simulation("slips", edge=-1), n_eval=1000, journal=journal)
    assert re.search(r"simulations.py.*in slips.*KeyError", str(caught.value), re.S)
    res = campaign(Simulation(), n_eval=40, journal=journal)
    assert list(res.table.status) == ["outage"] * 10 + ["ok"] * 40
    assert_is_front(res)


def test_known_results_are_not_paid_for_and_given_designs_come_first(tmp_path):
    log, rng = tmp_path / "log", np.random.default_rng(1)
    known = evaluated(Simulation(), [[0.4, 0.4, 0.4], *rng.random((14, 3))])
    wanted = rng.random((3, 3))
    sampling = Population.merge(known, Population.new(X=wanted))
    res = campaign(Simulation(log=log), UKMOPSO.surrogate(sampling=sampling), n_eval=8)
    tried = np.array(logged(log), dtype=float)[:, 1:]
    assert len(tried) == 8
    assert rows(tried[:3]) == rows(wanted)
    assert not rows(tried) & rows(known.get("X"))
    assert (0.4, 0.4, 0.4) in rows(res.X)


def test_a_journal_may_be_the_first_sample_of_its_own_campaign(tmp_path):
    journal, problem = tmp_path / "run.db", Simulation("raises")
    campaign(problem, journal=journal)
    algorithm = UKMOPSO(sampling=read_table(journal, problem))
    table = campaign(problem, algorithm, n_eval=50, journal=journal).table
    assert len(table) == 50
    assert table[VARIABLES].duplicated().sum() == 1  # the test for noise


@pytest.mark.parametrize("n_workers", [1, 4])
def test_a_small_space_that_runs_out_ends_the_campaign(learner, n_workers):
    with ThreadPoolExecutor(n_workers) as threads:
        problem = Recorded(n_var=2, xl=0, xu=2, vtype=int)
        table = campaign(problem, learner(), n_eval=100, workers=threads).table
    assert len(table) == len(rows(table[["x1", "x2"]])) == 9


def test_orders_stay_permutations_through_a_restart(tmp_path):
    problem = Recorded(
        lambda X: np.c_[X @ range(6), X @ [3, 1, 4, 1, 5, -9]], n_var=6, xu=5, vtype=int
    )
    operators = {"crossover": OrderCrossover(), "mutation": InversionMutation()}
    algorithm = UKMOPSO(sampling=PermutationRandomSampling(), **operators)
    for n_eval in (30, 60):
        campaign(problem, algorithm, n_eval=n_eval, journal=tmp_path / "run.db")
    assert np.array_equal(np.sort(problem.seen), np.tile(np.arange(6), (61, 1)))


def test_under_noise_estimates_get_columns_of_their_own(rng):
    problem = Recorded(lambda X: rng.normal(two_wells(X), 0.2), n_var=2)
    table = (res := campaign(problem, UKMOPSO(noisy=True), n_eval=200)).table
    truth = two_wells(table[["x1", "x2"]].to_numpy())
    raw, pooled = (table[[f"f1{end}", f"f2{end}"]].to_numpy() - truth for end in ("", "_estimate"))
    assert raw.std() == pytest.approx(0.2, rel=0.2)
    assert pooled.std() < raw.std() / 2
    assert rows(table[table.on_front][["x1", "x2"]]) == rows(res.X)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"n_eval": 0}, "n_eval"),
        ({"workers": 0}, "workers"),
        ({"workers": "all"}, "workers"),
        ({"timeout": -1}, "timeout"),
        ({"seed": 1.5}, "seed"),
        ({"algorithm": NSGA2()}, "UKMOPSO"),
        ({"problem": Simulation(xu=np.inf)}, "bounds"),
    ],
)
def test_bad_input_is_named_and_leaves_no_journal(settings, cause, tmp_path):
    with pytest.raises((TypeError, ValueError), match=cause):
        campaign(**{"problem": Simulation(), "journal": tmp_path / "run.db"} | settings)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("given", ["argument", "algorithm"])
@pytest.mark.parametrize("termination", [("time", 0.5), ("n_gen", 2), ("n_eval", 12)])
def test_a_termination_ends_the_campaign_and_keeps_what_was_running(given, termination, tmp_path):
    problem, ending = Simulation(seconds=0.03, log=tmp_path / "log"), {"termination": termination}
    algorithm = UKMOPSO(10, **ending if given == "algorithm" else {})
    with ThreadPoolExecutor(2) as threads:
        res = campaign(
            problem, algorithm, n_eval=500, workers=threads, **ending if given == "argument" else {}
        )
    assert len(logged(problem.log)) == len(res.table) <= (12 if termination[0] == "n_eval" else 40)


@pytest.mark.parametrize("n_eval", [50, 5000])
def test_without_an_algorithm_a_campaign_takes_its_evaluations_to_be_costly(n_eval):
    with ThreadPoolExecutor(1) as thread:
        res = run_campaign(
            Recorded(), n_eval=n_eval, termination=("n_gen", 1), workers=thread, progress=False
        )
    assert res.algorithm.settings.preset == "surrogate"


def test_known_rows_are_free_and_planned_ones_come_first():
    task = Task(
        {"x": (0, 1)},
        minimize="error",
        maximize="seconds",
        simulate=lambda d: {"error": d["x"], "seconds": d["x"]},
    )
    sheet = pd.DataFrame(
        {"x": [0.2, 0.4, 0.123], "error": [-1, 0.4, None], "seconds": [0, 0.4, None]}
    )
    table = (res := campaign(task, known=sheet, n_eval=12)).table
    assert list(table) == [
        "x",
        "error",
        "seconds",
        "status",
        "run_error",
        "run_seconds",
        "feasible",
        "on_front",
    ]
    assert (len(table), table.x[0], res.F.min()) == (12, 0.123, -1)


def test_each_evaluation_has_a_folder_of_its_own_also_after_a_resume(tmp_path):
    class Writing(Simulation):
        def _evaluate(self, x, out, *args, **kwargs):
            assert not list(kwargs["folder"].iterdir())
            (kwargs["folder"] / "input").write_text(str(x[0]))
            super()._evaluate(x, out)

    for n_eval in (5, 9):
        table = campaign(
            Writing(), n_eval=n_eval, journal=tmp_path / "run.db", folder=tmp_path / "work"
        ).table
    assert [float(Path(each, "input").read_text()) for each in table.folder] == table.x1.tolist()


def test_other_outputs_are_kept_as_they_are_also_after_an_error(tmp_path):
    class Talkative(Simulation):
        def _evaluate(self, x, out, *args, **kwargs):
            out.update(job="0007", modes=np.array([1.5, np.nan]), n=np.int64(3))
            super()._evaluate(x, out)

    campaign(Talkative("raises", edge=0.5), n_eval=6, journal=tmp_path / "run.db")
    table = read_journal(tmp_path / "run.db")
    assert set(table.status) == {"ok", "error"}
    assert table[["job", "modes", "n"]].to_numpy().tolist() == [["0007", [1.5, None], 3]] * 6


def test_a_small_campaign_in_which_nothing_works_still_returns_its_table():
    res = campaign(Simulation("gives_nan", edge=-1), n_eval=39)
    assert res.X is None
    assert list(res.table.status) == ["nan"] * 39
