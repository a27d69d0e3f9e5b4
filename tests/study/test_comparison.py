import csv
import io

import numpy as np
import pytest
from matplotlib import font_manager
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.problems import get_problem as pymoo_problem
from pymoo.util.ref_dirs import get_reference_directions
from scipy.stats import mannwhitneyu
from support import Recorded, is_dominated, rows, solve

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.problems import FON, get_problem
from pymoo_ukmopso.study import compare, front_plots, load
from pymoo_ukmopso.study.figures import styles
from pymoo_ukmopso.study.scoring import Reference

ODD_NAMES = ["=1+1", "_a|b & 50% $\\frac$", "<b>007</b>\n"]


class Crashing(NSGA2):
    def _infill(self):
        raise RuntimeError("out of licences")


class Sneaky(NSGA2):
    def _advance(self, infills=None, **kwargs):
        self.problem.evaluate(infills.get("X"))
        super()._advance(infills, **kwargs)


def quick(problems, algorithms, n_eval=100, seeds=2, **settings):
    return compare(problems, algorithms, n_eval, seeds, progress=False, **settings)


@pytest.fixture(scope="module")
def study():
    algorithms = {"NSGA-II": NSGA2(20), "ours": UKMOPSO(screening=False), "tiny": NSGA2(4)}
    return quick(["fon", "DTLZ2"], algorithms, 400, 6)


@pytest.mark.slow
def test_a_run_is_what_minimize_gives(study):
    F = solve(FON(), UKMOPSO(screening=False), ("n_eval", 400), seed=3).F
    row = study.runs.set_index(["problem", "algorithm", "seed"]).loc["fon", "ours", 3]
    front = FON().pareto_front()
    assert np.array_equal(study.run("fon", "ours", 3).F, F)
    assert (row.n_eval, row.n_points, row.reference) == (400, len(F), "true front")
    assert row.igd_plus == pytest.approx(IGDPlus(front, zero_to_one=True)(F))


@pytest.mark.parametrize(("metric", "sign"), [("igd_plus", 1), ("hv", -1)])
def test_the_statistics_match_scipy(study, metric, sign):
    scores = study.runs.groupby(["problem", "algorithm"])[metric].apply(np.array)
    tested = study.summary(metric).table.query("algorithm != 'NSGA-II'").sort_values("p")
    adjusted = 0
    for n_left, row in zip((4, 3, 2, 1), tested.itertuples(), strict=True):
        ours, baseline = scores[row.problem, row.algorithm], scores[row.problem, "NSGA-II"]
        adjusted = min(max(adjusted, n_left * row.p), 1)
        assert row.p == pytest.approx(mannwhitneyu(ours, baseline).pvalue)
        assert row.p_holm == pytest.approx(adjusted)
        assert row.a12 == pytest.approx(np.mean(np.sign(sign * (baseline - ours[:, None])) + 1) / 2)
        assert [row.q1, row.median, row.q3] == pytest.approx(np.percentile(ours, [25, 50, 75]))
    assert tested.query("problem == 'fon'").set_index("algorithm").verdict.to_dict() == {
        "ours": "better",
        "tiny": "worse",
    }


def test_no_algorithm_passes_the_budget_and_hidden_evaluations_count():
    runs = quick("fon", [NSGA2(30), Sneaky(20), UKMOPSO(30)], 110, 1).runs
    assert runs.n_eval.tolist() == [90, 100, 110]


@pytest.mark.slow
@pytest.mark.parametrize("problem", [Recorded(), pymoo_problem("tnk")])
def test_without_a_known_front_the_best_points_are_pooled(problem):
    study = quick({"mine": problem}, [NSGA2(20), UKMOPSO(screening=False)])
    keys = study.runs[["problem", "algorithm", "seed"]].to_numpy()
    found = np.concatenate([study.run(*key).F for key in keys])
    assert rows(study.reference_front("mine")) == rows(found[~is_dominated(found)])
    assert "No known front for mine" in study.summary().to_markdown()


@pytest.mark.slow
def test_failed_runs_are_reported_and_sink_nothing():
    problems = {"fon": FON(), "impossible": Recorded(G=lambda X: 1 + X[:, 0])}
    algorithms = {"ours": UKMOPSO(screening=False), "crash": Crashing(20), "big": NSGA2(500)}
    with pytest.warns(UserWarning, match="4 of 6 runs raised.*crash on fon.*out of licences"):
        study = quick(problems, algorithms, seeds=1)
    assert study.runs.status.tolist() == [
        "ok",
        "error",
        "error",
        "nothing feasible",
        "error",
        "error",
    ]
    assert study.runs.error[1] == "RuntimeError: out of licences"
    assert "needs over 100 evaluations" in study.runs.error[2]
    assert study.summary().table.failed.tolist() == [0, 1, 1, 1, 1, 1]
    assert "count as the worst" in " ".join(repr(study).split())
    for plot in (study.plot_fronts, study.plot_convergence, study.plot_boxes):
        plot().savefig(io.BytesIO())


@pytest.mark.slow
def test_a_warning_is_given_once_for_the_whole_study():
    problem = Recorded(G=lambda X: np.exp(-1 / np.zeros(len(X))))
    with pytest.warns(RuntimeWarning, match="divide by zero") as caught:
        quick(problem, [NSGA2(20), UKMOPSO(screening=False)])
    assert len(caught) == 1


def test_names_stay_text(tmp_path):
    study = quick({"../../x": FON()}, dict.fromkeys(ODD_NAMES, NSGA2(20)), folder=tmp_path / "a")
    summary = study.summary()
    assert {path.parent.name for path in tmp_path.rglob("*.json")} == {"a", "runs"}
    for text in (summary.to_csv(), study.to_csv()):
        names = {row["algorithm"] for row in csv.DictReader(io.StringIO(text))}
        assert names == {"'=1+1", *ODD_NAMES[1:]}
    assert r"\_a\textbar{}b \& 50\% \$\textbackslash{}frac\$" in summary.to_latex()
    assert r"| \_a\|b \& 50% \$\\frac\$ |" in summary.to_markdown()
    assert "<b>" not in summary._repr_html_()
    study.plot_boxes().savefig(io.BytesIO())
    (figure := study.plot_fronts()).savefig(io.BytesIO())
    assert [text.get_text() for text in figure.legends[0].get_texts()][:3] == ODD_NAMES


def test_plots_label_their_axes_and_keep_each_algorithms_colour(study):
    fronts, convergence, boxes = study.plot_fronts(), study.plot_convergence(), study.plot_boxes()
    assert [ax.name for ax in fronts.axes] == ["rectilinear"] * 3 + ["3d"] * 3
    for ax in fronts.axes + convergence.axes + boxes.axes:
        assert ax.get_title()
        assert ax.get_xlabel()
        assert ax.get_ylabel() or ax in boxes.axes
    colours = [line.get_color() for line in convergence.axes[0].lines]
    assert [ax.lines[1].get_color() for ax in fronts.axes[3:]] == colours
    assert len(set(colours)) == 3
    assert convergence.axes[0].lines[1].get_ydata()[-1] == study.summary().table["median"][1]


def test_an_algorithm_has_one_colour_in_every_study():
    one, other = styles(["mine", "UKMOPSO()", "NSGA2"]), styles(["NSGA-II", "a", "b", "UKMOPSO"])
    assert (one["NSGA2"], one["UKMOPSO()"]) == (other["NSGA-II"], other["UKMOPSO"])
    assert len({look["color"] for look in other.values()}) == 4


def test_outliers_do_not_flatten_a_front_and_are_counted():
    line = np.linspace([0, 1], [1, 0], 50)
    found = {"a": np.vstack([line, [[0, 500]]]), "b": line + 0.5}
    figure = front_plots.fronts({"line": (Reference(line, False), found)}, styles(found), {})
    assert [ax.get_ylim() for ax in figure.axes] == [pytest.approx((-0.06, 1.56))] * 2
    assert [text.get_text() for text in figure.axes[0].texts] == ["1 of 51 points lie off the axes"]


def test_a_distant_front_shares_its_axes_with_a_good_one():
    line = np.linspace([0, 1], [1, 0], 50)
    found = {"good": line, "poor": line + 99}
    figure = front_plots.fronts({"line": (Reference(line, False), found)}, styles(found), {})
    assert [ax.get_xlim() for ax in figure.axes] == [pytest.approx((-4, 104))] * 2


@pytest.mark.slow
def test_a_tasks_fronts_have_its_names_and_signs_also_from_a_folder(tmp_path):
    task = Task({"a": (1, 2), "b": (0, 1)}, minimize="a + b", maximize="10 * a")
    quick("fon", algorithm := UKMOPSO(screening=False), folder=tmp_path)
    for study in (quick({"job": task}, algorithm, folder=tmp_path), load(tmp_path)):
        (ax,) = study.plot_fronts("job").axes
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("a + b", "10 * a (higher is better)")
        low, high = ax.get_ylim()
        assert low <= 10 <= ax.lines[1].get_ydata().min() < ax.lines[1].get_ydata().max() < high


def test_boxes_show_every_run_and_write_out_the_median(study):
    ax, runs = study.plot_boxes("fon").axes[0], study.runs.query("problem == 'fon'")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["NSGA-II", "ours", "tiny"]
    assert np.concatenate([line.get_xdata() for line in ax.lines]).tolist() == [*runs.igd_plus]
    medians = runs.groupby("algorithm").igd_plus.median().tolist()
    assert [float(text.get_text()) for text in ax.texts[:3]] == pytest.approx(medians, rel=0.005)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithms": [NSGA2(), NSGA2(9)]}, "two algorithms are called 'NSGA2'"),
        ({"algorithms": NSGA2}, "each algorithm must be a pymoo Algorithm"),
        ({"algorithms": NSGA2().setup(FON())}, "already set up"),
        ({"problems": []}, "problems is empty"),
        ({"n_eval": 0}, "n_eval must be"),
        ({"seeds": [1, 1]}, "without repeats"),
        ({"baseline": "SPEA2"}, "baseline must be one of"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises((TypeError, ValueError), match=message):
        quick(**{"problems": "fon", "algorithms": NSGA2(), **settings})


def test_names_work_as_the_tables_print_them(study):
    assert study.summary("IGD+", "nsga2").table.equals(study.summary().table)
    assert study.summary("hypervolume").table.equals(study.summary("hv").table)
    assert study.run("FON", "nsga2", 1) is study.run("fon", "NSGA-II", 1)
    assert study.plot_boxes("DTLZ2", metric="IGD+").axes[0].get_title() == "dtlz2"


@pytest.mark.slow
def test_too_few_seeds_are_pointed_out(study):
    assert (
        "this table needs 4"
        in quick("fon", ["NSGA-II", UKMOPSO(screening=False)], seeds=3).summary().to_markdown()
    )
    assert "Too few" not in study.summary().to_markdown()


def test_an_algorithm_may_depend_on_the_problem(tmp_path):
    def nsga3(problem):
        return NSGA3(get_reference_directions("das-dennis", problem.n_obj, n_partitions=4))

    for _ in range(2):
        runs = quick(["fon", "dtlz2"], nsga3, 40, 1, folder=tmp_path).runs
        assert (runs.algorithm.tolist(), runs.n_eval.tolist()) == (["NSGA3"] * 2, [40, 30])


@pytest.mark.slow
def test_a_wrapper_does_not_inherit_a_front():
    wrapped = ConstraintsAsPenalty(pymoo_problem("g1"))
    assert quick(wrapped, UKMOPSO()).runs.reference[0] == "pooled best points"


@pytest.mark.slow
def test_one_objective_and_five_get_plots_of_their_own():
    algorithms = {"NSGA-II": NSGA2(), "UKMOPSO": UKMOPSO(screening=False)}
    figure = quick(
        [pymoo_problem("sphere"), get_problem("dtlz2", n_obj=5)], algorithms
    ).plot_fronts()
    assert figure.axes[2].get_xticks().tolist() == [1, 2, 3, 4, 5]
    assert [ax.get_title() for ax in figure.axes] == ["Sphere", "DTLZ2: NSGA-II", "DTLZ2: UKMOPSO"]
    assert [text.get_text() for text in figure.axes[0].get_xticklabels()] == ["NSGA-II", "UKMOPSO"]


@pytest.mark.slow
def test_letters_that_no_font_has_are_explained(monkeypatch):
    own = [font for font in font_manager.fontManager.ttflist if font.name == "DejaVu Sans"]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    with pytest.warns(UserWarning, match="no installed font has the letters 梁"):
        quick({"梁": FON()}, UKMOPSO()).plot_fronts()
