"""Finding out which of the variables whose bounds span decades are logarithmic."""

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray
from pymoo_ukmopso.models.scales import evidence_for_other
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.space import Space

_ENOUGH, _POINTS_PER_VARIABLE = 300, 5
_CHANCE = 1.5  # evidence of this size arises without any cause
_LOW_END = 0.05  # of a variable's range


def judge_scales(run: RunState, space: Space) -> None:
    """Set `run.is_log` from the early results. Later ones lie too close together to tell."""
    if not space.may_be_log.any() or run.has_settled_scales:
        return
    history, n_least = run.history, _POINTS_PER_VARIABLE * space.is_free_number.sum()
    is_known = ~np.isnan(history.values).any(axis=1)
    X, values = history.X[is_known], history.values[is_known]
    if len(X) < n_least:
        run.is_log = _lie_low(run, space)
        return
    logarithms = space.with_logs(space.may_be_log).to_unit(X)
    evidence = np.zeros(len(space.low))
    evidence[space.is_free_number] = evidence_for_other(space.to_unit(X), logarithms, values)
    # Where a variable's own evidence is weak, the others decide, since they tend to be alike.
    own = evidence - evidence.clip(-_CHANCE, _CHANCE)
    shared = np.median((evidence + _lie_low(run, space) - 0.5)[space.may_be_log])
    run.is_log = own + shared.clip(-1, 1) > 0
    run.has_settled_scales = bool(len(X) >= max(_ENOUGH, 2 * n_least))


def _lie_low(run: RunState, space: Space) -> BoolArray:
    """Mark the variables whose best points crowd the low end, which hints at logarithms."""
    best = run.elite.points.X[: max(run.elite.n_front, 5)]
    return np.asarray((best < _LOW_END * space.high).sum(axis=0) > len(best) / 2)
