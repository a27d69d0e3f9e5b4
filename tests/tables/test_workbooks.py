"""A workbook, the CSV file that it saves as, and its `DataFrame` give one answer."""

import csv
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import campaign

from pymoo_ukmopso import Task, vector
from pymoo_ukmopso.campaign import predict, suggest
from pymoo_ukmopso.report import shortlist
from pymoo_ukmopso.tables.sheets import files
from pymoo_ukmopso.tables.sources import read_ledger

BOX = {"heat": (20, 90)}
BAKE = Task(BOX, maximize="gain", minimize="cost")
ERRORS = ["#DIV/0!", "#WERT!", "#¡VALOR!", "#ЗНАЧ!", "#N/D", "#NV", "#NAME?", "Err:502"]


def workbook(path, rows, merged=()):
    """A cell may be a pair of its value and its number format."""
    book = openpyxl.Workbook()
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row, 1):
            value, style = cell if isinstance(cell, tuple) else (cell, "General")
            book.active.cell(number, column, value).number_format = style
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def table_of(folder, text, task=BAKE, encoding="utf-8"):
    (folder / "lab.csv").write_bytes(text.encode(encoding))
    return read_ledger(folder / "lab.csv", task).table


def as_shown(cell):
    """Return what a spreadsheet writes for a cell when it saves a CSV file."""
    value, style = cell if isinstance(cell, tuple) else (cell, "")
    if style == "0.0%":
        return f"{100 * value:.1f}%"
    if style.startswith("_("):
        digits = f"{abs(value):,.2f}"
        amount = "-   " if value == 0 else f"({digits})" if value < 0 else f"{digits} "
        return f" {'$' * ('$' in style)}{amount}"
    return "" if value is None else str(value)


@pytest.mark.parametrize("seed", range(40))
def test_a_workbook_its_csv_file_and_its_frame_give_one_shortlist(seed, tmp_path):
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 12)
    frame = pd.DataFrame(
        {
            "heat": rng.choice(np.arange(20, 90), n, replace=False),
            "purity": rng.integers(500, 999, n) / 10,
            "cost": rng.choice([0, 0, -1250.5, 12.25, 3400.0], n) + 7 * (rng.random(n) < 0.5),
            "state": rng.choice(["none", "None", "crack"], n, p=[0.6, 0.2, 0.2]),
        }
    )
    task = Task(BOX, minimize="cost", maximize="purity", constraints="state == 'none'")
    money = rng.choice(['_("$"* #,##0.00_)', "_(* #,##0.00_)", "General"])
    is_percent = rng.random() < 0.5
    rows = [["run", *frame]]
    for run, heat, purity, cost, state in frame.itertuples():
        rows += [
            [run, heat, (purity / 100, "0.0%") if is_percent else purity, (cost, money), state]
        ]
    if rng.random() < 0.5:
        rows += [[n, 55.5, str(rng.choice(ERRORS)), None, None]]
    if rng.random() < 0.5:
        rows += [["Average", frame.heat.mean(), None, (round(frame.cost.mean(), 2), money), None]]
    with (tmp_path / "lab.csv").open("w", encoding="utf-8-sig", newline="") as stream:
        csv.writer(stream).writerows([map(as_shown, row) for row in rows])

    sound = frame[frame.state != "crack"]
    sources = [workbook(tmp_path / "lab.xlsx", rows), tmp_path / "lab.csv", frame]
    lists = [shortlist(x, problem=task) for x in (*sources, frame.to_dict("records"))]
    for each in lists:
        assert each[list(frame)].to_dict() == lists[2][list(frame)].to_dict()
        assert (each.cost.min(), each.purity.max()) == (sound.cost.min(), sound.purity.max())


@pytest.mark.parametrize(
    ("header", "cells", "values"),
    [
        ("mass (kg)", ["0.5 kg", "0.7"], [0.5, 0.7]),
        ("mass", ["500 g", "700g"], [500, 700]),
        ("heat loss", ["300 K", "350 K"], [300, 350]),
        ("cost (k$)", ["5 k$", "7"], [5, 7]),
        ("mass (kg)", ["kg", "0.5"], [0.5]),
        ("mass (kg)", ["500 g", "700 g"], "row 2, .* isn't the header's kg"),
        ("mass (kg)", ["g", "500"], "row 2, .* isn't the header's"),
        ("mass", ["kg", "500 g"], "row 3, .* isn't the header's kg"),
        ("cost", ["9000", "5M"], "row 3, .* multiplier"),
        ("cost", ["5M", "7M"], "row 2, .* multiplier"),
        ("cost", ["1.2 million", "3 million"], "row 2, .* multiplier"),
        ("cost", ["2k2", "2k2"], "row 2, .* multiplier"),
    ],
)
def test_only_a_columns_own_unit_is_dropped(header, cells, values, tmp_path):
    text = "\n".join([f"heat,{header}", *(f"{'' if x.isalpha() else 30},{x}" for x in cells)])
    task = Task(BOX, minimize=f"`{header}`")
    if isinstance(values, list):
        assert table_of(tmp_path, text, task)[header].tolist() == values
    else:
        with pytest.raises(ValueError, match=values):
            table_of(tmp_path, text, task)


@pytest.mark.parametrize(
    ("limit", "cell", "is_named"),
    [
        ("dirt <= 5", ">5", False),
        ("dirt <= 9", ">5", False),
        ("dirt <= 5", "<5", True),
        ("dirt < 5", "<5", True),
        ("dirt <= 4", "<5", False),
        ("dirt >= 5", "≥5", True),
        ("dirt >= 1", "<5", False),
        ("abs(dirt - 5) <= 1", ">5", False),
        ("dirt <= 5", "~5", True),
    ],
)
def test_a_bound_meets_a_limit_only_if_all_that_it_allows_does(limit, cell, is_named, tmp_path):
    task = Task(BOX, minimize="cost", constraints=limit)
    assert table_of(tmp_path, f"heat,cost,dirt\n30,1,{cell}", task).on_front[0] == is_named


def test_a_bound_flatters_no_objective_and_is_no_setting(tmp_path):
    table = table_of(tmp_path, "heat,gain,cost\n30,<99,1\n40,99,>1\n50,>5,<5")
    assert table.on_front.tolist() == [False, False, True]
    with pytest.raises(ValueError, match="row 2, column 'heat': a variable needs its value"):
        table_of(tmp_path, "heat,gain,cost\n>30,1,1")


def test_merged_cells_cover_their_rows_and_columns(tmp_path):
    rows = [
        ["run", "heat", "gain", "cost", "status"],
        ["Monday"],
        [1, 30, 5, 1],
        [2, None, 7, 1],
        [3, 40, 9, 0, "failed"],
        [4, 50, 9, 0],
        [5, 60, "diverged"],
    ]
    file = workbook(tmp_path / "lab.xlsx", rows, ["A2:E2", "B3:B4", "E5:E6", "C7:D7"])
    table = read_ledger(file, BAKE).table
    assert table.heat.tolist() == [30, 30, 40, 50, 60]
    assert table.status.tolist() == ["ok", "ok", "failed", "failed", "failed"]


@pytest.mark.parametrize(
    ("line", "is_kept"),
    [
        ("Average,40,6,2", False),
        ("Std. dev.,14,1.4,1.4", False),
        ("Mittelwert,40,6,2", False),
        ("max,50,7,3", True),  # a run of that name: its numbers are those of one row
        ("centre,40,6.5,2", True),
    ],
)
def test_a_summary_is_no_experiment(line, is_kept, tmp_path):
    table = table_of(tmp_path, f"run,heat,gain,cost\n1,30,5,1\n2,50,7,3\n{line}")
    assert len(table) == 2 + is_kept


@pytest.mark.parametrize(
    ("header", "good", "bad"), [("status", "ok", "infeasible"), ("Feasible", "yes", "no")]
)
def test_a_row_marked_infeasible_is_not_recommended(header, good, bad, tmp_path):
    table = table_of(tmp_path, f"heat,gain,cost,{header}\n30,9,1,{bad}\n40,5,5,{good}")
    assert table.on_front.tolist() == [False, True]


def test_a_formula_over_empty_cells_is_no_result(tmp_path):
    task = Task(BOX, maximize="gain")
    text = "heat,gain,out,in\n30,0.5,5,10\n40,#DIV/0!,5,0\n50,#DIV/0!,,"
    assert table_of(tmp_path, text, task).status.tolist() == ["ok", "failed", "planned"]
    assert table_of(tmp_path, text + "\n60,0,0,10", task).status[3] == "ok"
    with pytest.raises(ValueError, match=r"row 5, column 'out'.* filled down"):
        table_of(tmp_path, text + "\n60,0,,", task)


def test_a_plan_may_count_its_rows_but_hold_no_other_numbers(tmp_path):
    assert table_of(tmp_path, "run,heat,note\n1,30,a\n2,40,b").status.tolist() == ["planned"] * 2
    with pytest.raises(ValueError, match=r"\['Gain \(g\)'\] hold numbers"):
        table_of(tmp_path, "run,heat,Gain (g)\n1,30,5 g\n2,40,6 g")
    results = [{"heat": 30, "gain": 1, "cost": 2}, {"heat": 60, "gain": 2, "cost": 3}]
    assert len(predict(BAKE, results, [{"heat": 40, "batch": 17}])) == 1


def test_suggest_refuses_to_answer_in_other_units_than_the_sheets():
    sheet = pd.DataFrame({"kelvin": [300, 320], "gain": [1, 2], "cost": [1, 2]})
    with pytest.raises(ValueError, match="in the sheet's units"):
        suggest(BAKE, sheet, 2, columns={"kelvin": ("heat", lambda kelvin: kelvin - 273)})


def test_a_list_of_dictionaries_may_hold_vectors():
    task = Task({"h": vector((1, 9), 2)}, minimize="mass", simulate=lambda h: {"mass": h.sum()})
    assert campaign(task, n_eval=3, known=[{"h": [1, 1], "mass": 2}]).F == 2
    assert len(campaign(task, n_eval=3, known=[]).table) == 3


def test_other_kinds_of_workbook_are_named(tmp_path):
    plain = workbook(tmp_path / "plain.xlsx", [["heat", "gain", "cost"], [30, 1, 1]])
    usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(usual, rb"purl.oclc.org/ooxml/\1", old.read(name)))
    with zipfile.ZipFile(tmp_path / "lab.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    for name, cause in (("strict.xlsx", "Strict"), ("lab.ods", "OpenDocument")):
        with pytest.raises(ValueError, match=cause):
            suggest(BAKE, tmp_path / name, 2)


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
@pytest.mark.parametrize("note", ["{=1+1}", "=1+1", "mailto:a@example.org", "external:run.bat"])
def test_exported_text_stays_text(engine, note, tmp_path):
    pytest.importorskip(engine)
    task = Task(BOX, minimize="heat", simulate=lambda heat: {"note": note})
    campaign(task, n_eval=1).table.to_excel(tmp_path / "run.xlsx", index=False, engine=engine)
    cell = openpyxl.load_workbook(tmp_path / "run.xlsx").active["B2"]
    assert (cell.data_type, cell.hyperlink) == ("s", None)
    assert shortlist(tmp_path / "run.xlsx", problem=task).note.tolist() == [note]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("note", ["40 °C", "€5", "très bon", "µ", "Größe ±2"])
def test_a_short_file_keeps_its_letters(encoding, note, tmp_path):
    text = f"heat,gain,cost,note\n30,1,1,{note}"
    assert table_of(tmp_path, text, encoding=encoding).note[0] == note


def test_another_code_page_is_read_if_it_is_the_users_own_and_else_named(tmp_path, monkeypatch):
    task = Task({"доля": (0, 1)}, minimize="масса")
    text = "доля;масса\n0,1;7\n0,2;3"
    with pytest.raises(ValueError, match=r"read as cp1252.* UTF-8"):
        table_of(tmp_path, text, task, "cp1251")
    whole = Task(BOX, minimize="cost", constraints="state != 'трещина'")
    with pytest.raises(ValueError, match="can't spell 'трещина'"):
        table_of(tmp_path, "heat,cost,state\n30,1,трещина", whole, "cp1251")
    monkeypatch.setattr(files.locale, "getpreferredencoding", lambda do_setlocale: "cp1251")
    assert table_of(tmp_path, text, task, "cp1251")["масса"].tolist() == [7, 3]
