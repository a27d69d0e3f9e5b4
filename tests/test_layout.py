import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import TESTS

import pymoo_ukmopso

PACKAGE = Path(pymoo_ukmopso.__file__).parent
LAYERS = [  # each may import only from later ones
    {"__main__"},
    {"report", "study", "campaign"},
    {"tables", "__init__"},
    {"task", "problems", "indicators"},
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


@pytest.mark.parametrize("path", SOURCES, ids=str)
def test_imports_point_one_way(path):
    layer = path.parts[0].removesuffix(".py")
    for package, *inside in imports(path):
        if package == "pymoo_ukmopso":
            used = inside[0] if inside else "__init__"
            assert used == layer or DEPTH[used] > DEPTH[layer]
        assert package not in ("pymoo", "pandas", "signal") or layer not in ("core", "models")


def test_the_tests_folders_mirror_the_packages():
    folders = {path.parts[0] for path in SOURCES if len(path.parts) > 1}
    assert {path.parent.name for path in TESTS.glob("*/test_*.py")} == folders


@pytest.mark.parametrize("path", [p for p in SOURCES if p.parts[0] != "space"], ids=str)
def test_only_the_space_knows_the_kinds_of_variable(path):
    known = r"space\.(is_integer|is_option|is_free_\w+|options|dtype|items)\b"
    assert not re.search(known, (PACKAGE / path).read_text("utf-8"))


def test_importing_loads_nothing_heavy():
    line = "import sys, pymoo_ukmopso; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", line], text=True).split()
    assert not {"pandas", "sklearn", "matplotlib"} & set(loaded)
