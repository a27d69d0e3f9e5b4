import io
import json
import shutil
import subprocess
import sys
import time

import add_current_formats as stored
import numpy as np
import psutil
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.selection.rnd import RandomSelection
from support import STORED, Recorded, two_wells

from pymoo_ukmopso import UKMOPSO, __version__
from pymoo_ukmopso.__main__ import main
from pymoo_ukmopso.problems import get_problem
from pymoo_ukmopso.study import StudyFolderError, compare, folder, load
from pymoo_ukmopso.study.arguments import Plan
from pymoo_ukmopso.study.fingerprint import first_difference


def run(path, **changes):
    settings = {
        "problems": Recorded(),
        "algorithms": [NSGA2(20), UKMOPSO(screening=False)],
        "n_eval": 60,
        "seeds": 2,
    }
    return compare(**settings | changes, folder=path, progress=False)


def contents(path):
    return {file: file.read_bytes() for file in path.rglob("*.json")}


def test_a_study_resumes_and_loads(tmp_path):
    first = run(tmp_path)
    assert run(tmp_path).runs.equals(first.runs)  # times too, so nothing ran again
    assert load(tmp_path).runs.equals(first.runs)
    min((tmp_path / "runs").iterdir()).unlink()
    assert len(load(tmp_path).runs) == 3
    assert run(tmp_path).runs.drop(columns="seconds").equals(first.runs.drop(columns="seconds"))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"n_eval": 80}, "n_eval was 60 and is now 80"),
        (
            {"algorithms": [NSGA2(20, crossover=SBX(eta=3)), UKMOPSO(screening=False)]},
            "crossover.eta",
        ),
        ({"algorithms": [NSGA2(20), UKMOPSO.surrogate()]}, "algorithms.UKMOPSO"),
        ({"problems": Recorded(xu=2)}, "Recorded.xu"),
        ({"problems": Recorded(lambda X: 2 * two_wells(X))}, "'Recorded' has changed"),
    ],
)
def test_different_settings_are_refused(tmp_path, changes, named):
    run(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(StudyFolderError, match=f"different settings: .*{named}"):
        run(tmp_path, **changes)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("pattern", ["study.json", "runs/*"])
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:200], "is damaged"),
        (lambda text: "", "is damaged"),
        (lambda text: "[]", "is damaged"),
        (lambda text: text.replace('"n_eval": 60', '"n_eval": 50'), "is damaged"),
        (
            lambda text: text.replace(f'"format": {folder.FORMAT}', '"format": 99'),
            "has format 99.*upgrade",
        ),
    ],
)
def test_a_damaged_file_is_named_and_kept(tmp_path, pattern, damage, message):
    run(tmp_path)
    file = min(tmp_path.glob(pattern))
    file.write_text(damage(file.read_text()))
    before = contents(tmp_path)
    for use in (run, load):
        with pytest.raises(StudyFolderError, match=f"{file.name} {message}"):
            use(tmp_path)
    assert contents(tmp_path) == before


def test_a_file_that_an_editor_reformatted_still_opens(tmp_path):
    first = run(tmp_path)
    for file, text in contents(tmp_path).items():
        file.write_text(json.dumps(json.loads(text), indent=2), "utf-8-sig", newline="\r\n")
    assert load(tmp_path).runs.equals(first.runs)


def test_runs_from_another_study_are_refused(tmp_path):
    run(tmp_path / "a")
    run(tmp_path / "b", n_eval=80)
    shutil.copytree(tmp_path / "b" / "runs", tmp_path / "a" / "runs", dirs_exist_ok=True)
    with pytest.raises(StudyFolderError, match="belongs to another"):
        run(tmp_path / "a")
    (tmp_path / "b" / "study.json").unlink()
    with pytest.raises(StudyFolderError, match=r"no study\.json"):
        run(tmp_path / "b")


@pytest.mark.parametrize("version", range(1, folder.FORMAT + 1))
def test_stored_studies_go_on_opening(version):
    with pytest.warns(UserWarning, match="4 of 8 runs raised"):
        study = load(STORED / f"study-{version}")
    assert study.runs.status.tolist() == ["ok", "ok", "error", "error"] * 2
    assert study.runs.reference.tolist() == ["true front"] * 4 + ["pooled best points"] * 4
    first = study.run("bnh", "UKMOPSO", 1)
    assert get_problem("bnh").evaluate(first.X)[0] == pytest.approx(first.F)
    assert first.snapshots[-1][0] == 40


@pytest.mark.parametrize("version", range(1, folder.FORMAT + 1))
def test_repeating_an_old_call_finds_its_runs(version, tmp_path):
    path = shutil.copytree(STORED / f"presets-{version}", tmp_path / "old")
    saved = load(path).runs
    assert compare("bnh", stored.algorithms(), 30, 1, folder=path).runs.equals(saved)


def test_an_old_study_of_a_task_finds_its_runs_and_still_notices_another_simulation(tmp_path):
    path, task = shutil.copytree(STORED / "task-2", tmp_path / "old"), stored.task()
    saved = load(path).runs
    assert compare(task, UKMOPSO(10), 30, 1, folder=path).runs.equals(saved)
    task.simulate = lambda design: {"left": 1, "right": 1}
    with pytest.raises(StudyFolderError, match="has changed"):
        compare(task, UKMOPSO(10), 30, 1, folder=path)


@pytest.mark.parametrize("version", range(1, folder.FORMAT + 1))
@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("default", UKMOPSO(100)),
        ("default", UKMOPSO(k_min=2)),
        ("default", UKMOPSO(noisy=True)),
        ("default", UKMOPSO(logarithmic=False)),
        ("default", UKMOPSO(selection=RandomSelection())),
        ("default", UKMOPSO(n_parents=9)),
        ("default", UKMOPSO(moves=["flight"])),
        ("default", UKMOPSO(eliminate_duplicates=False)),
        ("default", UKMOPSO.surrogate()),
        ("surrogate", UKMOPSO.surrogate(n_candidates=4, n_training=20)),
        ("paper", stored.tuned(UKMOPSO.paper(6, n_levels=7, n_subspaces=2))),
    ],
)
def test_an_old_folder_still_notices_other_settings(version, name, other, tmp_path):
    path = shutil.copytree(STORED / f"presets-{version}", tmp_path / "old")
    with pytest.raises(StudyFolderError, match=f"different settings: algorithms.{name}"):
        compare("bnh", stored.algorithms() | {name: other}, 30, 1, folder=path)


@pytest.mark.slow
def test_a_killed_command_resumes(tmp_path, capsys):
    arguments = ["FON", "--evals", "1000", "--seeds", "5", "--out", str(tmp_path)]
    with subprocess.Popen([sys.executable, "-m", "pymoo_ukmopso", *arguments]) as process:
        while process.poll() is None and not any(tmp_path.glob("runs/*.json")):
            time.sleep(0.01)
        process.kill()
    survived = contents(tmp_path)
    assert 1 < len(survived) < 11
    assert main(arguments) == 0
    assert survived.items() <= contents(tmp_path).items()
    assert len(load(tmp_path).runs) == 10
    assert "better" in capsys.readouterr().out
    assert (tmp_path / "fronts.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["zdt9"], "choose from bnh, dtlz1"),
        (["nowhere:Beam"], "No module named"),
        (["support:TESTS"], "not a pymoo Problem"),
        (["--algorithms", "spea"], "must be one of"),
        (["--seeds", "0"], "seeds must be"),
        (["--out", __file__], "can't write"),
    ],
)
def test_the_command_explains_bad_arguments(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert message in capsys.readouterr().err


def test_the_command_takes_a_users_problem_and_printed_names(capsys):
    assert (
        main(["support:OneByOne", "--algorithms", "NSGA-II", "--evals", "100", "--seeds", "1"]) == 0
    )
    assert "OneByOne" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert __version__ in capsys.readouterr().out


SOURCE = """
import numpy as np
from pymoo.core.problem import Problem
class Beam(Problem):
    LOAD, calls = 1.0, []
    def __init__(self):
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, xl=0, xu=1)
        self.rng = np.random.default_rng()
    @property
    def span(self): return 2.0
    @staticmethod
    def limit(X): return X[:, 0] - 3.0
    def _evaluate(self, X, out, *args, **kwargs):  # a comment
        self.calls.append(len(X))
        out["F"] = self.LOAD * (X - [0, self.span]) ** 2 + NOISE * self.rng.normal(size=X.shape)
        out["G"] = self.limit(X)
"""


def beam(noise=0.0, old="", new=""):
    exec(SOURCE.replace(old, new), scope := {"NOISE": noise})
    return scope["Beam"]()


@pytest.mark.parametrize("noise", [0.0, 0.01])
@pytest.mark.parametrize("edit", [("= 1.0", "= 1.5"), ("2.0", "2.5"), ("3.0", "4.0")])
def test_an_edit_that_changes_results_is_refused(tmp_path, edit, noise):
    run(tmp_path, problems=beam(noise))
    before = contents(tmp_path)
    with pytest.raises(StudyFolderError, match="'Beam' has changed"):
        run(tmp_path, problems=beam(noise, *edit))
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("noise", "recheck", "costs"), [(0, True, [3]), (0.01, True, range(6, 31)), (0, False, [0])]
)
@pytest.mark.parametrize("edit", [("a comment", "another"), ("- 3.0", "- 1.5 * 2")])
def test_an_edit_that_changes_nothing_is_accepted_cheaply(tmp_path, edit, noise, recheck, costs):
    first = run(tmp_path, problems=beam(noise))
    assert run(tmp_path, problems=(edited := beam(noise, *edit)), recheck=recheck).runs.equals(
        first.runs
    )
    assert sum(edited.calls) in costs


def test_a_folder_grows_by_what_is_missing(tmp_path):
    run(tmp_path)
    before = {file: text for file, text in contents(tmp_path).items() if file.name != "study.json"}
    run(
        tmp_path,
        problems=[Recorded(), "fon"],
        algorithms=[UKMOPSO(screening=False), "umoga"],
        seeds=3,
    )
    assert before.items() < contents(tmp_path).items()
    assert len(load(tmp_path).runs) == 14
    assert "Medians of 2 to 3 runs" in load(tmp_path).summary().to_markdown()
    with pytest.raises(StudyFolderError, match="pop_size was 20"):
        run(tmp_path, algorithms=NSGA2(30))


def test_an_old_folder_grows_and_warns_of_mixed_versions(tmp_path):
    path = shutil.copytree(STORED / "presets-1", tmp_path / "old")
    with pytest.warns(UserWarning, match=f"different versions: an earlier.*{__version__}"):
        grown = compare("bnh", stored.algorithms(), 30, 2, folder=path)
    assert grown.run("bnh", "default", 1).seconds == load(STORED / "presets-1").runs.seconds[0]


def test_a_folder_under_home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    run("~/study").to_csv("~/runs.csv")
    assert {path.name for path in tmp_path.iterdir()} == {"study", "runs.csv"}


@pytest.mark.slow
def test_sigterm_leaves_no_worker(tmp_path):
    arguments = ["fon", "--seeds", "200", "--jobs", "2", "--evals", "2000", "--out", str(tmp_path)]
    with psutil.Popen([sys.executable, "-m", "pymoo_ukmopso", *arguments]) as process:
        while process.poll() is None and not any(tmp_path.glob("runs/*.json")):
            time.sleep(0.05)
        workers = process.children(recursive=True)
        process.terminate()
    assert len(workers) >= 2
    alive = psutil.wait_procs(workers, timeout=5)[1]
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []


def test_numpys_spelling_of_a_number_locks_nobody_out(tmp_path):
    problem = Recorded()
    problem.loads = [np.float64(1.5), np.float64(2)]
    run(tmp_path, problems=problem)
    header = folder.Folder(tmp_path).read_header()
    assert header["settings"]["problems.Recorded.loads"] == "[1.5, 2.0]"
    header["settings"]["problems.Recorded.loads"] = str(problem.loads)  # as 0.3 wrote it
    assert first_difference(header["settings"], Plan.of(problem, NSGA2(20), 60, 2)) is None
    problem.loads[0] += 1
    assert "loads was" in first_difference(header["settings"], Plan.of(problem, NSGA2(20), 60, 2))


def test_the_command_line_prints_any_name_in_a_windows_code_page(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdout", output := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    monkeypatch.setattr("pymoo_ukmopso.__main__._save", lambda study, path: print(path.name))
    assert main(["fon", "--evals", "100", "--seeds", "1", "--out", str(tmp_path / "\u03c3")]) == 0
    output.flush()
    assert b"u03c3" in output.buffer.getvalue()
