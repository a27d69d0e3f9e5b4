"""Copies of an algorithm, as `minimize` and `save_history` make them."""

import copy
from typing import Any

from pymoo.core.algorithm import Algorithm

from pymoo_ukmopso.models.cluster_models import ClusterModels
from pymoo_ukmopso.search.learnt import Learnt
from pymoo_ukmopso.search.noise import Denoiser
from pymoo_ukmopso.state.log import Log
from pymoo_ukmopso.state.run import RunState
from pymoo_ukmopso.state.seen import Seen


def deep(algorithm: Algorithm, memo: dict[int, Any]) -> Any:
    """Do as `copy.deepcopy` does, but share or leave out what can't be copied."""
    duplicate = object.__new__(type(algorithm))
    memo[id(algorithm)] = duplicate

    runner = getattr(algorithm.problem, "elementwise_runner", None)
    memo.setdefault(id(runner), runner)  # shared, since a pool can't be copied
    if algorithm.problem is None:
        sample = algorithm.initialization.sampling
        if not callable(sample):
            memo.setdefault(id(sample), sample)  # its options must stay the problem's
    bar = getattr(algorithm.display, "progress", None)
    if bar is not None:
        memo.setdefault(id(bar), None)

    is_behind = algorithm.is_behind or algorithm.in_callback
    copied = {name: copy.deepcopy(value, memo) for name, value in vars(algorithm).items()}
    vars(duplicate).update(copied, is_behind=is_behind, in_callback=False)
    return duplicate


def snapshot(algorithm: Algorithm, run: RunState, learnt: Learnt) -> Any:
    """Return an entry for the history, without what is too large to keep in each generation."""
    stand_ins: dict[int, Any] = {
        id(run.history): copy.deepcopy(run.history[:0]),
        id(run.seen): Seen(),
        id(run.log): Log(),
        id(learnt.models): ClusterModels(),
        id(learnt.denoiser): Denoiser(),
    }
    left_out = dict.fromkeys(map(id, (algorithm.history, algorithm.callback, algorithm.display)))
    return copy.deepcopy(algorithm, left_out | stand_ins)
