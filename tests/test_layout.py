import ast
import re
import subprocess
import sys
from pathlib import Path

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
