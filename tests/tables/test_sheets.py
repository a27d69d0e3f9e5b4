import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pymoo.core.problem import Problem
from simulations import Beam, Simulation
from support import campaign

from pymoo_ukmopso.campaign import read_table
from pymoo_ukmopso.state.status import Status

CLEAN = """width,ribs,metal,welded,f1,f2,g1
0.25,3,steel,TRUE,1.75,0.5,-4.5
1234.5,8,Björk,FALSE,9876,1.5e-05,0.5
2,1,steel,FALSE,,,
"""
DESIGNS = [
    {"width": 0.25, "ribs": 3, "metal": "steel", "welded": True},
    {"width": 1234.5, "ribs": 8, "metal": "Björk", "welded": False},
    {"width": 2.0, "ribs": 1, "metal": "steel", "welded": False},
]
RESULTS = [[1.75, 0.5, -4.5], [9876, 1.5e-05, 0.5], None]
HEADER, *LINES = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def lines(*parts):
    return "\n".join(parts)


def quoted(text):
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_ALL).writerows(csv.reader(io.StringIO(text), delimiter=";"))
    return out.getvalue()


SAVED_AS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "Windows lines": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas in quotes": quoted(EUROPEAN),
    "thousands": EUROPEAN.replace("1234,5", "1.234,5"),
    "loose headers": lines(HEADER.upper().replace(",", " , "), *LINES),
    "a title": lines("Runs of March, 2nd try", "", HEADER, *LINES),
    "Excel's hint": "sep=;\n" + EUROPEAN,
    "a row of units": lines(HEADER, "mm,-,,,kg,%,MPa", *LINES),
    "a very long note": lines(f"note,{HEADER}", *(f"{'x' * 140_000},{line}" for line in LINES)),
    "a fence": f"```csv\n{CLEAN}```\n",
    "wide letters": CLEAN.replace("steel", "\uff53teel").replace("0.25", "\uff10.25"),
    "empty rows": lines(HEADER, "", LINES[0], ",,,,,,", *LINES[1:], "", ""),
    "extra columns": lines(f"note,{HEADER}", *(f'"a, b",{line}' for line in LINES)),
    "an index": lines(f",{HEADER}", *(f"{i},{line}" for i, line in enumerate(LINES))),
    "yes and no": CLEAN.replace("TRUE", "yes").replace("FALSE", "No"),
    "ones and zeros": CLEAN.replace("TRUE", "1").replace("FALSE", "0"),
    "whole numbers with a point": CLEAN.replace(",3,", ",3.0,"),
    "options in capitals": CLEAN.replace("steel", " Steel"),
}
FAULTS = {
    "'ribs' is missing: its header, in row 1": CLEAN.replace("ribs", "rips"),
    "'g1' is missing": CLEAN.replace("g1", "stress"),
    "row 3, column 'metal': 'tin' isn't one of": CLEAN.replace("Björk", "tin"),
    "row 2, column 'f2': 'high' isn't a number": CLEAN.replace("1.75,0.5", "1.75,high"),
    "row 2, column 'width': the cell is empty": CLEAN.replace("0.25", ""),
    "row 2, column 'ribs': '3.5' isn't a whole": CLEAN.replace(",3,", ",3.5,"),
    "row 2, column 'welded'": CLEAN.replace("TRUE", "maybe"),
    "row 3, column 'f1': '9,876' could be read two ways": CLEAN.replace("9876", '"9,876"'),
    "row 3, column 'f1': '9.876' could be read two ways": EUROPEAN.replace("9876", "9.876"),
    "'10\u00b2' isn't a number": CLEAN.replace("0.25", "10\u00b2"),
    "row 2 has more cells": CLEAN.replace("0.25", "0,25"),
    "never closed": CLEAN.replace("Björk", '"Björk'),
    "two columns have the header 'f1'": CLEAN.replace("g1", "g1,f1"),
    "it is empty": "",
    "save it as .xlsx": b"\xd0\xcf\x11\xe0 and so on",
    "damaged .xlsx": b"PK\x03\x04 and no more",
    "at most 100,000 rows": HEADER + "\n1,1,steel,1" * 100_001,
}


def read(content, folder, problem=None, **kwargs):
    (folder / "old.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(folder / "old.csv", problem or Beam(), **kwargs)


def results(pop):
    return [[*each.F, *each.G] if each.evaluated else None for each in pop]


def assert_is_clean(pop):
    assert list(pop.get("X")) == DESIGNS
    assert results(pop) == RESULTS


@pytest.mark.parametrize("variant", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(variant, tmp_path):
    assert_is_clean(read(SAVED_AS[variant], tmp_path))


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_named_with_its_place(cause, tmp_path):
    with pytest.raises(ValueError, match=f"old.csv: .*{cause}"):
        read(FAULTS[cause], tmp_path)


def test_a_data_frame_and_a_workbook_with_a_title_and_other_sheets_read_the_same(tmp_path):
    frame = pd.read_csv(io.StringIO(CLEAN))
    assert_is_clean(read_table(frame, Beam()))
    with pd.ExcelWriter(tmp_path / "old.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="Notes")
        frame.to_excel(book, sheet_name="Runs", startrow=2, startcol=1)
        book.sheets["Runs"]["A1"] = "Runs of March"
    assert_is_clean(read_table(tmp_path / "old.xlsx", Beam()))


def test_columns_are_mapped_and_converted(tmp_path):
    text = "B [mm];ribs;metal;welded;Profit;sag;stress\n0,25;3;steel;ja;-1,75;0,5;55,5"
    columns = {"b [mm]": "width", "profit": ("f1", lambda p: -p), "sag": "f2"}
    pop = read(text, tmp_path, columns=columns | {"stress": ("g1", lambda s: s - 60)})
    assert (list(pop.get("X")), results(pop)) == (DESIGNS[:1], RESULTS[:1])
    with pytest.raises(ValueError, match="maps 'stress' to 'g2'"):
        read(text, tmp_path, columns=columns | {"stress": "g2"})


def test_the_decimal_mark_can_be_given_where_the_file_leaves_it_open(tmp_path):
    text, line = "x1\tx2\n1,234\t5", Problem(n_var=2, n_obj=2, xl=0, xu=9999)
    with pytest.raises(ValueError, match="two ways"):
        read(text, tmp_path, line)
    assert read(text, tmp_path, line, decimal=",").get("X").tolist() == [[1.234, 5]]
    assert read(text, tmp_path, line, decimal=".").get("X").tolist() == [[1234, 5]]


@pytest.mark.parametrize("text", ["$1,200.5\t1.125\n$1,350\t2", "1.200,5\t1,125\n1.350\t2"])
def test_a_number_with_both_marks_settles_its_neighbours(text, tmp_path):
    pop = read(f"x1\tx2\n{text}", tmp_path, Problem(n_var=2, n_obj=2, xl=0, xu=9999))
    assert pop.get("X").tolist() == [[1200.5, 1.125], [1350, 2]]


def test_a_failed_row_is_not_evaluated_again_whatever_its_numbers(tmp_path):
    text = lines("x1,x2,x3,f1,f2,status", "0.5,0,0,0,0,failed", "0.6,0,0,,,timeout", "0.7,0,0,,,")
    pop = read(text, tmp_path, Simulation())
    assert [bool(each.evaluated) for each in pop] == [True, True, False]
    assert np.isnan(pop[:2].get("F")).all()


def test_rows_outside_the_bounds_are_counted_in_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="2 of 5 rows lie outside"):
        pop = read(CLEAN + "6000,1,steel,1,1,1,1\n1,0,steel,1,,,", tmp_path)
    assert_is_clean(pop[:3])
    assert [x["width"] for x in pop[3:].get("X")] == [6000]  # which has results


def test_half_measured_and_running_rows_are_no_failures(tmp_path):
    text = lines("x1,x2,x3,f1,f2,status", "0.5,0,0,1,,", "0.6,0,0,,,running", "0.7,0,0,NA,#DIV/0!,")
    pop = read(text, tmp_path, Simulation())
    assert pop.get("X")[:, 0].tolist() == [0.5, 0.7]
    history = campaign(Simulation(), known=pop, n_eval=1).algorithm.run_state.history
    assert history.status[:2].tolist() == [Status.PARTIAL, Status.FAILED]
    assert history.values[0, 0] == 1


def workbook(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path / "runs.xlsx")
    return path / "runs.xlsx"


def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path):
    file = workbook(tmp_path, runs=[["x1", "f1", "note"], [0.5, 1, "=A2"], [0.6, "=A3*2"]])
    with pytest.raises(ValueError, match="row 3, column 'f1': its formula has no value"):
        read_table(file, Problem(1, xl=0, xu=1))


def test_of_several_sheets_the_visible_or_the_named_one_counts(tmp_path):
    line, runs, other = (
        Problem(1, xl=0, xu=1),
        [["x1", "f1"], [0.5, 1]],
        [["x1", "f1", "status"], [0.7]],
    )
    assert read_table(workbook(tmp_path, ["copy"], runs=runs, copy=other), line).get("X") == 0.5
    file = workbook(tmp_path, runs=runs, plan=other)
    with pytest.raises(ValueError, match="name one with sheet="):
        read_table(file, line)
    assert read_table(file, line, sheet="Runs").get("X") == 0.5


def test_results_under_other_headers_are_not_paid_for_again(tmp_path):
    with pytest.raises(ValueError, match="map them with columns="):
        read(CLEAN.replace("f1,f2,g1", "mass,sag,stress"), tmp_path)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(ValueError, match="at most 50,000,000 bytes"):
        read_table(tmp_path / "huge.csv", Beam())


@pytest.mark.parametrize(
    "metals", [("steel", "=1+1", "'-x", "NA"), (1.5, 1, "a;b"), ((1, 2), None)]
)
def test_what_a_campaign_writes_reads_back_exactly(metals, tmp_path):
    problem = Beam(metals)
    table = campaign(problem, journal=tmp_path / "run.db", n_eval=40).table
    table.to_csv(tmp_path / "plain.csv")
    table.to_csv(tmp_path / "european.csv", sep=";", decimal=",", index=False)
    values = table[["f1", "f2", "g1"]].to_numpy()
    assert np.isnan(values).any()
    for source in (table, *tmp_path.iterdir()):
        pop = read_table(source, problem)
        designs = pd.DataFrame(list(pop.get("X")), dtype=object)
        assert list(designs.width) == list(table.width)
        assert list(map(str, designs.metal)) == list(map(str, table.metal))
        assert np.array_equal(results(pop), values, equal_nan=True)


def test_users_text_stays_text_in_a_spreadsheet(tmp_path):
    table = campaign(Beam()).table
    table[table.width > 0].to_csv(tmp_path / "all.csv")
    table.to_excel(tmp_path / "all.xlsx")
    assert "=1+1" in set(table.metal)
    assert "'=1+1" in table.metal.to_csv()
    assert "'=1+1" in table["metal"].to_frame().to_csv()
    assert set(pd.read_csv(tmp_path / "all.csv").metal) == {"steel", "Björk", "'=1+1"}
    sheet = openpyxl.load_workbook(tmp_path / "all.xlsx").active
    assert "f" not in {cell.data_type for row in sheet for cell in row}
    assert [x["metal"] for x in read_table(tmp_path / "all.xlsx", Beam()).get("X")] == [
        *table.metal
    ]
