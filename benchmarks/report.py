"""The time and size of a report on 10,000 rows."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from suite import print_table

from pymoo_ukmopso import Task
from pymoo_ukmopso.report import write_report


def measure(n_var, n_obj, folder):
    X, names = np.random.default_rng(1).random((10_000, n_var)), [f"x{i}" for i in range(n_var)]
    goals = {f"f{i}": np.square(X[:, i : i + 3] - i / n_obj).sum(axis=1) for i in range(n_obj)}
    task = Task(dict.fromkeys(names, (0, 1)), minimize=[*goals], constraints="f0 <= 1.5")
    sheet, start = pd.DataFrame(X, columns=names).assign(**goals), time.perf_counter()
    size = write_report(sheet, folder / "report.html", problem=task).stat().st_size
    return [n_var, n_obj, f"{time.perf_counter() - start:.1f}", f"{size / 1e6:.1f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(*sizes, Path(folder)) for sizes in ((8, 2), (30, 6), (100, 3))]
    print_table(["Variables", "Objectives", "Seconds", "MB"], rows)
