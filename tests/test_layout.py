import ast
import re
import subprocess
import sys
from pathlib import Path

from pymoo.core.problem import Problem
from support import TESTS

import pymoo_ukmopso

PACKAGE = Path(pymoo_ukmopso.__file__).parent
LAYERS = [  # each may import only from later ones
    {"__main__"},
    {"report", "study", "campaign"},
    {"__init__"},
    {"task", "problems", "indicators"},
    {"tables"},
    {"statement"},
    {"algorithm", "umoga"},
    {"presets"},
    {"host"},
    {"settings"},
    {"search"},
    {"constraints"},
    {"models", "operators"},
    {"state"},
    {"space"},
    {"core", "signals", "spreadsheets"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
SOURCES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse((PACKAGE / path).read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield node.module.split(".")
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_point_one_way():
    for path, (package, *inside) in ((x, each) for x in SOURCES for each in imports(x)):
        layer = path.parts[0].removesuffix(".py")
        if package == "pymoo_ukmopso":
            used = inside[0] if inside else "__init__"
            assert used == layer or DEPTH[used] > DEPTH[layer], path
        assert package not in ("pymoo", "pandas", "signal") or layer not in ("core", "models"), path


def test_the_tests_folders_mirror_the_packages():
    folders = {path.parts[0] for path in SOURCES if len(path.parts) > 1}
    assert {path.parent.name for path in TESTS.glob("*/test_*.py")} == folders


def test_only_the_space_knows_the_kinds_of_variable():
    known = re.compile(
        r"(?<!ukmopso\.)space\.(is_integer|is_option|is_free_\w+|options|dtype|items)\b"
    )
    others = [path for path in SOURCES if path.parts[0] != "space"]
    assert not [path for path in others if known.search((PACKAGE / path).read_text("utf-8"))]


def test_importing_loads_nothing_heavy():
    line = "import sys, pymoo_ukmopso; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", line], text=True).split()
    assert not {"pandas", "sklearn", "matplotlib"} & set(loaded)


def test_a_task_shows_only_its_arguments_and_its_table():
    task = pymoo_ukmopso.Task({"x": (0, 1)}, minimize="x")
    own = {name for name in dir(task) if name[0] != "_"} - set(dir(Problem(vars=task.vars)))
    assert own == {"minimize", "maximize", "constraints", "only_if", "simulate", "vectors", "table"}


def test_importing_the_package_plants_nothing():
    script = """
import copyreg, sys
import pymoo.parallelization.joblib, pymoo_ukmopso
assert not [kind for kind in copyreg.dispatch_table if kind.__module__.startswith("pymoo")]
ours = [each for name, each in sys.modules.items() if name.startswith("pymoo_ukmopso")]
assert all(hasattr(each, "__file__") for each in ours)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_format_1_opens_in_a_fresh_process():
    script = """
import gzip, pickle, sys
for name, moments in pickle.loads(gzip.open(sys.argv[1]).read()).items():
    for moment in ("result", "asked", "new"):
        pickle.loads(moments[moment])
"""
    subprocess.run([sys.executable, "-c", script, TESTS / "stored/moments-1.pkl.gz"], check=True)
