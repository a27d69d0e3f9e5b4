import html
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mixed import MixedVariableGA
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.problems import get_problem
from simulations import Beam, Simulation
from support import STORED, Recorded, campaign, is_dominated, solve, two_wells

from pymoo_ukmopso import UKMOPSO, Task, vector
from pymoo_ukmopso.report import shortlist, write_report
from pymoo_ukmopso.report.effects import judge_effects
from pymoo_ukmopso.tables.sources import read_ledger

LINE = Task({"x": (0, 1)}, minimize="cost", maximize="speed", constraints="heat <= 5")


@pytest.fixture
def read(tmp_path):
    """Return the text of each section of a source's report."""

    def sections(source, **settings):
        page = write_report(source, tmp_path / "report.html", **settings).read_text("utf-8")
        body = page[page.index("<header>") : page.index("</main>")]
        parts = re.split(r'<section id="(\w+)"[^>]*>', body)
        texts = [" ".join(html.unescape(re.sub("<[^>]+>", " ", x)).split()) for x in parts[::2]]
        return dict(zip(["header", *parts[1::2]], texts, strict=True))

    return sections


def test_the_shortlist_has_the_ends_and_the_medoids_between():
    x = np.r_[0, 0.02, 0.28, 0.3, 0.32, 0.58, 0.6, 0.62, 0.98, 1]
    sheet = pd.DataFrame({"x": x, "cost": 10 + 10 * x, "speed": 1 + x, "heat": 0})
    sheet.loc[10] = [0.5, 1, 9, 6]  # too hot
    table = shortlist(sheet, 4, problem=LINE)
    assert table.x.tolist() == [0, 0.3, 0.6, 1]
    assert table.why.tolist() == ["Best cost", *["Typical of 3 designs"] * 2, "Best speed"]
    assert table.trade.iloc[1] == "0.3 (30%) more speed, for 3 (30%) more cost"
    assert len(shortlist(sheet, 50, problem=LINE)) == 10


@pytest.mark.slow
def test_a_campaign_its_live_journal_and_its_sheet_agree(read, tmp_path):
    live, journal = [], tmp_path / "run.db"

    def watching(X):
        if len(problem.batches) in (1, 20):
            live.append(read(journal)["header"])
        return two_wells(X)

    res = campaign(problem := Recorded(watching), journal=journal)
    assert [re.search(r"\d+ designs", each)[0] for each in live] == ["0 designs", "19 designs"]
    res.table.to_csv(tmp_path / "all.csv")
    assert read(res) == read(journal)
    assert read(res) | {"asked": ""} == read(tmp_path / "all.csv", problem=problem) | {"asked": ""}
    asked = "x1 to x4: any number from 0 to 1 minimize f1 and f2 Algorithm: UKMOPSO Seed: 1"
    assert f"{asked} Budget: 30 evaluations" in read(journal)["asked"]
    assert "failed" not in read(res)
    command = [sys.executable, "-m", "pymoo_ukmopso.report", journal]
    assert "run.html" in subprocess.check_output(command, text=True)
    assert "30 designs" in (tmp_path / "run.html").read_text("utf-8")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_journal(read, version):
    report = read(STORED / f"journal-{version}.db")
    assert "30 designs" in report["header"]
    assert '=HYPERLINK("x")' in report["failed"]


@pytest.mark.parametrize(
    ("algorithm", "has_history", "n_designs"),
    [(NSGA2(20), True, 60), (NSGA2(20), False, 20), (UKMOPSO(20), False, 60)],
)
def test_a_result_of_minimize_says_only_what_it_can(read, algorithm, has_history, n_designs):
    report = read(solve(get_problem("bnh"), algorithm, ("n_gen", 3), save_history=has_history))
    assert f"{n_designs} designs" in report["header"]
    assert ("save_history=True" in report["longer"]) == (n_designs < 60)


@pytest.mark.parametrize(
    "algorithm", [UKMOPSO(20), MixedVariableGA(20, survival=RankAndCrowding())]
)
def test_options_and_variables_that_are_off(read, algorithm):
    task = Task(
        {"kind": ["air", "oven"], "heat": (40, 90), "t": (0, 1)},
        minimize="t",
        maximize="power",
        only_if={"heat": "kind == 'oven'"},
        simulate=lambda x: {"power": x["t"] + (x["kind"] == "air") * 5},
    )
    report = read(solve(task, algorithm, ("n_gen", 3), save_history=True))
    assert "kind = air, t =" in report["shortlist"]
    assert re.search(r"power It depends mostly on kind.*kind \d+% best with air", report["matters"])
    assert "Budget: 3 generations" in report["asked"]


@pytest.mark.slow
def test_under_noise_the_shortlist_goes_by_estimates(read, rng):
    res = campaign(
        Recorded(lambda X: rng.normal(two_wells(X), 0.1), n_var=2), UKMOPSO(noisy=True), n_eval=150
    )
    assert "noisy" in read(res)["header"]
    assert shortlist(res).f1_estimate.is_monotonic_increasing


@pytest.mark.parametrize("seed", range(3))
def test_two_active_variables_are_found_and_noise_gets_no_ranking(read, seed):
    rng = np.random.default_rng(seed)
    sheet = pd.DataFrame(rng.random((60, 8)), columns=[*"abcdefgh"])
    sheet["y"] = np.sin(5 * sheet.c) + 2 * sheet.f**2 + rng.normal(0, 0.05, 60)
    sheet["z"] = rng.normal(size=60)
    text = read(sheet, problem=Task(dict.fromkeys("abcdefgh", (0, 1)), minimize=["y", "z"]))[
        "matters"
    ]
    assert re.search(r"y It depends mostly on (c and f|f and c)\.", text)
    assert "z The data can't tell" in text


@pytest.mark.slow
@pytest.mark.parametrize(("name", "more"), [("zdt1", {}), ("dtlz3", {"n_obj": 5, "n_var": 30})])
def test_progress_tells_a_run_that_was_cut_short(read, name, more):
    problem, algorithm = get_problem(name, **more), UKMOPSO(screening=False)
    runs = (solve(problem, algorithm, ("n_eval", 400), seed) for seed in (1, 2, 3))
    verdicts = [read(res)["longer"] for res in runs]
    assert sum("still improving" in each for each in verdicts) >= 2
    assert not any("levelled off" in each for each in verdicts)


@pytest.mark.slow
@pytest.mark.parametrize("n_obj", [1, 2])
def test_progress_tells_a_run_that_has_converged(read, n_obj):
    problem = Recorded(lambda X: two_wells(X)[:, :n_obj], n_var=2, n_obj=n_obj)
    assert "levelled off" in read(solve(problem, UKMOPSO(), ("n_eval", 1000)))["longer"]


@pytest.mark.slow
def test_the_limits_and_bounds_in_the_way_are_named(read):
    task = Task(
        {"a": (0, 1), "b": (0, 1), "c": (0, 1)},
        minimize="a",
        maximize="a + b + c",
        constraints=["b <= 0.5", "a + b <= 9"],
    )
    text = read(solve(task, UKMOPSO(), ("n_eval", 1000)))["matters"].split("Worth relaxing")[1]
    assert re.findall(r"The (limit .*?|\w+ bound of \w)[:,]", text).count("limit a + b <= 9") == 0
    assert "limit b <= 0.5" in text
    assert "upper bound of c" in text


def test_failures_are_grouped_and_placed(read):
    text = read(campaign(Simulation("raises", edge=0.5), n_eval=60))["failed"]
    assert text.count("the mesh collapsed") == 1
    assert "Where x1 is at least 0.5" in text


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (
            "speed > 3300 and blades < 5",
            r"speed is at least 3,3\d0 and blades is at most 4, (\d+) of \1 ",
        ),
        ("speed < 1200 or metal == 'tin'", r"speed is at most 1,[12]\d0 or metal is tin"),
        ("2000 < speed < 2500", r"speed is at least 2,0\d0 and speed is at most 2,[45]\d0"),
        ("luck < 0.1", "No rule"),
    ],
)
def test_failures_get_a_rule_on_two_variables_unless_it_is_chance(read, rng, rule, words):
    variables = {"speed": (1000, 4000), "blades": range(3, 10), "metal": ["tin", "zinc", "lead"]}
    sheet = pd.DataFrame({"speed": rng.uniform(1000, 4000, 400), "luck": rng.random(400)})
    sheet = sheet.assign(blades=rng.integers(3, 10, 400), metal=rng.choice(variables["metal"], 400))
    sheet["u"] = np.where(sheet.eval(rule), "failed", "1")
    assert re.search(words, read(sheet, problem=Task(variables, minimize="u"))["failed"])


def test_a_direction_is_given_only_where_it_holds_throughout(read, rng):
    sheet = pd.DataFrame(rng.random((150, 4)), columns=[*"abcd"])
    sheet["gain"] = sheet.eval("b - 2 * (a - 0.15) ** 2 + 4 * (c - 0.5) * (d - 0.5)")
    text = read(sheet, problem=Task(dict.fromkeys("abcd", (0, 1)), maximize="gain"))["matters"]
    assert re.search(r"a \d+% best near 0\.1", text)
    assert re.search(r"b \d+% raises it", text)
    assert re.search(r"c \d+% it depends on the others", text)


def test_a_rough_models_own_wiggles_are_no_best_value(read, rng):
    task, areas = Task({"a": vector((0.2, 9), 8)}, minimize="sag"), rng.uniform(0.2, 9, (150, 8))
    sheet = pd.DataFrame(areas, columns=[*task.vars]).assign(sag=(1 / areas).sum(axis=1))
    text = read(sheet, problem=task)["matters"]
    assert text.count("lowers it") >= 6
    assert "best near" not in text


def test_a_long_catalogue_is_modelled_by_its_properties_or_said_to_be_left_out(read, rng):
    parts = {f"p{i}": area for i, area in enumerate(rng.permutation(40))}
    sheet = pd.DataFrame({"part": rng.choice([*parts], 120), "t": rng.random(120)})
    sheet["mass"] = sheet.part.map(parts) + 30 * sheet.t
    best = sheet.part[sheet.part.map(parts).idxmin()]
    texts = [
        read(sheet, problem=Task({"part": each, "t": (0, 1)}, minimize="mass"))["matters"]
        for each in (parts, [*parts])
    ]
    assert f"best with {best} " in texts[0]
    assert "part With so many options" in texts[1]


BOWLS = Task(
    {"x": vector((0, 1), 2), "kind": ["air", "oil"]},
    minimize=["u", "v"],
    simulate=lambda x, kind: dict(zip("uv", two_wells(x[None])[0], strict=True)),
)


def test_a_design_has_one_number_everywhere(read):
    res = campaign(BOWLS, n_eval=20, known=campaign(BOWLS, n_eval=25, seed=2).table)
    front, short = BOWLS.table(res), shortlist(res, 50)
    assert short.u.equals(front.u.drop_duplicates())  # of designs that tie, it names the first
    is_new = front.index.isin(res.table.index)
    assert 0 < is_new.sum() < len(front)
    assert front.u[is_new].tolist() == res.table.u[front.index[is_new]].tolist()
    assert all(f"Design {x}:" in read(res)["shortlist"] for x in shortlist(res).index)
    shuffled = res.table.sample(frac=1, random_state=1)
    assert (short := shortlist(shuffled, problem=BOWLS)).u.equals(res.table.u[short.index])


def test_after_minimize_a_number_is_a_row_of_the_tasks_table_or_of_the_result():
    res = solve(BOWLS, UKMOPSO(screening=False), ("n_eval", 60))
    assert (short := shortlist(res)).u.equals(BOWLS.table(res).u[short.index])
    res = solve(Recorded(), NSGA2(20))
    assert (short := shortlist(res)).f1.tolist() == res.F[short.index, 0].tolist()


def test_where_gives_the_front_of_the_designs_that_meet_it(read):
    table = (res := campaign(BOWLS, n_eval=60)).table
    wanted = table[(table.kind == "oil") & (table[["x[0]", "x[1]"]] > 0.3).all(axis=1)]
    short = shortlist(res, 50, where="kind == 'oil' and x > 0.3")
    assert set(short.index) == set(wanted.index[~is_dominated(wanted[["u", "v"]].to_numpy())])
    assert "no feasible design meets u < 0" in read(res, where="u < 0")["shortlist"]
    mistakes = {"kynd == 'oil'": "'kind'", "kind == 'oli'": "no option", "u + 1": "must compare"}
    for where, message in mistakes.items():
        with pytest.raises(ValueError, match=message):
            shortlist(res, where=where)


def test_a_sheet_may_have_its_own_headers_and_decimal_mark(tmp_path):
    (file := tmp_path / "runs.csv").write_text("Temp;Result\n40;1,250\n50;3,125\n")
    task, columns = Task({"heat": (20, 90)}, maximize="gain"), {"Temp": "heat", "Result": "gain"}
    assert shortlist(file, problem=task, columns=columns, decimal=",").gain.to_dict() == {1: 3.125}


def test_with_nothing_feasible_the_nearest_design_is_named(read):
    sheet = pd.DataFrame({"x": [0.1, 0.2, 0.3], "cost": 1, "speed": 2, "heat": [9, 5.5, 7]})
    text = read(sheet, problem=LINE)["shortlist"]
    assert "heat <= 5: 3 of 3 designs broke it" in text
    assert "Design 1 came nearest (x = 0.2). It broke heat <= 5, with heat = 5.5." in text
    assert shortlist(sheet, problem=LINE).empty


def test_a_single_row_only_failures_and_a_hundred_variables(read):
    assert "too few evaluations" in read(campaign(Beam(), n_eval=1))["longer"]
    assert "9 failed" in read(campaign(Simulation("gives_nan", edge=-1), n_eval=9))["header"]
    assert "and 92 more" in read(solve(Recorded(n_var=100), UKMOPSO(), ("n_eval", 60)))["shortlist"]


def test_bad_input_is_named_and_nothing_is_overwritten(tmp_path):
    (sheet := tmp_path / "lab.csv").write_text("x,cost,speed,heat")
    with pytest.raises(ValueError, match="pass problem="):
        write_report(sheet, tmp_path / "report.html")
    with pytest.raises(ValueError, match="the source itself"):
        write_report(sheet, sheet, problem=LINE)
    assert list(tmp_path.iterdir()) == [sheet]


def test_a_full_disk_leaves_the_previous_report_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = write_report(STORED / "journal-2.db", tmp_path / "run.html").read_bytes()
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        write_report(campaign(Beam(), n_eval=3), tmp_path / "run.html")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize("seed", range(3))
def test_effects_are_judged_on_each_variables_own_scale(seed):
    rng = np.random.default_rng(seed)
    res, cap = np.where(
        rng.random((2, 80)) < 0.4, 1e3 ** rng.random((2, 80)), rng.uniform(1, 1e3, (2, 80))
    )
    sheet = pd.DataFrame({"res": res, "cap": cap, "delay": res * cap, "total": res + cap})
    sheet["mismatch"] = np.log(res / 30) ** 2 - np.log(cap)
    task = Task({"res": (1, 1e3), "cap": (1, 1e3)}, minimize=["delay", "total", "mismatch"])
    effects = judge_effects(read_ledger(sheet, task))
    delay, total, mismatch = ({name: way for name, _, way in each.bars} for each in effects)
    assert all(way.endswith("raises it") for way in [*delay.values(), *total.values()])
    assert len(delay) == len(total) == 2
    assert 15 < float(mismatch["res"].removeprefix("best near ")) < 60
