import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import AgglomerativeClustering, KMeans
from support import Recorded, assert_is_front, solve

from pymoo_ukmopso import UKMOPSO, pam_engine
from pymoo_ukmopso.core.clustering import Clusterer, Medoids

needs_kmedoids = pytest.mark.skipif(pam_engine() == "numpy", reason="needs the pam extra")

POINT_SETS = {
    "random": lambda rng: rng.random((70, 3)),
    "tied": lambda rng: np.linspace([0, 1], [1, 0], rng.integers(12, 60)),
    "duplicated": lambda rng: rng.integers(0, 4, (60, 2)).astype(float),
    "near-identical": lambda rng: rng.integers(0, 4, (60, 2)) + 1e-13 * rng.random((60, 2)),
}


def test_the_expected_engine_runs():
    assert pam_engine() == os.environ.get("EXPECTED_PAM", pam_engine())


@needs_kmedoids
def test_runs_really_fit_kmedoids(preset, monkeypatch):
    from sklearn_extra.cluster import KMedoids

    methods, fit = [], KMedoids.fit
    monkeypatch.setattr(KMedoids, "fit", lambda m, X: (methods.append(m.method), fit(m, X))[1])
    solve(Recorded(), preset(pam="numpy"))
    assert not methods
    solve(Recorded(), preset())
    assert set(methods) == {"pam"}


@needs_kmedoids
@pytest.mark.parametrize("kind", POINT_SETS)
def test_both_engines_give_the_same_medoids_cold_and_warm(kind, rng):
    for _ in range(15):
        ours, theirs = Clusterer("numpy"), Clusterer("scikit-learn-extra")
        last = {ours: Medoids(), theirs: Medoids()}
        for k in rng.integers(1, 11, 3):
            points = POINT_SETS[kind](rng)
            assert np.array_equal(
                ours.split(points, k, rng, last[ours]).medoids,
                theirs.split(points, k, rng, last[theirs]).medoids,
            )


@pytest.mark.slow
@needs_kmedoids
def test_a_seed_gives_the_same_run_on_both_engines(preset):
    ours, theirs = (
        solve(Recorded(), preset(pam=engine), ("n_gen", 15))
        for engine in ("numpy", "scikit-learn-extra")
    )
    assert np.array_equal(ours.X, theirs.X)


@pytest.mark.parametrize("k", [1, 2, 5])
def test_no_exchange_improves_our_medoids(k, rng):
    points = rng.random((25, 2))
    medoids = Clusterer("numpy").split(points, k, rng, Medoids()).medoids

    def cost(chosen):
        return cdist(points, chosen).min(axis=1).sum()

    exchanged = [np.vstack([np.delete(medoids, i, 0), point]) for i in range(k) for point in points]
    assert cost(medoids) <= min(map(cost, exchanged)) + 1e-6


def test_fewer_distinct_points_than_clusters(rng):
    clusters = Clusterer().split(np.array([[0.0], [1.0], [0.0], [0.0]]), 3, rng, Medoids())
    assert clusters.sizes.tolist() == [3, 1]


@pytest.mark.parametrize("clusterer", [KMeans(n_init=1), AgglomerativeClustering()])
def test_any_clusterer_can_stand_in(clusterer):
    first, second = (solve(Recorded(), UKMOPSO(pam=clusterer)) for _ in range(2))
    assert_is_front(first)
    assert np.array_equal(first.X, second.X)
    assert not np.array_equal(first.X, solve(Recorded(), UKMOPSO()).X)


def test_a_broken_install_falls_back_in_silence_unless_forced(tmp_path):
    broken = "import sys; print('ABI banner', file=sys.stderr); raise ValueError('dtype size')"
    (tmp_path / "sklearn_extra.py").write_text(broken)
    script = """
from pymoo_ukmopso import UKMOPSO, pam_engine
print(pam_engine())
try:
    UKMOPSO(pam="scikit-learn-extra")
except ImportError as error:
    print(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stderr == ""
    assert done.stdout.startswith("numpy\n")
    assert "dtype size" in done.stdout


def test_importing_loads_nothing_heavy():
    script = (
        "import sys, pymoo_ukmopso; print({'pandas', 'sklearn', 'matplotlib'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
