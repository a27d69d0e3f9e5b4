"""Should the run go on? How the front's hypervolume grew."""

from dataclasses import dataclass

import moocore
import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.dominance import non_dominated
from pymoo_ukmopso.report.words import counted
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import OUTAGE

_N_POINTS = 61  # of the curve, one of which begins the second half
_MOST_EXACT = 3  # objectives, for which the volume is exact
_N_PROBES = 20_000  # random points, which measure it beyond that
_MARGIN = 0.1  # of the front's range, by which the volume reaches past it
_N_FIRST = 20  # designs that show where a run began
_THINNEST = 1e-3  # an objective's least range, as a part of the way from there
_LEVEL = 0.01  # a share of the second half that counts as none. See `benchmarks/verdicts.py`
_SLOW = 0.05  # and one that counts as slow
_RESULTS_PER_VARIABLE = 10  # with fewer, a pause is as likely as an end


@dataclass(frozen=True)
class Progress:
    """`shares` are the parts of the final hypervolume that had been reached at these `counts`."""

    verdict: str
    details: str
    counts: list[int]
    shares: list[float]


def judge_progress(run: Ledger) -> Progress | None:
    """Return the verdict and its curve, or None if there is no front to measure."""
    if not run.is_whole:
        advice = "It holds only a part of the evaluations. Run again with save_history=True."
        return Progress("This result can't tell.", advice, [], [])
    if not run.on_front.any():
        return None

    is_spent = np.array([each.status not in (OUTAGE, "planned", "running") for each in run.records])
    is_spent[: run.n_known] = False
    times = is_spent.cumsum()[run.is_feasible]
    n_spent = int(is_spent.sum())
    counts = np.unique(np.linspace(0, n_spent, _N_POINTS).astype(int))
    volumes = _volumes(_scaled(run), times, counts)
    if not volumes[-1]:
        return None

    shares = volumes / volumes[-1]
    halfway = np.flatnonzero(counts <= n_spent / 2)[-1]
    late_share = 1 - shares[halfway]
    measure = "hypervolume" if run.layout.n_obj > 1 else "gain"
    latest = f"The last {n_spent - counts[halfway]:,} of {counted(n_spent, 'evaluation')}"
    details = f"{latest} brought {_in_words(late_share)} of the {measure}."
    verdict = _verdict(late_share, n_spent, len(run.layout.variables))
    return Progress(verdict, details, counts.tolist(), shares.tolist())


def _verdict(late_share: float, n_spent: int, n_variables: int) -> str:
    """Answer by the share of the hypervolume that the run's second half brought."""
    if late_share > _SLOW and n_spent >= _RESULTS_PER_VARIABLE:
        return "Yes. It is still improving."
    if n_spent < _RESULTS_PER_VARIABLE * (2 + n_variables):
        return "There are too few evaluations to tell."
    if late_share > _LEVEL:
        return "Perhaps. It is improving slowly."
    return "Probably not. It has levelled off."


def _in_words(share: float) -> str:
    if share == 0:
        return "none"
    return "under 0.1%" if share < 0.001 else f"{share:.1%}"


def _scaled(run: Ledger) -> FloatArray:
    """Return the feasible objectives, with the measured region as the unit cube.

    That spans the front. Where the front is thinner, it spans the best value's own size, but at
    least a small part of the way from the first designs, so that a descent to 0 comes to an end.
    """
    F = run.F[run.is_feasible]
    front = run.F[run.on_front]
    best = front.min(axis=0)
    way = np.median(F[:_N_FIRST], axis=0) - best
    spans = np.maximum(np.ptp(front, axis=0) * (1 + _MARGIN), _THINNEST * way)
    if len(front) == 1:
        spans = np.maximum(spans, np.minimum(way, abs(best)))
    return np.asarray((F - best) / np.where(spans > 0, spans, 1.0))


def _volumes(F: FloatArray, times: IntArray, counts: IntArray) -> FloatArray:
    """Return the part of the unit cube that is dominated at each count. Points come at `times`."""
    is_inside = (F < 1).all(axis=1)
    F = F[is_inside]
    times = times[is_inside]
    if F.shape[1] > _MOST_EXACT:
        return _probed_volumes(F, times, counts)
    return np.array([_volume(F[times <= count]) for count in counts])


def _volume(F: FloatArray) -> float:
    """Return the part of the unit cube that these points dominate."""
    if not len(F):
        return 0.0
    if F.shape[1] == 1:
        return float(1 - F.min())
    return float(moocore.hypervolume(F, ref=np.ones(F.shape[1])))


def _probed_volumes(F: FloatArray, times: IntArray, counts: IntArray) -> FloatArray:
    """Estimate the volumes by how many random probes are left that no point dominates."""
    probes = np.random.default_rng(0).random((_N_PROBES, F.shape[1]))
    volumes = []
    for earlier, count in zip([-1, *counts], counts, strict=False):
        latest = F[(earlier < times) & (times <= count)]
        for point in latest[non_dominated(latest)]:
            probes = probes[(probes < point).any(axis=1)]
        volumes.append(1 - len(probes) / _N_PROBES)
    return np.array(volumes)
