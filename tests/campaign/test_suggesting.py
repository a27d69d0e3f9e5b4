import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist, pdist

from pymoo_ukmopso import Task, steps
from pymoo_ukmopso.campaign import suggest
from pymoo_ukmopso.campaign.suggesting import predict

SHARES = ["resin", "sand", "fibre"]
MIX = Task(
    dict.fromkeys(SHARES, steps(0, 1, 0.05)) | {"cure": ["air", "oven"], "heat": (40, 90)},
    minimize="cost",
    maximize="`strength (MPa)`",
    constraints="resin + sand + fibre == 1",
    only_if={"heat": "cure == 'oven'"},
)
BOWL = Task({"a": (0, 1), "b": (0, 1)}, minimize="miss", maximize="gain")


def measured(table, rng):
    heat = table.heat.astype(float).fillna(20)
    strength = 40 * table.resin * (table.fibre + 0.3) + heat / 10
    cost = 3 * table.resin + 5 * table.fibre + heat / 100
    return pd.DataFrame(
        {"cost": rng.normal(cost, 0.05), "strength (MPa)": rng.normal(strength, 0.5)}, table.index
    )


def bowl(n, rng):
    a, b = rng.random((2, n))
    return pd.DataFrame(
        {
            "a": a,
            "b": b,
            "miss": (a - 0.5) ** 2 + (b - 0.5) ** 2,
            "gain": -((a - 0.6) ** 2) - (b - 0.5) ** 2,
        }
    )


@pytest.mark.slow
def test_ten_rounds_in_a_spreadsheet(tmp_path, rng):
    results = ["cost", "strength (MPa)"]
    sheet = pd.DataFrame(columns=["who", "cure", *SHARES, "heat", *results, "status"])
    for suffix in 5 * ["csv", "xlsx"]:
        file = tmp_path / f"lab.{suffix}"
        if suffix == "csv":
            sheet.to_csv(file, sep=";", decimal=",", index=False)
        else:
            sheet.to_excel(file, index=False)
        saved = file.read_bytes()
        new = suggest(MIX, file, 4, seed=1)
        assert file.read_bytes() == saved
        assert list(new)[:9] == list(sheet)[:9]
        sheet = pd.concat([sheet, new], ignore_index=True) if len(sheet) else pd.DataFrame(new)
        values = measured(sheet, rng).mask(rng.random((len(sheet), 2)) < 0.25)
        sheet[results] = sheet[results].fillna(values)
    assert len(sheet.drop_duplicates([*SHARES, "cure", "heat"])) == 40
    assert abs(sheet[SHARES].sum(axis=1) - 1).max() < 1e-9
    assert set(sheet[SHARES].to_numpy().ravel()) <= set(steps(0, 1, 0.05))
    assert sheet.heat.isna().equals(sheet.cure == "air")
    assert sheet["strength (MPa)"].max() > 23  # the best is about 25.9
    late = sheet[12:].dropna(subset=results)
    errors = np.array(
        [(late[x] - late[f"{x}_predicted"]) / late[f"{x}_sd"] for x in results], float
    )
    assert (abs(errors) < 2).mean() > 0.85
    assert errors.std() > 0.5


def test_later_calls_fill_the_gaps_that_the_first_left(tmp_path):
    (tmp_path / "empty.csv").touch()
    first = suggest(BOWL, None, 4, seed=1)
    assert first.equals(suggest(BOWL, tmp_path / "empty.csv", 4, seed=1))
    assert list(first) == ["a", "b", "miss", "gain"]
    both = pd.concat([first, suggest(BOWL, first, 4, seed=1)])
    assert pdist(both[["a", "b"]]).min() > 0.25


def test_designs_under_way_are_steered_away_from(rng):
    sheet = bowl(25, rng)
    first = suggest(BOWL, sheet, 1, seed=1, noisy=False)
    again = suggest(
        BOWL, pd.concat([sheet, first.assign(status="running")]), 1, seed=1, noisy=False
    )
    assert abs(first.b[0] - 0.5) < 0.05
    assert cdist(first[["a", "b"]], again[["a", "b"]]) > 0.01


def test_failed_rows_keep_the_search_away(rng):
    sheet = bowl(60, rng)
    sheet["status"] = np.where(sheet.b.between(0.3, 0.7), "Failed", "")
    assert suggest(BOWL, sheet, 8, seed=1).b.between(0.4, 0.6).sum() == 0
    with pytest.raises(ValueError, match="'status': 'meh' must be"):
        suggest(BOWL, sheet.assign(status="meh"), 4)


def test_values_off_their_steps_teach_as_they_are(rng):
    task = Task({"dose": steps(0, 1, 0.2)}, maximize="effect")
    dose = [0.03, 0.17, 0.33, 0.45, 0.57, 0.63, 0.77]
    [row] = suggest(
        task, pd.DataFrame({"dose": dose, "effect": np.multiply(dose, 10)}), 1, seed=1
    ).itertuples()
    assert row.dose == 1
    assert row.effect_predicted == pytest.approx(10, abs=2 * row.effect_sd)
    assert row.effect_sd < 1.5


def test_a_space_that_has_run_out_says_so():
    task = Task({"n": range(3)}, minimize="f")
    with pytest.raises(ValueError, match="only 1 new"):
        suggest(task, pd.DataFrame({"n": [0, 2]}), 2)


@pytest.mark.parametrize("seed", range(3))
def test_no_design_is_predicted_to_be_infeasible_while_feasible_ones_are_in_reach(seed):
    sheet = bowl(20, np.random.default_rng(seed)).eval("heat = 100 * a")
    task = Task(BOWL.vars, minimize="miss", maximize="gain", constraints="heat <= 40")
    assert suggest(task, sheet, 8, seed=seed).heat_predicted.max() <= 40


def test_a_dose_over_four_decades_is_modelled_by_its_logarithm(rng):
    sheet = pd.DataFrame({"dose": 10 ** rng.uniform(-4, 0, 16)})
    sheet["gain"] = np.sin(np.log10(sheet.dose) * 1.5)
    found = predict(
        Task({"dose": (1e-4, 1)}, maximize="gain"), sheet, [{"dose": 1e-3}], noisy=False
    )
    assert found.gain_predicted[0] == pytest.approx(np.sin(-4.5), abs=0.02)


def test_predict_keeps_a_tables_index_and_takes_the_sheets_own_headers(rng):
    sheet, mine = (
        bowl(30, rng).rename(columns={"a": "A (m)"}),
        pd.DataFrame({"a": [0.5], "b": [0.9]}, ["mine"]),
    )
    for designs in (mine, mine.rename(columns={"a": "A (m)"})):
        found = predict(BOWL, sheet, designs, noisy=False, columns={"A (m)": "a"})
        assert list(found) == ["a", "b", "miss_predicted", "miss_sd", "gain_predicted", "gain_sd"]
        assert found.miss_predicted["mine"] == pytest.approx(0.16, abs=0.01)
    with pytest.raises(ValueError, match="no results yet"):
        predict(BOWL, mine, mine)
