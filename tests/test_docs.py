import inspect
import re
import runpy
import subprocess
import sys
import time
from pathlib import Path

import pytest

from pymoo_ukmopso import UKMOPSO

ROOT = Path(__file__).parents[1]


def examples(page):
    """Return the Python code under each heading of a page."""
    sections = re.split(r"^#+ (?=[A-Zp1-9`].*\n\n)", (ROOT / page).read_text("utf-8"), flags=re.M)
    blocks = {
        part.split("\n")[0]: re.findall(r"```python\n(.*?)```", part, re.S) for part in sections
    }
    return {heading: "\n".join(code) for heading, code in blocks.items() if code}


RECIPES = examples("docs/recipes.md")
OPENING = RECIPES.pop("Recipes")
DOCS = sorted(str(path.relative_to(ROOT)) for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
NOTEBOOKS = sorted(f"notebooks/{path.name}" for path in ROOT.glob("notebooks/*.ipynb"))
PAGES = [page for page in DOCS if examples(page) and "recipes" not in page]
PROGRAMS = {
    **{heading: OPENING + code for heading, code in RECIPES.items()},
    **{page: "\n".join(examples(page).values()) for page in PAGES},
}


def command(name, folder):
    shorter = PROGRAMS[name].replace("seeds=6", "seeds=1").replace('"n_eval", 300', '"n_eval", 100')
    (folder / "example.py").write_text(shorter, "utf-8")
    table = re.search(r"```csv\n(.*?)```", (ROOT / "docs/guide.md").read_text("utf-8"), re.S)
    (folder / "earlier.csv").write_text(table[1], "utf-8")
    (folder / "lab.csv").touch()
    return [sys.executable, "example.py"]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PROGRAMS if name != "Checkpoints"])  # see below
@pytest.mark.filterwarnings("ignore::pymoo_ukmopso.FailedEvaluationWarning")
def test_an_example_runs(name, tmp_path, monkeypatch):
    assert "pymoo_ukmopso" in PROGRAMS[name]
    line = command(name, tmp_path)
    monkeypatch.chdir(tmp_path)
    if re.search("__main__|run_campaign", PROGRAMS[name]):  # its workers need it as their main
        subprocess.run(line, check=True)
    else:
        runpy.run_path(line[-1])


@pytest.mark.parametrize(
    ("page", "heading", "most"),
    [
        ("README.md", "State a job of your own", 12),
        ("docs/campaigns.md", "Experiments by hand", 10),
    ],
)
def test_a_whole_job_takes_few_lines_beside_its_simulation(page, heading, most):
    code = re.sub(r"(?s)def simulate.*?\n\n\n", "", examples(page)[heading])
    assert len([line for line in code.splitlines() if line]) <= most


@pytest.mark.slow
def test_the_shell_example_runs(tmp_path):
    line = re.search(r"```sh\npython (.*)\n", (ROOT / "docs/studies.md").read_text("utf-8"))[1]
    smaller = ["--evals", "100", "--seeds", "1", "--jobs", "1"]
    subprocess.run([sys.executable, *line.split(), *smaller], cwd=tmp_path, check=True)
    assert (tmp_path / "my-results/fronts.png").exists()


@pytest.mark.parametrize("page", [*DOCS, *NOTEBOOKS])
def test_every_link_leads_somewhere(page):
    text = (ROOT / page).read_text("utf-8")
    for file, anchor in re.findall(r"\]\((?!https:)([\w./-]*)#?([\w-]*)\)", text):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]


@pytest.mark.slow
def test_the_checkpoint_recipe_survives_sigkill(tmp_path_factory):
    unbroken, killed = tmp_path_factory.mktemp("unbroken"), tmp_path_factory.mktemp("killed")
    with subprocess.Popen(command("Checkpoints", killed), cwd=killed) as process:
        while process.poll() is None and not (killed / "run.pkl").exists():
            time.sleep(0.005)
        process.kill()
    expected, resumed = (
        subprocess.check_output(command("Checkpoints", folder), cwd=folder, text=True).split()
        for folder in (unbroken, killed)
    )
    assert 1 < int(resumed[-2]) <= 60
    assert resumed[-1] == expected[-1]


@pytest.mark.parametrize("make", [UKMOPSO, UKMOPSO.paper, UKMOPSO.surrogate])
def test_the_reference_has_every_setting(make):
    text = (ROOT / "docs/reference.md").read_text("utf-8")
    names = set(inspect.signature(make).parameters) - {"kwargs", "overrides"}
    assert {name for name in names if f"`{name}`" not in text} == set()
