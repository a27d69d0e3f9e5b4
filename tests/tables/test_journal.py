import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from simulations import Beam, Simulation, logged
from support import STORED, Recorded, campaign, rows, two_wells

from pymoo_ukmopso import UKMOPSO, Task, steps
from pymoo_ukmopso.campaign import JournalError, read_journal, read_table
from pymoo_ukmopso.tables.journal import FORMAT


@pytest.fixture
def journal(tmp_path):
    campaign(Simulation("raises"), journal=tmp_path / "run.db")
    return tmp_path / "run.db"


def sql(file, statement):
    with closing(sqlite3.connect(file)) as connection, connection:
        return connection.execute(statement).fetchall()


def assert_is_refused(file, problem, cause):
    before = file.read_bytes()
    with pytest.raises(JournalError, match=cause):
        campaign(problem, n_eval=40, journal=file)
    assert file.read_bytes() == before
    assert list(file.parent.iterdir()) == [file]


def test_a_larger_budget_extends_a_campaign_and_a_finished_one_only_checks(learner, tmp_path):
    settings = {"problem": Simulation(log=tmp_path / "log"), "journal": tmp_path / "run.db"}
    first, again, smaller, longer = (
        campaign(algorithm=learner(), n_eval=n, **settings) for n in (25, 25, 10, 40)
    )
    assert len(logged(tmp_path / "log")) == 40 + 3  # each resume checks one design
    assert len(longer.table) == 40
    assert longer.table[["x1", "x2", "x3"]].duplicated().sum() == 1  # the test for noise
    assert again.table.equals(first.table)
    assert smaller.table.equals(first.table)
    assert rows(again.F) == rows(first.F)
    assert np.array_equal(longer.table.f1[:25], first.table.f1)


def test_a_result_is_committed_before_the_next_design_is_chosen(tmp_path):
    counts = []

    def count(X):
        counts.append(len(read_journal(tmp_path / "run.db")))
        return two_wells(X)

    campaign(Recorded(count), journal=tmp_path / "run.db")
    assert counts == list(range(30))


def test_the_bounds_may_change(journal):
    res = campaign(Simulation(xl=0.3, xu=2), n_eval=60, journal=journal)
    assert (res.table.x1[:30] < 0.3).any()
    assert res.table[["x1", "x2", "x3"]][30:].min(axis=None) >= 0.3
    assert rows(res.table[res.table.on_front][["x1", "x2", "x3"]]) == rows(res.X)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (Simulation(n_var=4), "'x4' was absent"),
        (Simulation(n_obj=3), "n_obj was 2 and is now 3"),
        (Simulation(n_ieq_constr=1), "n_ieq_constr"),
        (Simulation(n_eq_constr=1), "n_eq_constr"),
        (Simulation(vtype=int), "was real and is now integer"),
    ],
)
def test_another_problem_is_refused(journal, problem, cause):
    assert_is_refused(journal, problem, cause)


@pytest.mark.slow
@pytest.mark.parametrize("metals", [["tin", "=1+1", "steel", "Björk"], ["steel", None], ["Björk"]])
def test_options_may_be_added_removed_and_reordered(metals, tmp_path):
    before = campaign(Beam(), journal=tmp_path / "run.db").table
    res = campaign(Beam(metals), UKMOPSO(), n_eval=70, journal=tmp_path / "run.db")
    assert res.table.metal[:30].tolist() == before.metal.tolist()
    assert set(res.table.metal[30:]) == set(map(str, metals))
    assert {x["metal"] for x in res.X} <= set(metals)
    assert len(res.algorithm.run_state.history) == 70
    assert read_journal(tmp_path / "run.db").equals(res.table)


def plate(variables=None, **changes):
    def simulate(design):
        return {"mass": design["t"] * design["n"], "sag": 1 / design["t"], "cost": design["n"]}

    stated = {"minimize": ["mass", "sag"], "constraints": "cost <= 8", "simulate": simulate}
    return Task({"t": (1, 5), "n": range(1, 9)} | (variables or {}), **stated | changes)


def test_a_task_scores_its_old_rows_again(tmp_path):
    before = campaign(plate(), journal=tmp_path / "run.db").table
    task = plate(
        {"t": steps(1, 5, 0.5)},
        minimize="mass",
        maximize="1 / sag",
        constraints=["cost >= 3", "mass <= 30"],
    )
    table = campaign(task, n_eval=40, journal=tmp_path / "run.db").table
    assert list(table)[:6] == ["t", "n", "mass", "1 / sag", "sag", "cost"]
    assert table.t[:30].tolist() == before.t.tolist()
    assert table["1 / sag"].tolist() == pytest.approx(table.t.tolist())
    is_allowed = table.t.isin(steps(1, 5, 0.5))
    assert table.feasible.equals((table.n >= 3) & (table.mass <= 30) & is_allowed)
    assert is_allowed[table.on_front].all()


@pytest.mark.parametrize(
    ("task", "cause"),
    [(plate({"w": (0, 1)}), "'w' was absent"), (plate(minimize="heat"), "no output 'heat'")],
)
def test_a_new_variable_or_output_is_refused_with_the_way_forward(task, cause, tmp_path):
    campaign(plate(), journal=tmp_path / "run.db")
    assert_is_refused(tmp_path / "run.db", task, f"{cause}.*read_journal.*known=")
    old = read_journal(tmp_path / "run.db").assign(w=0.5, heat=1.0)
    assert len(read_table(old, task)) == 30


def test_old_rows_teach_the_models_after_a_variable_is_fixed(tmp_path):
    def simulate(x):
        return {"miss": (x["a"] - x["b"]) ** 2 + (x["c"] - 0.3) ** 2}

    free = {"a": (0, 1), "b": (0, 1), "c": (0, 1)}
    campaign(Task(free, minimize="miss", simulate=simulate), n_eval=40, journal=tmp_path / "run.db")
    fixed = Task(free | {"a": 0.777}, minimize="miss", simulate=simulate)
    res = campaign(fixed, UKMOPSO.surrogate(), n_eval=44, journal=tmp_path / "run.db")
    assert res.X["a"] == 0.777
    assert res.F < 0.003


def test_a_read_only_journal_costs_no_evaluation(journal, tmp_path, monkeypatch):
    connect = sqlite3.connect  # a file's permissions don't bind root, so SQLite is told instead
    monkeypatch.setattr(
        sqlite3, "connect", lambda to, **k: connect(to.replace("db?mode=rwc", "db?mode=ro"), **k)
    )
    with pytest.raises(OSError, match="can't be written"):
        campaign(Simulation(log=tmp_path / "log"), n_eval=40, journal=journal)
    assert not logged(tmp_path / "log")


def test_a_locked_journal_is_not_called_damaged(journal, monkeypatch):
    monkeypatch.setattr("pymoo_ukmopso.tables.journal._WAIT_FOR_READERS", 0.1)
    with closing(sqlite3.connect(journal, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(JournalError, match="intact but locked"):
            read_journal(journal)


def test_an_upgrade_that_is_killed_half_way_loses_nothing(tmp_path):
    file = shutil.copy(STORED / "journal-1.db", tmp_path)
    before = read_journal(file)
    script = f"""
import os
from simulations import Beam
from pymoo_ukmopso.campaign import run_campaign
from pymoo_ukmopso.tables import journal
upgrade = journal._upgrade
def dies(db, rows):
    db.execute("PRAGMA cache_size = 1"), upgrade(db, rows), os._exit(9)
journal._upgrade = dies
run_campaign(Beam(), n_eval=40, journal={str(file)!r})
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=STORED.parent).returncode == 9
    assert read_journal(file).equals(before)
    assert sql(file, "PRAGMA user_version") == [(1,)]
    assert len(campaign(Beam(), n_eval=32, journal=file).table) == 32


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: data[:8192] + bytes(len(data) - 8192),
        lambda data: data.replace(b'"x2": 0.', b'"x2": o.'),
        lambda data: b"x1,x2\n1,2\n",
    ],
)
def test_a_damaged_file_is_refused(journal, damage):
    journal.write_bytes(damage(journal.read_bytes()))
    assert_is_refused(journal, Simulation(), "damaged, or isn't a journal")


def test_another_programs_database_is_refused(tmp_path):
    sql(tmp_path / "other.db", "CREATE TABLE trials (id)")
    assert_is_refused(tmp_path / "other.db", Simulation(), "some other file")


def test_a_newer_format_is_refused(journal):
    sql(journal, f"PRAGMA user_version = {FORMAT + 1}")
    assert_is_refused(journal, Simulation(), "upgrade pymoo-ukmopso")


def test_an_option_that_is_not_plain_is_known_by_its_text_also_after_format_1(tmp_path):
    metals, file = [("steel", 210), ("tin", 50), None], tmp_path / "run.db"
    before = campaign(Beam(metals), journal=file).table
    for place, metal in enumerate(metals):  # as format 1 held them
        label = json.dumps(str(metal)).replace("'", "''")
        sql(file, f"UPDATE evaluations SET design = replace(design, '{label}', '{place}')")
    sql(file, "ALTER TABLE evaluations DROP COLUMN folder")
    sql(file, "PRAGMA user_version = 1")
    res = campaign(Beam(metals[::-1]), n_eval=40, journal=file)
    assert read_journal(file).metal[:30].tolist() == before.metal.tolist()
    assert all(x["metal"] in metals for x in res.X)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_stored_journal_opens_whole_and_runs_on(version, tmp_path):
    file = shutil.copy(STORED / f"journal-{version}.db", tmp_path)
    stored = [json.loads(row[0]) for row in sql(file, "SELECT design FROM evaluations")]
    table = campaign(Beam(), UKMOPSO.surrogate(), n_eval=33, journal=file).table
    assert len(table) == len(stored) + 3
    assert table[:30][["width", "ribs", "metal", "welded"]].to_dict("records") == stored
    assert np.array_equal(table.status, np.where(table.ribs == 9, "error", "ok"))
    done = table[table.status == "ok"]
    assert np.array_equal(done.f1, done.width * done.ribs + done.welded)
