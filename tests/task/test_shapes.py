"""Vectors, arrays, catalogues with properties, and plain spellings."""

import runpy

import dill
import numpy as np
import pandas as pd
import pytest
from support import TESTS, campaign, solve

from pymoo_ukmopso import UKMOPSO, Task, vector
from pymoo_ukmopso.campaign.reading import read_table
from pymoo_ukmopso.campaign.suggesting import predict, suggest
from pymoo_ukmopso.report.page import write_report
from pymoo_ukmopso.tables.journal import read_journal

LOADS = np.linspace(60, 5, 6)


def bar(area):
    assert (type(area), area.shape) == (np.ndarray, (6,))
    return {"stress": LOADS / area, "sag": np.array([(1 / area).sum()])}


def bar_task(**changes):
    stated = {"minimize": ["sum(area)", "sag"], "constraints": "stress <= 10", "simulate": bar}
    return Task({"area": vector((0.2, 9), 6)}, **stated | changes)


def test_a_vector_and_a_limit_on_an_array_teach_as_the_job_written_out_does():
    def written_out(design):
        area = np.array([*design.values()])
        return {f"s{i}": x for i, x in enumerate(LOADS / area)} | {"sag": (1 / area).sum()}

    names = [f"a{i}" for i in range(6)]
    limits = [f"s{i} <= 10" for i in range(6)]
    plain = Task(
        dict.fromkeys(names, (0.2, 9)),
        minimize=["+".join(names), "sag"],
        constraints=limits,
        simulate=written_out,
    )
    ours, theirs = (
        solve(x, UKMOPSO(20, screening=False), ("n_gen", 1)) for x in (bar_task(), plain)
    )
    seen, seen_plainly = (res.algorithm.run_state.history for res in (ours, theirs))
    assert seen.values.shape == (20, 8)
    assert np.allclose(seen.values, seen_plainly.values)
    assert ours.G.shape[1] == 1


@pytest.mark.slow
def test_a_long_array_is_modelled_in_runs_and_a_checkpoint_goes_on():
    def simulate(x):
        return {"field": np.sin(np.linspace(0, 3, 1000)) - x}

    task = Task({"x": (0, 2)}, minimize="x", constraints="field <= 0.5", simulate=simulate)
    algorithm = UKMOPSO(10, screening=False).setup(task, termination=("n_gen", 9), seed=1)
    algorithm.next()
    assert algorithm.run_state.shapes.widths.tolist() == [100]
    assert (
        dill.loads(dill.dumps(algorithm)).run().F
        == algorithm.run().F
        == pytest.approx(0.5, abs=0.01)
    )


def test_a_limit_on_vectors_alone_is_known_for_every_element():
    seen = []
    task = bar_task(
        constraints=["area[1:] <= area[:-1] - 0.5", "sum(area) == 30"],
        simulate=lambda area: seen.append(area) or bar(area),
    )
    solve(task, UKMOPSO(screening=False), ("n_eval", 100))
    assert len(seen) == 100
    assert np.diff(seen).max() <= -0.5 + 1e-12
    assert np.sum(seen, axis=1) == pytest.approx(30)


def test_vectors_and_arrays_go_through_a_campaign_its_tables_and_its_report(tmp_path):
    task, journal = bar_task(), tmp_path / "run.db"
    campaign(task, n_eval=30, journal=journal)
    res = campaign(task, n_eval=60, journal=journal)
    areas, stresses = ([f"{name}[{i}]" for i in range(6)] for name in ("area", "stress"))
    assert list(res.table)[:14] == list(task.table(res)) == [*areas, "sum(area)", "sag", *stresses]
    assert res.table[stresses].to_numpy() == pytest.approx(LOADS / res.table[areas].to_numpy())
    assert read_journal(journal).equals(res.table)
    assert "stress, at its largest" in write_report(journal, tmp_path / "bar.html").read_text(
        "utf-8"
    )
    new = suggest(task, res.table.drop(columns="on_front"), 2, seed=1, noisy=False)
    assert new["stress[0]_predicted"].tolist() == pytest.approx(
        (60 / new["area[0]"]).tolist(), rel=0.1
    )
    row = predict(task, journal, [{"area": np.full(6, 7.0)}], noisy=False).iloc[0]
    assert row.sag_predicted == pytest.approx(6 / 7, abs=3 * row.sag_sd)


def test_only_if_takes_a_vector_whole_or_element_by_element():
    variables = {"kind": vector(["air", "oil"], 2), "t": vector((0, 1), 2), "r": vector({1, 2}, 2)}
    task = Task(
        variables,
        minimize="sum(t)",
        constraints="t <= 0.5",
        only_if={"t": "kind == 'oil'", "r": "kind[0] == 'oil'"},
        simulate=lambda **design: design,
    )
    x = {"kind[0]": "air", "kind[1]": "oil", "t[0]": 0.9, "t[1]": 0.25, "r[0]": 1, "r[1]": 2}
    out = task.evaluate([x], return_as_dictionary=True)
    assert (out["F"].item(), out["G"].item(), list(out["outputs"][0])) == (
        0.25,
        -0.5,
        ["kind", "t"],
    )
    assert np.array_equal(out["outputs"][0]["t"], [np.nan, 0.25], equal_nan=True)


@pytest.mark.parametrize(
    ("changes", "message", "n_spent"),
    [
        ({"minimize": "stress"}, "'stress' gives 6 numbers: reduce", 1),
        ({"constraints": "stress[6] <= 1"}, "out of range, as 'stress' has length 6", 1),
        ({"constraints": "stress <= area[1:]"}, "don't fit.*'stress' has length 6, 'area' has", 1),
        (
            {"simulate": lambda area, n=[2, 3]: {"sag": 1, "stress": np.ones(n.pop())}},
            "had 3 numbers, and now has 2",
            2,
        ),
        ({"simulate": lambda area: {"sag": 1, "stress": np.eye(2)}}, "'stress' must be .* flat", 1),
    ],
)
def test_a_wrong_length_is_named_and_stops_a_campaign_at_once(changes, message, n_spent, tmp_path):
    with pytest.raises(RuntimeError, match=message):
        campaign(bar_task(**changes), journal=tmp_path / "run.db", retries=2)
    assert len(read_journal(tmp_path / "run.db")) == n_spent


def test_a_campaign_goes_on_once_an_arrays_length_is_mended(tmp_path):
    def task(n):
        return bar_task(simulate=lambda area: {"sag": 1, "stress": np.ones(n)})

    campaign(task(3), n_eval=4, journal=tmp_path / "run.db")
    with pytest.raises(RuntimeError, match="had 3 numbers, and now has 4"):
        campaign(task(4), n_eval=8, journal=tmp_path / "run.db")
    table = campaign(task(3), n_eval=8, journal=tmp_path / "run.db").table
    assert table.status.tolist() == ["ok"] * 8


def test_an_output_that_is_never_a_number_is_a_mistake_and_no_outage():
    with pytest.raises(RuntimeError, match=r"(?s)first 10 designs.*'1j' isn't a number"):
        campaign(Task({"x": (0, 1)}, minimize="gain", simulate=lambda x: {"gain": 1j}), n_eval=50)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: vector((0, 1), 10**9), "from 1 to 10,000"),
        (lambda: bar_task(minimize="area"), "gives 6 numbers"),
        (lambda: bar_task(constraints="area[:7] >= 1"), "out of range"),
        (lambda: Task({"s": {"a": {"p": 1}, "b": {"q": 2}}}, minimize="f"), "property 'q' of 'a'"),
        (
            lambda: Task({"s": pd.DataFrame({"p": [1, None]}, ["a", "b"])}, minimize="f"),
            "'p' of 'b'",
        ),
        (lambda: Task({"s": pd.DataFrame({"p": [1, 2]}, ["a", "a"])}, minimize="f"), "'a' twice"),
        (lambda: Task({"s": pd.DataFrame({"name": ["a"]})}, minimize="f"), "names go in its index"),
    ],
)
def test_a_mistake_in_a_shape_is_named_at_once(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_names_with_one_property_give_the_run_of_the_plain_numbers(rng):
    areas = np.geomspace(1, 100, 40)
    sections = {f"W{i}": areas[i] for i in rng.permutation(40)}

    def error(options, area):
        task = Task(
            {"s": vector(options, 4)},
            minimize="u",
            simulate=lambda s: {"u": sum(np.log(area(x) / 7) ** 2 for x in s)},
        )
        return solve(task, UKMOPSO(screening=False), ("n_eval", 80)).F[0]

    assert error(sections, sections.get) == pytest.approx(error(areas, float))


def test_a_pool_is_searched_by_its_descriptors(rng):
    pool = pd.DataFrame(rng.normal(size=(2000, 4)) * [1, 1e6, 1e-3, 0]).rename(index="c{}".format)
    miss = (pool[0] - 0.7) ** 2 + (pool[1] / 1e6 + 0.4) ** 2  # the others are useless or constant
    task, sheet = Task({"pick": pool}, minimize="miss"), None
    for _ in range(7):
        new = suggest(task, sheet, 4, seed=1)
        sheet = pd.concat([sheet, new.assign(miss=miss[new.pick].to_numpy())], ignore_index=True)
    assert sheet.pick.is_unique
    assert sheet.miss.min() <= miss.nsmallest(5).max()


@pytest.mark.parametrize("is_useful", [True, False])
def test_the_results_say_whether_to_trust_the_properties(is_useful, rng):
    table = pd.DataFrame(rng.random((30, 2)))
    effect = table[0] + np.sin(3 * table[1]) if is_useful else pd.Series(rng.random(30))
    task = Task(
        {"part": table, "t": (0, 1)},
        minimize=["f", "g"],
        simulate=lambda part, t: {"f": effect[part] + t, "g": effect[part] - t},
    )
    res = solve(task, UKMOPSO(screening=False), ("n_eval", 60))
    assert res.algorithm.learnt.scales.is_label[0] != is_useful


def test_an_objective_may_be_an_outputs_whole_name():
    goals = {"maximize": "yield (%)", "minimize": ["cost/kWh", "mass [kg]", "a/b"]}
    outputs = {"yield (%)": 1, "cost/kWh": 2, "mass [kg]": 3, "a": 8, "b": 2}
    res = campaign(task := Task({"x": (0, 1)}, **goals, simulate=lambda x: outputs), n_eval=2)
    assert res.F.tolist() == [[2, 3, 4, -1]]
    assert not {"cost", "kWh"} & {*res.table, *task.table(res)}
    assert read_table(pd.DataFrame([{"x": 0.5} | outputs]), task).get("F").tolist() == [
        [2, 3, 4, -1]
    ]


@pytest.mark.parametrize(
    ("names", "simulate"),
    [
        ("ab", lambda b, a: {"f": a}),
        ("ab", lambda a, b, folder, scale=1: {"f": a * folder.is_dir()}),
        ("ab", lambda **design: {"f": design["a"]}),
        ("ab", lambda a, **others: {"f": a}),
        ("ab", lambda a: {"f": a["a"]}),
        ("ab", lambda design, b=0: {"f": design["a"]}),
        ("ab", lambda a, b=0: {"f": a}),
        ("a", lambda a: {"f": a}),
        ("a", lambda design: {"f": design["a"]}),
    ],
)
def test_simulate_gets_arguments_or_a_dictionary_as_it_is_written(names, simulate):
    task = Task(dict.fromkeys(names, (0, 1)), minimize="f", simulate=simulate)
    assert task.evaluate([{"a": 0.25, "b": 0.5, "c": 1}] * 2).ravel().tolist() == [0.25, 0.25]


@pytest.mark.parametrize("total", ["sum(a, b, c) == 1", "a + b + c == 1", "a + b == 1 - c"])
def test_a_sum_counts_a_part_that_is_off_as_nothing(total):
    variables, only_if = dict.fromkeys("abc", (0, 1)) | {"n": {2, 3}}, {"c": "n == 3"}
    task = Task(variables, minimize="sum(a, 2 * c)", constraints=total, only_if=only_if)
    rows = suggest(task, None, 12, seed=1)
    assert rows[[*"abc"]].sum(axis=1).tolist() == pytest.approx([1] * 12)
    assert 0 < rows.c.isna().sum() < 12


@pytest.mark.slow
def test_the_truss_example_is_solved_as_by_hand_and_gives_a_report(tmp_path):
    pytest.importorskip("Pynite")
    example = runpy.run_path(str(TESTS.parent / "examples/truss.py"))
    outputs, tube = example["simulate"](["CHS 88.9x4"] * 10, 3), example["TUBES"]["CHS 88.9x4"]
    forces = outputs["stress"] * tube["area"] / 1000
    assert forces[0] - forces[2] == pytest.approx(400)  # the chords carry the moment at mid-bay
    strongest = {"section": [[*example["TUBES"]][-1]] * 10, "depth": 3}
    res = campaign(example["task"], n_eval=30, known=[strongest | example["simulate"](**strongest)])
    page = write_report(res, tmp_path / "truss.html")
    assert "section[9] = CHS" in page.read_text("utf-8")
