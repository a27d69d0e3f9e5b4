import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from simulations import Beam, Simulation, logged
from support import STORED, Recorded, campaign, rows, two_wells

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.campaign import JournalError, read_journal
from pymoo_ukmopso.campaign.journal import FORMAT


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


def test_a_larger_budget_extends_a_campaign_and_a_finished_one_returns_at_once(learner, tmp_path):
    settings = {"problem": Simulation(log=tmp_path / "log"), "journal": tmp_path / "run.db"}
    first, again, smaller, longer = (
        campaign(algorithm=learner(), n_eval=n, **settings) for n in (25, 25, 10, 40)
    )
    assert len(logged(tmp_path / "log")) == len(rows(longer.table[["x1", "x2", "x3"]])) == 40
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


def test_other_options_are_refused(tmp_path):
    campaign(Beam(), journal=tmp_path / "run.db")
    assert_is_refused(tmp_path / "run.db", Beam(["steel", "tin"]), "'metal' was choice")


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


def test_an_option_that_is_not_plain_is_stored_by_position_and_shown_by_its_text(tmp_path):
    metals, file = [("steel", 210), ("tin", 50), None], tmp_path / "run.db"
    campaign(Beam(metals), journal=file)
    res = campaign(Beam(metals), n_eval=40, journal=file)
    places = [json.loads(row[0])["metal"] for row in sql(file, "SELECT design FROM evaluations")]
    assert list(res.table.metal) == [str(metals[place]) for place in places]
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
