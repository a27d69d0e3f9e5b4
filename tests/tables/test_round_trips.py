"""Results stay as they came: live, after a resume, and through a journal, CSV and a workbook."""

import array
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from support import campaign

from pymoo_ukmopso import Task, steps
from pymoo_ukmopso.core.values import as_stored
from pymoo_ukmopso.report.choosing import shortlist
from pymoo_ukmopso.tables.journal import JournalError, read_journal
from pymoo_ukmopso.tables.sources import read_ledger

ABSENT = [None, np.nan, np.ma.masked, np.ma.array([1.0], mask=True), pd.NA, np.float32("nan")]
FORMS = [
    float,
    np.float32,
    np.longdouble,
    Decimal,
    Fraction,
    complex,
    np.array,
    lambda x: [x],
    lambda x: np.array([[x]]),
    lambda x: array.array("d", [x]),
    pd.Series,
    np.ma.array,
    round,
]


@pytest.mark.parametrize(
    ("value", "stored"),
    [
        *((x, None) for x in ABSENT[:3] + ABSENT[4:]),
        (np.bool_(True), True),
        (np.uint8(3), 3),
        (10**30, 1e30),
        (-np.inf, -np.inf),
        (Fraction(1, 4), 0.25),
        (2 + 0j, 2.0),
        (2j, "2j"),
    ],
    ids=repr,
)
def test_every_kind_of_number_is_stored_as_what_it_is(value, stored):
    assert (as_stored(value), type(as_stored(value))) == (stored, type(stored))


def random_task(seed):
    def simulate(design):
        x, rng = design["x"], np.random.default_rng([seed, round(1e6 * design["x"])])

        def given(value):
            forms = ABSENT if rng.random() < 0.1 else FORMS
            form = forms[rng.integers(len(forms))]
            return form(value) if forms is FORMS else form

        return {
            "cost": given(4 * x + design.get("coat", 0)),
            "life": np.inf if x > 0.6 else given(1e3 * x),
            "stable": np.bool_(x < 0.9),
            "regime": "=laminar" if x > 0.1 else "NA turbulent",
            "stress": np.linspace(0, x, 3 if seed % 2 else 150),
        }

    limits = ["stable == True", "regime == '=laminar'", "stress <= 0.8", "life >= 50", "coat <= x"]
    return Task(
        {"x": (0, 1), "metal": ["steel", "=tin"], "coat": steps(0, 1, 0.25)},
        minimize="cost",
        maximize="min(life, 700)",
        constraints=np.random.default_rng(seed).permutation(limits)[:4].tolist(),
        only_if={"coat": "metal == 'steel'"},
        simulate=simulate,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_live_table_equals_that_after_any_trip(seed, tmp_path):
    task, journal = random_task(seed), tmp_path / "run.db"
    live = campaign(task, journal=journal).table
    assert {"ok"} < set(live.status) <= {"ok", "nan", "infeasible"}
    assert (live.life == np.inf).any()
    assert campaign(task, journal=journal).table.equals(live)
    assert read_journal(journal).equals(live)
    live.to_csv(tmp_path / "run.csv")
    live.to_excel(tmp_path / "run.xlsx", index=False)
    for source in (live, tmp_path / "run.csv", tmp_path / "run.xlsx"):
        table = read_ledger(source, task).table.reset_index(drop=True)
        names = [name for name in live if name not in ("seconds", "error")]
        pd.testing.assert_frame_equal(table[names], live[names], check_dtype=False, rtol=1e-14)


def plate(**changes):
    def simulate(w, metal, coat=0):
        return {"mass": w * (1 if metal == "alu" else 3), "strength": w + 10 * coat}

    variables = {"w": (1, 2), "metal": ["steel", "alu"], "coat": (0, 1)}
    return Task(
        variables, **{"minimize": "mass", "maximize": "strength", "simulate": simulate} | changes
    )


def test_rows_that_used_a_variable_which_is_now_off_leave_the_front(tmp_path):
    campaign(plate(), journal=tmp_path / "run.db")
    task = plate(only_if={"coat": "metal == 'steel'"})
    res = campaign(task, n_eval=50, journal=tmp_path / "run.db")
    fronts = [
        task.table(res),
        res.table[res.table.on_front],
        shortlist(res.table, 50, problem=task),
    ]
    for alu in (front[front.metal == "alu"] for front in fronts):
        assert alu.strength.tolist() == alu.w.tolist() != []


def test_good_simulations_count_once_a_misspelt_name_is_mended(tmp_path):
    with pytest.raises(RuntimeError, match="did you mean 'strength'"):
        campaign(plate(maximize="strenght"), journal=tmp_path / "run.db")
    table = campaign(plate(), n_eval=12, journal=tmp_path / "run.db").table
    assert table.status.tolist() == ["ok"] * 12
    assert not table.error.any()


def test_a_simulation_may_gain_an_output_which_the_job_may_not_use(tmp_path):
    def richer(w, metal, coat):
        return plate().simulate(w, metal, coat) | {"cost": 1}

    campaign(plate(), n_eval=5, journal=tmp_path / "run.db")
    assert len(campaign(plate(simulate=richer), n_eval=8, journal=tmp_path / "run.db").table) == 8
    with pytest.raises(JournalError, match="some of its rows have no output 'cost'"):
        campaign(plate(simulate=richer, minimize="cost"), journal=tmp_path / "run.db")


@pytest.mark.parametrize("missing", [None, np.nan])
def test_a_simulation_that_gives_nothing_has_failed_even_if_no_formula_needs_it(missing):
    def simulate(w):
        return {"mass": w if w < 0.8 else missing}

    task = Task({"w": (0, 1)}, maximize="w", simulate=simulate)
    res = campaign(task, n_eval=40)
    assert 0.7 < task.table(res).w.max() < 0.8
    assert np.array_equal(res.table.status == "nan", res.table.w >= 0.8)
