import pickle
import runpy
import shutil
from unicodedata import normalize

import numpy as np
import pytest
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.variable import Binary, Real
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from support import TESTS, is_dominated, solve

from pymoo_ukmopso import UKMOPSO, Task, steps, vector
from pymoo_ukmopso.study import compare

VARIABLES = {
    "wall": (1, 8),
    "ribs": range(9),
    "bolt": range(2, 13, 2),
    "share": steps(0, 1, 0.05),
    "metal": ["steel", "alu", 7],
    "coat": np.array([3.0, 0.5, 1.5]),
    "welded": Binary(),
    "site": "north",
}


def panel(design):
    assert {name: type(value) for name, value in design.items()} == {
        **dict.fromkeys(["wall", "share", *["coat"] * (design["metal"] == "steel")], float),
        **{"ribs": int, "bolt": int, "metal": type(design["metal"]), "welded": bool, "site": str},
    }
    assert design["metal"] in VARIABLES["metal"]
    mass = design["wall"] * (1 + design["ribs"]) + design.get("coat", 0)
    return {
        "mass": mass,
        "load (kN)": np.sqrt(mass) + design["share"],
        "job": "=0007",
        "modes": [1] * design["ribs"],
    }


def make(**changes):
    return Task(
        **{
            "variables": VARIABLES,
            "minimize": "mass",
            "maximize": ["`load (kN)`"],
            "constraints": ["mass <= 30", "wall * ribs >= 2", "coat <= wall"],
            "only_if": {"coat": "metal == 'steel'"},
            "simulate": panel,
        }
        | changes
    )


def test_steps_are_the_decimals_that_one_would_type():
    assert steps(0, 1, 0.05) == [float(f"{i * 0.05:.2f}") for i in range(21)]
    assert steps(-0.3, 0.35, 0.2) == [-0.3, -0.1, 0.1, 0.3]


@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithm",
    [UKMOPSO(20), MixedVariableGA(20, survival=RankAndCrowding())],
)
def test_the_table_has_the_users_names_and_signs(algorithm):
    res = solve(task := make(), algorithm, ("n_gen", 4))
    table = task.table(res)
    assert list(table) == [*VARIABLES, "mass", "load (kN)", "job", "modes"]
    assert set(table["load (kN)"]) >= set(-res.F[:, 1])
    assert not is_dominated(table[["mass", "load (kN)"]].to_numpy() * [1, -1]).any()
    assert table["load (kN)"].tolist() == pytest.approx(
        (np.sqrt(table.mass) + table.share).tolist()
    )
    assert (table.coat.isna() == (table.metal != "steel")).all()
    assert "'=0007" in table.job.to_csv()


def test_other_algorithms_see_ordinary_constraints():
    x = {
        "wall": 1.0,
        "ribs": 1,
        "bolt": 2,
        "share": 0.0,
        "metal": "steel",
        "coat": 3.0,
        "welded": True,
        "site": "north",
    }
    F, G = make().evaluate([x, x | {"metal": "alu"}])
    assert pytest.approx(np.array([[5, -np.sqrt(5)], [2, -np.sqrt(2)]])) == F
    assert pytest.approx(np.array([[-25 / 30, 0.5, 1], [-28 / 30, 0.5, -1]])) == G


@pytest.mark.slow
def test_a_checkpoint_resumes_exactly():
    algorithm = UKMOPSO(8).setup(make(), termination=("n_gen", 4), seed=1)
    algorithm.next()
    algorithm.next()
    assert np.array_equal(pickle.loads(pickle.dumps(algorithm)).run().F, algorithm.run().F)


@pytest.mark.slow
def test_a_study_is_saved_and_found_again(tmp_path):
    algorithms = [UKMOPSO(10), MixedVariableGA(10, survival=RankAndCrowding())]
    first, again = (
        compare(make(), algorithms, 40, 1, folder=tmp_path, progress=False).runs for _ in range(2)
    )
    assert first.status.tolist() == ["ok", "ok"]
    assert first.equals(again)


def test_conditions_nest():
    task = Task(
        {"kind": ["sgd", "adam"], "momentum": (0, 1), "nesterov": Binary(), "decay": (0, 1)},
        minimize="loss",
        only_if={
            "nesterov": "momentum > 0.5",
            "momentum": "kind == 'sgd'",
            "decay": "not nesterov or kind in ['adam']",
        },
    )
    x = {"kind": "sgd", "momentum": 0.9, "nesterov": False, "decay": 0.1}
    assert list(task._statement.design(x)) == ["kind", "momentum", "nesterov", "decay"]
    assert list(task._statement.design(x | {"nesterov": True})) == ["kind", "momentum", "nesterov"]
    assert list(task._statement.design(x | {"momentum": 0.1})) == ["kind", "momentum"]
    assert list(task._statement.design(x | {"kind": "adam"})) == ["kind", "decay"]


def test_a_simulation_that_wants_a_folder_gets_a_fresh_one():
    def simulate(design, folder):
        assert not list(folder.iterdir())
        return {"size": (folder / "input").write_text(str(design))}

    assert solve(Task({"x": (0, 1)}, minimize="size", simulate=simulate), UKMOPSO(4)).F > 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"variables": VARIABLES | {"metal": []}}, "'metal' has no values"),
        ({"variables": VARIABLES | {"ribs": range(0)}}, "'ribs' has no values"),
        ({"variables": VARIABLES | {"wall": (8, 1)}}, "'wall' has the bounds .* the lower first"),
        ({"variables": VARIABLES | {"wall": Real()}}, "'wall' has the bounds"),
        ({"variables": VARIABLES | {"metal": ("steel", "alu")}}, "'metal' .* options need a list"),
        ({"minimize": (), "maximize": ()}, "something to minimize"),
        ({"maximize": "mass"}, "named twice"),
        ({"constraints": "load (kN) >= 1"}, "no such function load.*backticks"),
        ({"maximize": "sin(wall)"}, "no such function sin"),
        ({"maximize": "wall +"}, "isn't a formula"),
        ({"minimize": {"mass": "min", "job": "max"}}, "can't be a dictionary.*maximize="),
        ({"variables": VARIABLES | {"welded": (False, True)}}, "options need a list"),
        ({"simulate": lambda wal, ribs: {}}, "takes 'wal'.*did you mean 'wall'"),
        ({"maximize": "coat"}, "'coat', which may be off"),
        ({"constraints": "wall ^ 2 <= 4"}, "a power as"),
        ({"constraints": "wall"}, "must compare"),
        ({"constraints": "metal * 2 <= wall"}, "'steel' isn't a number"),
        ({"constraints": "metal != 'stel'"}, "no option 'stel': did you mean 'steel'"),
        ({"only_if": {"cot": "ribs > 1"}}, "did you mean 'coat'"),
        ({"only_if": {"coat": "ribs > 1", "ribs": "coat > 1"}}, "a cycle: .*coat needs ribs"),
    ],
)
def test_a_mistake_is_named_at_once(changes, message):
    with pytest.raises(ValueError, match=message):
        make(**changes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "message", "n_calls"),
    [
        ({"minimize": "mas"}, "'mas' is no variable, and no output.*did you mean 'mass'", 1),
        ({"constraints": "wal <= 2"}, "did you mean 'wall'", 1),
        ({"minimize": "job"}, "can't work out 'job'.*=0007", 1),
        (
            {"constraints": ["wall <= 2", "wall - ribs >= 3", "share <= 1"]},
            "no design .*'wall - ribs >= 3'$",
            0,
        ),
    ],
)
def test_a_later_mistake_costs_one_evaluation_at_most(changes, message, n_calls):
    calls = []
    with pytest.raises(ValueError, match=message):
        solve(make(simulate=lambda x: calls.append(x) or panel(x), **changes), UKMOPSO())
    assert len(calls) == n_calls


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_the_filter_example_sizes_a_circuit():
    example = runpy.run_path(str(path := TESTS.parent / "examples/filter.py"))
    code = path.read_text().replace(example["NETLIST"], "").splitlines()[1:]
    assert len([line for line in code if line and "NETLIST =" not in line]) < 19
    table = example["task"].table(solve(example["task"], UKMOPSO.surrogate(), ("n_eval", 60)))
    assert {*table.r1, *table.r2} <= set(example["R"])
    assert table.leak[table.ripple < 3].min() < -35  # two poles at 1 kHz give -40 dB at 10 kHz


@pytest.mark.slow
def test_options_may_be_any_objects():
    variables = {"kind": [None, (1, 2), "a"], "x": (0, 1)}
    task = Task(variables, minimize="x", maximize="2 * x", constraints="kind == None or x <= 0.5")
    table = task.table(solve(task, UKMOPSO(20)))
    assert table.kind[table.x > 0.5].tolist() == [None] * (table.x > 0.5).sum() != []


def test_a_task_says_how_it_was_understood():
    variables = {"angle": {0, 60}, "gain": map(float, "12"), "t": (0, 60), "n": vector(range(3), 4)}
    assert str(
        Task(variables, maximize="f", constraints="t < 9", only_if={"t": "angle > 0"})
    ).splitlines() == [
        "angle: one of 2 values: 0, 60",
        "gain: one of 2 values: 1.0, 2.0",
        "t: any number from 0 to 60, only if angle > 0",
        "n: 4 variables, each a whole number from 0 to 2",
        "maximize f",
        "subject to t < 9",
    ]


@pytest.mark.parametrize("forms", [("NFC", "NFD"), ("NFD", "NFC"), ("NFD", "NFD")])
def test_an_accent_may_be_typed_in_either_way(forms):
    length, price = normalize(forms[0], "länge coût").split()
    formula = normalize(forms[1], "länge * coût")
    task = Task({length: (0, 1)}, minimize=formula, simulate=lambda x: {price: 3})
    assert task.evaluate([{length: 0.5}]) == 1.5


def test_a_run_that_has_tried_every_design_says_so():
    with pytest.warns(UserWarning, match="no new design could be found after 5 evaluations"):
        solve(Task({"n": range(5)}, minimize="n"), UKMOPSO(), ("n_eval", 50))
