import pickle

import numpy as np
import pandas as pd
import pytest
from pymoo.optimize import minimize
from support import campaign, is_dominated

from pymoo_ukmopso import UKMOPSO, Task, vector
from pymoo_ukmopso.campaign import predict, read_journal
from pymoo_ukmopso.report import shortlist
from pymoo_ukmopso.state import log

PAINT = Task({"coats": range(1, 10)}, minimize="coats", maximize="minutes")


def test_repeats_are_one_design_with_their_mean_and_their_count():
    sheet = pd.DataFrame({"coats": [2, 5, 5, 5, 3, 3, 3], "minutes": [30, 20, 62, 23, 9, 70, 8]})
    short = shortlist(sheet, problem=PAINT)
    columns = ["coats", "minutes", "minutes_estimate", "repeats"]
    assert short[columns].to_numpy().tolist() == [[2, 30, 30, 1], [5, 20, 35, 3]]
    assert shortlist(sheet, problem=PAINT, where="minutes > 31").coats.tolist() == [5]


def test_a_limit_goes_by_the_mean_of_repeats_and_a_verdict_by_the_worst():
    limits = ["sag <= 10", "state == 'sound'"]
    task = Task({"wall": range(1, 5)}, minimize="wall", constraints=limits)
    sheet = pd.DataFrame({"wall": [1, 1, 2, 2, 2, 3, 3], "sag": [9, 13, 5, 5, 5, 11, 8]})
    sheet["state"] = ["sound"] * 4 + ["split", "sound", "sound"]
    assert shortlist(sheet, problem=task)[["wall", "sag_estimate"]].to_numpy().tolist() == [
        [3, 9.5]
    ]


def test_our_added_columns_give_way_to_the_users():
    sheet = pd.DataFrame({"coats": [2, 2], "minutes": [30, 40], "repeats": ["a", "b"]})
    row = shortlist(sheet, problem=PAINT).iloc[0]
    assert (row.repeats, row.run_repeats) == ("a", 2)


def test_ties_are_all_on_the_front():
    task = Task({"n": range(4), "tool": ["saw", "file"]}, minimize="n", maximize="2 * n")
    assert campaign(task, n_eval=8).table.on_front.tolist() == [True] * 8


def test_a_penalty_is_not_recommended():
    def simulate(x):
        return {"sag": 1e30 if x < 0.2 else 1 / x}

    task = Task({"x": (0, 1)}, minimize=["x", "sag"], simulate=simulate)
    res = campaign(task, UKMOPSO(10), n_eval=40)
    assert res.table.sag.max() == 1e30
    assert task.table(res).sag.max() == shortlist(res).sag.max() <= 5


@pytest.mark.parametrize(("sign", "names"), [("==", [1]), ("<=", [2])])
def test_only_an_equality_forgives_weighing_by_hand(sign, names):
    task = Task({"a": (0, 100), "b": (0, 100)}, maximize="gain", constraints=f"a + b {sign} 100")
    sheet = pd.DataFrame({"a": [50, 50.5, 50], "b": [53, 50.4, 40], "gain": [9, 8, 7]})
    assert shortlist(sheet, problem=task).index.tolist() == names


@pytest.mark.parametrize("results", [[3.0], [3.0, 3.0, 3.0]])
def test_results_that_are_all_alike_give_no_certainty(results):
    sheet = pd.DataFrame({"coats": range(1, len(results) + 1), "minutes": results})
    assert predict(PAINT, sheet, [{"coats": 9}]).minutes_sd.isna().all()


def test_a_long_array_is_kept_whole(tmp_path):
    def simulate(x):
        return {"y": x, "field": np.arange(150_000.0)}

    task = Task({"x": (0, 1)}, minimize="y", simulate=simulate)
    campaign(task, n_eval=2, journal=tmp_path / "run.db").table.to_csv(tmp_path / "run.csv")
    assert read_journal(tmp_path / "run.db").field[0] == list(range(150_000))
    assert "..." not in (tmp_path / "run.csv").read_text("utf-8")


def test_an_array_past_the_limit_ends_a_campaign_at_once(tmp_path):
    def simulate(x):
        return {"y": x, "field": np.zeros(1_000_001)}

    task = Task({"x": (0, 1)}, minimize="y", simulate=simulate)
    with pytest.raises(Exception, match="'field' has 1,000,001 elements"):
        campaign(task, n_eval=5, journal=tmp_path / "run.db")
    assert read_journal(tmp_path / "run.db").y.notna().tolist() == [True]


def test_a_long_run_names_no_design_that_a_forgotten_one_beats(monkeypatch):
    monkeypatch.setattr(log, "_N_ELEMENTS", 1)  # so it keeps the fewest results
    seen = []

    def simulate(x):
        seen.append(((x - np.eye(3)) ** 2).sum(axis=1))
        return dict(zip("abc", seen[-1], strict=True))

    task = Task({"x": vector((0, 1), 3)}, minimize=["a", "b", "c"], simulate=simulate)
    res = minimize(task, UKMOPSO(20, screening=False), ("n_eval", 2_000), seed=1)
    assert len(res.log) <= 270
    front = task.table(res)[["a", "b", "c"]].to_numpy()
    assert not is_dominated(np.vstack([front, seen]))[: len(front)].any()
    assert front.min(axis=0).tolist() == np.min(seen, axis=0).tolist()


def test_a_pickled_result_gives_the_same_table():
    task = Task({"x": (0, 1), "y": (0, 1)}, minimize=["x", "1 - x + y"])
    for res in (campaign(task, n_eval=20), minimize(task, UKMOPSO(10), ("n_eval", 40), seed=1)):
        assert task.table(pickle.loads(pickle.dumps(res))).equals(task.table(res))
