"""A resumed campaign finds out whether its simulation has changed."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import Recorded, campaign, two_wells

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.campaign import JournalError, read_journal
from pymoo_ukmopso.core.recheck import probes_of


def job(simulate, **changes):
    stated = {"minimize": ["mass", "sag"], "simulate": simulate} | changes
    return Task({"x": (0, 1), "y": (0, 1)}, **stated)


def beam(extra_mass=0.0, on_call=lambda x, y: None):
    def simulate(x, y):
        on_call(x, y)
        return {"mass": x + extra_mass, "sag": 1 - x + y}

    return simulate


@pytest.fixture
def journal(tmp_path):
    campaign(job(beam()), n_eval=12, journal=tmp_path / "run.db")
    return tmp_path / "run.db"


@pytest.mark.parametrize("n_eval", [12, 20])
def test_the_same_simulation_costs_one_check_which_is_no_row(journal, n_eval):
    calls = []
    res = campaign(job(beam(on_call=lambda *x: calls.append(x))), n_eval=n_eval, journal=journal)
    assert len(calls) == n_eval - 12 + 1
    assert len(res.table) == len(read_journal(journal)) == n_eval
    assert res.timeline.status.tolist() == ["ok"] * n_eval + ["check"]


@pytest.mark.parametrize("n_eval", [12, 20])
def test_a_changed_constant_is_refused_with_both_results(journal, n_eval):
    before = journal.read_bytes()
    with pytest.raises(JournalError, match=r"gave mass = 0\S* and now gives mass = 1"):
        campaign(job(beam(extra_mass=1)), n_eval=n_eval, journal=journal)
    assert journal.read_bytes() == before
    unchecked = campaign(job(beam(extra_mass=1)), n_eval=14, journal=journal, recheck=False)
    assert len(unchecked.timeline) == 14


def test_a_plain_problem_is_checked_too(tmp_path):
    campaign(Recorded(), n_eval=12, journal=tmp_path / "run.db")
    with pytest.raises(JournalError, match="another simulation"):
        campaign(Recorded(lambda X: 1.001 * two_wells(X)), journal=tmp_path / "run.db")


def test_an_edit_that_matters_only_far_from_the_front_is_found(journal):
    def mended(x, y):
        return {"mass": x, "sag": 1 - x + y + (y > 0.6)}

    with pytest.raises(JournalError, match="now gives sag"):
        campaign(job(mended), n_eval=12, journal=journal)


def test_a_harmless_edit_costs_four_checks_once(journal):
    def tidied(x, y):
        return {"sag": (1 + y - x) * (1 + 1e-9), "mass": x, "clock": time.time()}

    timelines = [campaign(job(tidied), n_eval=12, journal=journal).timeline for _ in range(2)]
    assert [(each.status == "check").sum() for each in timelines] == [4, 1]


def test_a_check_keeps_to_todays_known_limits(journal):
    calls = []
    task = job(beam(on_call=lambda *x: calls.append(x)), constraints="x + y >= 1")
    campaign(task, n_eval=12, journal=journal)
    assert calls
    assert min(map(sum, calls)) >= 1


@pytest.mark.parametrize("extra_mass", [0, 1])
def test_other_workers_go_on_during_a_check_and_lose_nothing(journal, extra_mass):
    old = read_journal(journal)
    new_designs = []
    enough = threading.Event()

    def hold_the_check(x, y):
        if ((old.x == x) & (old.y == y)).any():
            assert enough.wait(20)
        else:
            new_designs.append(x)
        if len(new_designs) == 8:
            enough.set()

    task = job(beam(extra_mass, hold_the_check))
    with ThreadPoolExecutor(3) as threads:
        if not extra_mass:
            assert len(campaign(task, n_eval=20, journal=journal, workers=threads).table) == 20
            return
        with pytest.raises(JournalError, match="8 results since the change are in"):
            campaign(task, n_eval=20, journal=journal, workers=threads)
    assert read_journal(journal).equals(old)
    [other] = journal.parent.glob("run-*.db")
    table = campaign(job(beam(extra_mass)), n_eval=12, journal=other).table
    assert sorted(table.x[:8]) == sorted(new_designs)


def test_a_finished_campaign_is_not_vouched_for_during_an_outage(journal):
    def unlicensed(x, y):
        raise ConnectionError("no licence")

    with pytest.raises(JournalError, match=r"(?s)now fails.*recheck=False.*no licence"):
        campaign(job(beam(on_call=unlicensed)), n_eval=12, journal=journal)


@pytest.mark.parametrize("noisy", [None, True, False])
def test_noise_is_no_change_but_a_shift_beyond_it_is(noisy, rng, tmp_path):
    def shifted(shift):
        return job(lambda x, y: {"mass": rng.normal(x + shift, 0.02), "sag": 1 - x + y})

    settings = {"algorithm": UKMOPSO(noisy=noisy), "n_eval": 20, "journal": tmp_path / "run.db"}
    for _ in range(6):
        campaign(shifted(0), **settings)
    with pytest.raises(JournalError, match="another simulation"):
        campaign(shifted(0.4), **settings)


def test_chance_rarely_looks_like_a_change_and_a_change_rarely_like_chance(rng):
    def has_changed(shift):
        [probe] = probes_of(rng.normal(size=(1, 3)), np.array([0]), [0])
        while probe.n_wanted:
            probe.fresh.append(rng.normal([shift, 0, 0]))
        return probe.has_changed

    assert sum(has_changed(0) for _ in range(1_000)) <= 3
    assert sum(has_changed(12) for _ in range(200)) >= 195
