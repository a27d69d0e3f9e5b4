"""What the search gains from seeing inside a task's formulas."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from support import campaign

from pymoo_ukmopso import UKMOPSO, Task, logarithmic, steps, vector
from pymoo_ukmopso.campaign import predict, read_journal, suggest
from pymoo_ukmopso.search.choice import choosing
from pymoo_ukmopso.study import compare

SOLVENTS = {"water": {"boils": 100, "cost": 1}, "ether": {"boils": 35, "cost": 4}}


def decay(n_points, objective="mean(misfit ** 2)"):
    times = np.linspace(0, 4, n_points)

    def misfit(size, rate, floor):
        return size * np.exp(-rate * times) + floor - (2 * np.exp(-0.7 * times) + 0.4)

    def simulate(size, rate, floor):
        errors = misfit(size, rate, floor)
        return {"misfit": errors, "hidden": np.mean(errors**2)}

    box = {"size": (0, 5), "rate": (0, 3), "floor": (-1, 2)}
    return Task(box, minimize=objective, simulate=simulate)


def best(task, seed, n_eval=35):
    return task.table(
        minimize(task, UKMOPSO.surrogate(), ("n_eval", n_eval), seed=seed)
    ).hidden.min()


@pytest.mark.slow
@pytest.mark.parametrize(("n_points", "formula"), [(20, "mean"), (10_000, "sum")])
def test_a_fit_is_far_closer_with_its_formula_stated(n_points, formula):
    stated = [best(decay(n_points, f"{formula}(misfit ** 2)"), seed) for seed in range(3)]
    hidden = [best(decay(n_points, "hidden"), seed) for seed in range(3)]
    assert np.median(stated) < np.median(hidden) / 10


def composites(task, monkeypatch, n_eval=40):
    made = []
    make = choosing.composite_for
    monkeypatch.setattr(choosing, "composite_for", lambda *x: made.append(make(*x)) or made[-1])
    minimize(task, UKMOPSO(), ("n_eval", n_eval), seed=1)
    return made


def test_rough_outputs_are_left_alone_and_known_terms_are_computed(monkeypatch):
    def simulate(x):
        ripple = np.sin(90 * x.sum())
        return {"up": x @ x + ripple, "down": -ripple}

    task = Task(
        {"x": vector((0, 1), 3)}, minimize="up + down", maximize="sum(x)", simulate=simulate
    )
    last = composites(task, monkeypatch)[-1]
    assert last.columns.tolist() == [1]
    assert not last.processes
    X = np.array([[0.9, 0.1, 0.3], [0.2, 0.2, 0.2]])
    warp = last.formulas.direct.warp[1:2]
    assert warp.inverse(last.mean(X, X)).ravel() == pytest.approx([-1.3, -0.6])


@pytest.mark.parametrize(("formula", "n_modelled"), [("max(misfit)", 200), ("misfit[9000]", 0)])
def test_a_long_output_costs_a_fixed_number_of_elements(formula, n_modelled, monkeypatch):
    made = [x for x in composites(decay(10_000, formula), monkeypatch) if x]
    assert max((x.errors.shape[1] for x in made), default=0) == n_modelled


def test_a_run_on_formulas_goes_on_from_a_checkpoint_as_it_would_have():
    task = Task({"x": vector((0, 1), 3)}, minimize="max(abs(y - 0.3))", simulate=squares)
    algorithm = UKMOPSO().setup(task, termination=("n_eval", 30), seed=1)
    for _ in range(4):
        algorithm.next()
    assert pickle.loads(pickle.dumps(algorithm)).run().F == algorithm.run().F


def squares(x):
    return {"y": x**2}


@pytest.mark.parametrize(
    ("reduced", "plain"), [("max(y) <= 0.5", "y <= 0.5"), ("0.1 <= min(y)", "y >= 0.1")]
)
def test_a_limit_on_the_worst_element_is_the_limit_on_all(reduced, plain):
    def run(limit):
        variables = {"x": vector((0, 1), 3)}
        task = Task(
            variables, minimize="x[0]", maximize="sum(x)", constraints=limit, simulate=squares
        )
        return minimize(task, UKMOPSO(screening=False), ("n_eval", 100), seed=1).F

    assert np.array_equal(run(reduced), run(plain))


def test_a_batch_is_scored_as_each_design_alone(rng):
    def simulate(x, metal):
        return {"y": x**2 if x[0] < 0.8 else None, "look": "fine" if metal == "tin" else "dull"}

    variables = {"x": vector((0, 1), 3), "metal": ["tin", "oak"]}
    limits = ["y <= 0.5", "look == 'fine'", "sum(x) == 1"]
    task = Task(
        variables, minimize="sum(y)", maximize="x[1]", constraints=limits, simulate=simulate
    )
    X = rng.uniform(task.xl, task.xu, (30, 4))
    alone = [np.hstack(task.evaluate(x)) for x in X]
    assert np.array_equal(np.hstack(task.evaluate(X)), alone, equal_nan=True)
    assert 0 < np.isnan(alone).any(axis=1).sum() < 30


@pytest.mark.parametrize(
    ("kind", "n", "limits", "holds"),
    [
        ((0, 1), 60, ["sum(w) == 1", "sum(w > 0) <= 5"], lambda w: (w > 0).sum() <= 5),
        ((0, 1), 60, ["sum(w) == 1", "w == 0 or w >= 0.05"], lambda w: w[w > 0].min() >= 0.05),
        ((0, 1), 30, ["sum(w != 0) == 3", "w <= 0.4"], lambda w: (w > 0).sum() == 3),
        ((-1, 2), 30, ["w == 0 or abs(w) >= 0.5"], lambda w: abs(w[w != 0]).min() >= 0.5),
        ((0, 1), 30, ["sum(w >= 0.9) > 20"], lambda w: (w >= 0.9).sum() > 20),
        ((0, 1), 20, ["w[1:] == 0 or w[:-1] == 0"], lambda w: not (w[1:] * w[:-1]).any()),
        (steps(0, 1, 0.05), 20, ["sum(w) == 1", "sum(w > 0) < 4"], lambda w: (w > 0).sum() < 4),
        (range(1, 101), 40, ["w[1:] < w[:-1]"], lambda w: (np.diff(w) < 0).all()),
        ((0, 9), 80, ["w[1:] - w[:-1] >= 0.1"], lambda w: np.diff(w).min() > 0.1 - 1e-12),
        ((0, 1), 30, ["w[1:] <= w[:-1]", "sum(w) == 1"], lambda w: np.diff(w).max() < 1e-12),
    ],
)
def test_choices_counts_and_orders_hold_in_every_evaluation(kind, n, limits, holds):
    seen = []

    def simulate(w):
        seen.append(w)
        return {"risk": np.square(w) @ np.arange(1, n + 1), "gain": w @ np.arange(n)}

    task = Task(
        {"w": vector(kind, n)},
        minimize="risk",
        maximize="gain",
        constraints=limits,
        simulate=simulate,
    )
    res = minimize(task, UKMOPSO(screening=False), ("n_eval", 120), seed=1)
    assert len(np.unique(seen, axis=0)) == 120
    assert all(map(holds, seen))
    assert res.CV.max() == 0


def test_a_first_sample_has_each_branch():
    task = Task(
        {"dose": (0, 1), "heat": (0, 1)}, maximize="gloss", constraints="dose == 0 or dose >= 0.02"
    )
    assert 2 <= (suggest(task, None, 20, seed=1).dose == 0).sum() <= 12


@pytest.mark.parametrize("boils", ["boils", "solvent.boils"])
def test_a_limit_on_a_property_is_known_and_a_journal_keeps_the_catalogue(boils, tmp_path):
    task = Task(
        {"solvent": SOLVENTS, "heat": (20, 180)},
        minimize="cost * heat",
        maximize="crop",
        constraints=f"heat <= {boils} - 5",
        simulate=lambda solvent, heat: {"crop": heat},
    )
    table = campaign(task, n_eval=20, journal=tmp_path / "run.db").table
    assert (table.heat <= table.solvent.map({"water": 95, "ether": 30})).all()
    assert table["cost * heat"].equals(table.solvent.map({"water": 1, "ether": 4}) * table.heat)
    assert read_journal(tmp_path / "run.db").equals(table)


def test_a_vector_of_catalogues_has_a_property_for_each_element(tmp_path):
    bars = pd.DataFrame({"area": [1.0, 2.0, 5.0]}, index=[10, 12, 16])
    task = Task({"bar": vector(bars, 2)}, minimize="sum(area)", constraints="area[0] >= 2")
    table = campaign(task, n_eval=6, journal=tmp_path / "run.db").table
    assert table[table.on_front][["bar[0]", "bar[1]", "sum(area)"]].to_numpy().tolist() == [
        [12, 10, 3]
    ]
    assert read_journal(tmp_path / "run.db").equals(table)


@pytest.mark.parametrize(
    ("limit", "advice"),
    [("heat <= boils", r"first\.boils or second\.boils"), ("heat <= first.boil", "mean 'boils'")],
)
def test_an_unclear_property_is_refused(limit, advice):
    with pytest.raises(ValueError, match=advice):
        Task(
            {"first": SOLVENTS, "second": SOLVENTS, "heat": (20, 90)},
            minimize="f",
            constraints=limit,
        )


def test_an_output_comes_before_a_property_unless_a_known_limit_relied_on_that():
    def simulate(solvent, litres):
        return {"cost": 10 * litres if litres > 1 else None}

    variables = {"solvent": SOLVENTS, "litres": (0, 5)}
    task = Task(variables, minimize="cost", simulate=simulate)
    F = task.evaluate([{"solvent": "ether", "litres": litres} for litres in (2, 0.5)])
    assert np.array_equal(F, [[20], [np.nan]], equal_nan=True)
    sheet = pd.DataFrame({"solvent": ["water", "ether"], "litres": [1, 2], "cost": [70, 80]})
    assert "cost_predicted" in suggest(task, sheet, 1, seed=1)
    limited = Task(variables, minimize="litres", constraints="cost <= 30", simulate=simulate)
    with pytest.raises(ValueError, match=r"Write solvent\.cost for the property"):
        limited.evaluate([{"solvent": "ether", "litres": 2}])


def test_other_lots_teach_the_models_and_do_not_pass_for_noise(rng):
    sheet = pd.DataFrame({"dose": rng.uniform(0, 10, 36), "lot": list("xyz") * 12})
    sheet["grip"] = sheet.dose * sheet.lot.map({"x": -3, "y": 0, "z": 3}) + rng.normal(0, 0.1, 36)
    sheet.loc[36] = [5, "x", None]
    task = Task({"dose": (0, 10), "lot": "z"}, maximize="grip")
    found = predict(task, sheet, {"dose": 5, "lot": "z"}).iloc[0]
    assert found.grip_predicted == pytest.approx(15, abs=0.5)
    assert found.grip_sd < 1
    assert suggest(task, sheet, 2, seed=1).lot.tolist() == ["z", "z"]
    with pytest.raises(ValueError, match="no option and no result 'w'"):
        predict(task, sheet, {"dose": 5, "lot": "w"})


@pytest.mark.slow
def test_a_verdict_in_words_steers_as_a_failure_does():
    task = Task(dict.fromkeys("ab", (0, 1)), maximize="foam", constraints="look == 'clear'")
    n_clear = 0
    for seed in range(10):
        sheet = pd.DataFrame(np.random.default_rng(seed).random((40, 2)), columns=list("ab"))
        is_clear = sheet.a + sheet.b < 1
        sheet["foam"] = (sheet.a + 0.5 * sheet.b).where(is_clear)
        sheet["look"] = np.where(is_clear, "clear", "split")
        new = suggest(task, sheet, 4, seed=seed)
        n_clear += (new.a + new.b < 1).sum()
    assert n_clear >= 20


@pytest.mark.parametrize("kind", [(0.1, 10), range(10, 1001)])
def test_a_logarithmic_variable_gives_each_decade_its_share(kind):
    for stated in (logarithmic(vector(kind, 2)), vector(logarithmic(kind), 2)):
        first = suggest(Task({"x": stated}, minimize="loss"), None, 20, seed=1)
        assert 7 <= (first["x[0]"] < 10 * kind[0]).sum() <= 13


@pytest.mark.parametrize(("kind", "cause"), [((0, 1), "above 0"), ([1, 2, 4], "pair of bounds")])
def test_what_has_no_logarithm_is_refused(kind, cause):
    with pytest.raises(ValueError, match=cause):
        logarithmic(kind)


def mixed(n, metal, gauge):
    return {"loss": abs(n - 2) + (metal == "tin") + abs(gauge - 0.5)}


def test_nsga2_takes_a_task_also_in_a_study_that_resumes(tmp_path):
    variables = {"n": range(1, 6), "metal": ["tin", "oak"], "gauge": steps(0, 2, 0.5)}
    task = Task(variables, minimize="loss", simulate=mixed)
    front = task.table(minimize(task, NSGA2(20), ("n_gen", 10), seed=1))
    assert front.to_dict("records") == [{"n": 2, "metal": "oak", "gauge": 0.5, "loss": 0}]
    for _ in range(2):
        study = compare(task, NSGA2(20), 200, 2, folder=tmp_path, progress=False)
    assert study.runs.status.tolist() == ["ok", "ok"]
