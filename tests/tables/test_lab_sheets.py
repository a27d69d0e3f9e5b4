"""Sheets as laboratories keep them."""

import io
import re
from contextlib import nullcontext
from zipfile import ZipFile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from support import campaign, solve

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.campaign.reading import read_table
from pymoo_ukmopso.campaign.suggesting import predict, suggest
from pymoo_ukmopso.report.choosing import shortlist
from pymoo_ukmopso.report.page import write_report
from pymoo_ukmopso.tables.sources import read_ledger

BAKE = Task({"heat": (20, 90), "oven": "gas"}, maximize="gain")


def saved(folder, *lines):
    (folder / "lab.csv").write_text("\n".join(lines) + "\n", "utf-8")
    return folder / "lab.csv"


def statuses(source, task=BAKE):
    return read_ledger(source, task).table.status.tolist()


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("85%", 85),
        ("85 %", 85),
        ("$1200.5", 1200.5),
        ('"-€1,200.5"', -1200.5),
        ("40 °C", 40),
        ("1e-3 mol/L", 1e-3),
        ("2 m²", 2),
        ("3 wt %", 3),
    ],
)
def test_a_number_with_its_unit_is_read_as_typed(cell, value, tmp_path):
    assert read_table(saved(tmp_path, "heat,gain", f"40 °C,{cell}"), BAKE).get("F") == -value


@pytest.mark.parametrize("cell", ["5-10", "5 to 10", "5±1", "1/2", "3:30", "2h30", "2x10^3", "10²"])
def test_what_only_begins_with_a_number_is_refused(cell, tmp_path):
    with pytest.raises(ValueError, match="isn't a number"):
        read_table(saved(tmp_path, "heat,gain", f"40,{cell}"), BAKE)


def test_mixed_units_are_refused_and_so_is_one_that_only_some_cells_have(tmp_path):
    with pytest.raises(ValueError, match="row 3, column 'gain': the column mixes the units mM, mm"):
        read_table(saved(tmp_path, "heat,gain", "40,5 mM", "50,5 mm"), BAKE)
    for odd, usual in (("1.2 kg", "950"), ("85%", "0.9")):
        with pytest.raises(ValueError, match="row 3, column 'gain': only some"):
            read_table(saved(tmp_path, "heat,gain", f"40,{usual}", f"50,{odd}", "60,0.7"), BAKE)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("1.2k", "unit k"), ("$2M", "unit .M"), ("n", "'n' among"), ("t", "'t' among")],
)
def test_a_multiple_or_a_yes_among_plain_numbers_is_refused(cell, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        read_table(saved(tmp_path, "heat,gain", f"30,{cell}", f"40,{cell}", "50,950"), BAKE)


@pytest.mark.filterwarnings("ignore:.*truncated")  # only newer pandas say so
def test_an_array_that_a_workbook_cut_short_is_refused(tmp_path):
    field = np.linspace(0, 1, 3000)
    task = Task({"x": (0, 1)}, minimize="max(s)", simulate=lambda x: {"s": x * field})
    campaign(task, n_eval=2).table.to_excel(tmp_path / "run.xlsx")
    with pytest.raises(ValueError, match="cut this array short"):
        read_table(tmp_path / "run.xlsx", task)


def test_words_say_how_far_a_row_has_got(tmp_path):
    cells = ["5", "PENDING", "todo", "running", "n.d.", "PRUNED"]
    file = saved(tmp_path, "heat,gain", *(f"{30 + i},{cell}" for i, cell in enumerate(cells)))
    assert statuses(file) == ["ok", "planned", "planned", "running", "failed", "failed"]


def test_percent_as_text_and_percent_as_a_format_are_both_read_as_typed(tmp_path):
    book = openpyxl.Workbook()
    for row in (["heat", "gain"], [40, 0.85], [50, "90%"]):
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save(tmp_path / "lab.xlsx")
    assert read_table(tmp_path / "lab.xlsx", BAKE).get("F").ravel().tolist() == [-85, -90]


@pytest.mark.parametrize("value", [0, 80])
@pytest.mark.parametrize("is_stale", [True, False])
def test_only_the_zeros_of_a_workbook_that_asks_to_be_recalculated_are_no_values(
    is_stale, value, tmp_path
):
    book = openpyxl.Workbook()
    book.calculation.fullCalcOnLoad = is_stale or None
    for row in (["heat", "gain"], [40, "=A2*2"]):
        book.active.append(row)
    book.save(stream := io.BytesIO())
    with ZipFile(stream) as old, ZipFile(file := tmp_path / "lab.xlsx", "w") as new:
        for name in old.namelist():
            stored = f"</f><v>{value}</v>".encode()
            new.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", stored, old.read(name)))
    refusal = pytest.raises(ValueError, match="formula has no value")
    with refusal if is_stale and not value else nullcontext():
        assert read_table(file, BAKE).get("F") == -value


@pytest.mark.parametrize(
    "line", ["50,1,200,", "50,2,5,", "50,1,200,,1,350.5,1.5", "50,1,200,,7.25,0.5,"]
)
def test_a_longer_row_is_refused_where_a_number_may_have_been_split(line, tmp_path):
    with pytest.raises(ValueError, match="row 3 has more cells"):
        read_table(saved(tmp_path, "heat,gain,notes", "40,950,", line), BAKE)


@pytest.mark.parametrize("seed", range(12))
def test_suggested_rows_pasted_under_a_sheet_read_back_as_under_way(seed, tmp_path):
    rng = np.random.default_rng(seed)
    n, delimiter, unit = rng.choice([2, 9]), rng.choice([*",;\t"]), rng.choice(["", " °C"])
    columns = [
        ("heat", [f"{x}{unit}" for x in rng.integers(20, 90, n)]),
        ("gain", rng.integers(100, 999, n)),
    ]
    extras = [
        ("", range(n)),
        ("", ["x"] * n),
        ("note", ["a"] * n),
        ("note", [""] * n),
        ("status", ["ok"] * n),
        ("oven", ["gas"] * n),
    ]
    columns += [each for each in extras if rng.random() < 0.5]
    columns = [columns[i] for i in rng.permutation(len(columns))]
    file = saved(
        tmp_path,
        *(
            delimiter.join(map(str, row))
            for row in zip(*([name, *cells] for name, cells in columns), strict=True)
        ),
    )
    for n_pasted in (2, 4):
        new = suggest(BAKE, file, 2, seed=1)
        new.to_csv(file, sep=delimiter, mode="a", header=False, index=False)
        assert statuses(file) == ["ok"] * n + ["planned"] * n_pasted
        assert read_ledger(file, BAKE).table.heat.tolist()[-2:] == new.heat.tolist()


@pytest.fixture(scope="module")
def long_sheet():
    sheet = pd.DataFrame(np.random.default_rng(0).random((2500, 3)), columns=[*"abc"])
    return sheet.assign(gain=100 * np.exp(-30 * ((sheet - 0.6) ** 2).sum(axis=1)))


@pytest.mark.slow
def test_the_order_of_rows_changes_neither_suggestions_nor_predictions(long_sheet):
    task = Task(dict.fromkeys("abc", (0, 1)), maximize="gain")
    first = suggest(task, long_sheet.sort_values("gain", ascending=False), 2, seed=1)
    assert first.equals(suggest(task, long_sheet.sample(frac=1, random_state=0), 2, seed=1))
    assert first.gain_predicted.max() > 95
    assert predict(task, long_sheet, first).gain_predicted.equals(first.gain_predicted)


@pytest.mark.slow
def test_a_search_learns_from_the_best_and_a_spread_of_many_earlier_results(long_sheet):
    task = Task(dict.fromkeys("abc", (0, 1)), maximize="gain")
    known = read_table(long_sheet.sort_values("gain", ascending=False), task)
    seen = solve(task, UKMOPSO(sampling=known), ("n_gen", 1)).algorithm.run_state.history[-300:]
    assert set(long_sheet.gain.nlargest(100)) <= set(-seen.values[:, 0])
    assert cdist(long_sheet[[*"abc"]], seen.X).min(axis=1).max() < 0.2


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_one_rule_says_what_is_near_enough(unit, tmp_path):
    task = Task(
        {"dose": (0.5 * unit, 2.5 * unit), "a": (0, 100), "b": (0, 100)},
        maximize="gain",
        constraints="a + b == 100",
        simulate=lambda design: {"gain": 0},
    )
    rows = [(1, 50, 50, 1), (2.508, 33.3, 66.6, 2), (2.7, 50, 50, 3), (1, 50, 47, 4)]
    sheet = pd.DataFrame(rows, columns=["dose", "a", "b", "gain"]) * [unit, 1, 1, 1]
    assert shortlist(sheet, problem=task).dose.tolist() == [2.508 * unit]
    with pytest.warns(UserWarning, match="1 of 4 rows lie outside"):
        res = campaign(task, known=sheet, n_eval=1)
    assert task.table(res)[["dose", "gain"]].to_numpy().tolist() == [[2.508 * unit, 2]]
    assert (res.X["dose"], res.F) == (unit, -1)  # pymoo's own answer keeps to the bounds
    page = write_report(sheet, tmp_path / "lab.html", problem=task).read_text("utf-8")
    assert "Outside the allowed values: 1, of which design 2 beats the front" in page
