"""Scoring fronts against a problem's reference front."""

from dataclasses import dataclass
from math import inf, nan

import numpy as np
from pymoo.indicators.hv import HV
from pymoo.indicators.igd import IGD
from pymoo.indicators.igd_plus import IGDPlus

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.dominance import non_dominated
from pymoo_ukmopso.study.names import match

_MAX_HV_OBJECTIVES = 6  # exact hypervolume takes exponential time
_MAX_POOLED = 5_000


@dataclass(frozen=True)
class Metric:
    label: str
    worst: float
    sign: int  # times the score, it is better when lower


METRICS = {
    "igd_plus": Metric("IGD+", inf, 1),
    "igd": Metric("IGD", inf, 1),
    "hv": Metric("hypervolume", 0.0, -1),
}


def metric_name(name: str) -> str:
    return match("metric", name, METRICS)


@dataclass(frozen=True)
class Reference:
    """The true front, or else the best of all the points that the runs returned."""

    front: FloatArray
    is_pooled: bool

    @classmethod
    def of(cls, true_front: FloatArray | None, found: list[FloatArray]) -> "Reference":
        """Take the true front, or else the best of all the fronts that were `found`."""
        if true_front is not None:
            return cls(true_front, False)
        pooled = np.concatenate([F for F in found if len(F)] or [np.empty((0, 0))])
        pooled = pooled[non_dominated(pooled)]
        return cls(pooled[:: len(pooled) // _MAX_POOLED + 1], True)

    @property
    def label(self) -> str:
        return "pooled best points" if self.is_pooled else "true front"

    def scale(self, F: FloatArray) -> FloatArray:
        """Measure each objective in units of the reference's range."""
        if len(F) == 0:
            return F
        span = np.ptp(self.front, axis=0)
        return np.asarray((F - self.front.min(axis=0)) / np.where(span > 0, span, 1))

    def score(self, metric: str, F: FloatArray) -> float:
        """Score a front. An empty one gets the worst score."""
        if len(F) == 0 or len(self.front) == 0:
            return METRICS[metric].worst
        scaled = self.scale(F)
        n_obj = F.shape[1]
        if metric != "hv":
            indicator = IGD if metric == "igd" else IGDPlus
            return float(indicator(self.scale(self.front))(scaled))
        if n_obj > _MAX_HV_OBJECTIVES:
            return nan
        return float(HV(np.full(n_obj, 1.1))(scaled))
