"""Run the demo or the tests on any system, each in an environment of its own.

python run.py demo
python run.py test [pytest's arguments]
"""

import os
import platform
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
DEMO = "pymoo_ukmopso zdt2-shifted dtlz2-shifted kur --seeds 7 --jobs 2 --out results/demo"
JOBS = {  # each with its environment's folder, its extra and its module's command line
    "demo": (".venv-demo", "study", DEMO),
    "test": (".venv", "dev", "pytest -q -n 2 --dist worksteal"),
}


def python_in(folder, extra):
    """Make the environment, unless it is newer than the list of requirements."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    ready = folder / "ready"
    if not ready.exists() or ready.stat().st_mtime < (ROOT / "pyproject.toml").stat().st_mtime:
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        subprocess.check_call([python, "-m", "pip", "install", "-qe", f".[{extra}]"], cwd=ROOT)
        ready.touch()
    return python


if __name__ == "__main__":
    if not sys.argv[1:] or sys.argv[1] not in JOBS:
        sys.exit(__doc__)
    folder, extra, command = JOBS[sys.argv[1]]
    # scikit-learn-extra must be the PAM that is tested, wherever it has wheels.
    has_wheels = sys.version_info < (3, 12) and platform.machine() in ("x86_64", "AMD64")
    os.environ["EXPECTED_PAM"] = "scikit-learn-extra" if has_wheels else "numpy"
    python = python_in(ROOT / folder, extra)
    sys.exit(subprocess.call([python, "-m", *command.split(), *sys.argv[2:]], cwd=ROOT))
