import inspect
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

from pymoo_ukmopso import UKMOPSO

ROOT = Path(__file__).parents[1]


def examples(page):
    """Return the Python code under each heading of a page."""
    sections = re.split(r"^#+ (?=[A-Zp].*\n\n)", (ROOT / page).read_text("utf-8"), flags=re.M)
    blocks = {
        part.split("\n")[0]: re.findall(r"```python\n(.*?)```", part, re.S) for part in sections
    }
    return {heading: "\n".join(code) for heading, code in blocks.items() if code}


RECIPES = examples("docs/recipes.md")
OPENING = RECIPES.pop("Recipes")
PAGES = ("README.md", "docs/studies.md", "docs/campaigns.md", "docs/tasks.md", "docs/reports.md")
PROGRAMS = {
    **{heading: OPENING + code for heading, code in RECIPES.items()},
    **{page: "\n".join(examples(page).values()) for page in PAGES},
}


def command(name, folder):
    (folder / "example.py").write_text(PROGRAMS[name], "utf-8")
    table = re.search(r"```csv\n(.*?)```", (ROOT / "docs/campaigns.md").read_text("utf-8"), re.S)
    (folder / "march.csv").write_text(table[1], "utf-8")
    (folder / "lab.csv").touch()
    return [sys.executable, "example.py"]


@pytest.mark.parametrize("name", PROGRAMS)
def test_an_example_runs(name, tmp_path):
    assert "pymoo_ukmopso" in PROGRAMS[name]
    done = subprocess.run(command(name, tmp_path), cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("heading", "most"), [("A whole task", 12), ("Experiments by hand", 10)])
def test_a_whole_job_takes_few_lines_beside_its_simulation(heading, most):
    code = re.sub(r"(?s)def simulate.*?\n\n\n", "", examples("docs/campaigns.md")[heading])
    assert len([line for line in code.splitlines() if line]) <= most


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
