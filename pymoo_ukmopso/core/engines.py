"""The engines that find medoids: scikit-learn-extra's PAM, ours, or a user's clusterer."""

import contextlib
import copy
import io
import warnings
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from pymoo_ukmopso.core import pam
from pymoo_ukmopso.core.arrays import FloatArray, IntArray

SKLEARN_EXTRA = "scikit-learn-extra"
NUMPY = "numpy"


def pam_engine() -> str:
    """Name the PAM that runs here unless another is chosen: "scikit-learn-extra" or "numpy"."""
    return NUMPY if _import_kmedoids()[0] is None else SKLEARN_EXTRA


def check_engine(engine: Any) -> Any:
    is_clusterer = hasattr(engine, "fit_predict") and not isinstance(engine, type)
    if not is_clusterer and engine not in ("auto", SKLEARN_EXTRA, NUMPY):
        raise ValueError(
            f'pam must be "auto", "{SKLEARN_EXTRA}", "{NUMPY}" or a clusterer with fit_predict, '
            f"not {engine!r}"
        )
    if engine == SKLEARN_EXTRA and pam_engine() != SKLEARN_EXTRA:
        raise ImportError(
            f'pam="{SKLEARN_EXTRA}" needs the "pam" extra of pymoo-ukmopso (Python 3.10 to 3.12). '
            f"Importing it failed with: {_import_kmedoids()[1]}"
        )
    return engine


def pam_medoids(
    engine: str, distances: FloatArray, n_clusters: int, start: IntArray | None
) -> IntArray:
    """Run PAM on distinct points, from BUILD or from `start`, which BUILD completes if short."""
    if n_clusters == 1:
        return pam.build(distances, 1)
    kmedoids = None if engine == NUMPY else _import_kmedoids()[0]
    if kmedoids is None:
        return pam.swap(distances, pam.build(distances, n_clusters, start))
    # With precomputed distances, KMedoids takes a medoid to start from as its row of distances.
    init = "build" if start is None else distances[pam.build(distances, n_clusters, start)]
    model = kmedoids(n_clusters, "precomputed", "pam", init, max_iter=10_000, random_state=0)
    return np.asarray(model.fit(distances).medoid_indices_, dtype=int)


def clusterer_medoids(
    clusterer: Any, points: FloatArray, n_clusters: int, rng: np.random.Generator
) -> IntArray:
    """Fit a copy of a scikit-learn style clusterer, and return the medoid of each cluster."""
    model = copy.deepcopy(clusterer)
    if hasattr(model, "n_clusters"):
        model.n_clusters = n_clusters
    if getattr(model, "random_state", 0) is None:
        model.random_state = int(rng.integers(2**31))
    distances = cdist(points, points)
    wants_distances = getattr(model, "metric", None) == "precomputed"
    labels = np.asarray(model.fit_predict(distances if wants_distances else points))
    is_member = np.unique(labels)[:, None] == labels
    medoids: IntArray = np.where(is_member, is_member @ distances, np.inf).argmin(axis=1)
    return medoids


@cache
def _import_kmedoids() -> tuple[Any, str]:
    """Return `KMedoids`, or None and the reason. A broken install fails loudly, so hush it."""
    try:
        with contextlib.redirect_stderr(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            from sklearn_extra.cluster import KMedoids
    except Exception as error:  # a binary mismatch raises ValueError, among others
        return None, f"{type(error).__name__}: {error}"
    return KMedoids, ""
