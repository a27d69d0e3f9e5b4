import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.slow
NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
SHORTER = {
    "n_eval=10_000": "n_eval=600",
    "(40, 80)": "(30, 50)",
    "range(1, 9)": "range(1, 5)",
    "conditions = run": "import paper.experiment as experiment\n"
    "experiment._EQUAL_BUDGET = 3_000\nconditions = run",
}


def n_pictures(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    return sum("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_with_one_seed_and_draws_its_stored_pictures(path, monkeypatch):
    monkeypatch.setenv("NOTEBOOK_SEEDS", "1")
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # the tests already share the cores
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, as_version=4)
    n_stored = n_pictures(notebook)
    for cell in notebook.cells:
        for long, short in SHORTER.items():
            cell.source = cell.source.replace(long, short)
    monkeypatch.setenv("PYTHONPATH", str(path.parent), prepend=os.pathsep)
    assert n_pictures(NotebookClient(notebook, timeout=600).execute()) == n_stored > 0
