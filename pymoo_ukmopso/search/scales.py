"""Finding out which variables are logarithmic, and which catalogues' options are only labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_ukmopso.core.objectives import scale_objectives
from pymoo_ukmopso.models.gaussian import N_TUNING, is_tuning_due
from pymoo_ukmopso.models.scale_tests import are_labels, are_logarithmic
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.state.history import History

_FEWEST = 12  # results


@dataclass
class Scales:
    is_log: Any = False  # for each variable whose scale is open
    is_label: Any = None  # likewise, or None for the space's first guess
    n_judged: int = 0  # results at the last test
    is_settled: bool = False
    ranges: Any = 0.0  # of the variables that varied in old results, and are now fixed
    old_labels: Any = ()  # likewise, see `Space.old_labels`

    def applied_to(self, space: Space) -> Space:
        return space.with_scales(self.is_log, self.is_label, self.ranges, self.old_labels)

    def judge(self, history: History, space: Space) -> bool:
        """Decide from the early results, and tell whether any scale has changed."""
        if has_grown := bool(((ranges := space.past_ranges(history.X)) > self.ranges).any()):
            self.ranges = np.maximum(ranges, self.ranges)
        new = [each for each in space.old_labels(history.X) if each not in self.old_labels]
        if new:
            self.old_labels = (*self.old_labels, *new)
        return self._judge_open(history, space) or has_grown or bool(new)

    def _judge_open(self, history: History, space: Space) -> bool:
        if not (space.may_be_log | space.may_be_labels).any() or self.is_settled:
            return False
        X = history.X[history.is_whole]
        values = history.values[history.is_whole]
        if len(X) < _FEWEST or not is_tuning_due(len(X), self.n_judged):
            return False
        rows = np.linspace(0, len(X) - 1, min(len(X), N_TUNING)).astype(int)
        self.is_settled = len(X) >= N_TUNING  # later results lie too close together to tell
        self.n_judged = len(X)
        X = X[rows]
        values = scale_objectives(values)[rows]
        before = self.applied_to(space)
        if space.may_be_log.any():
            both = [space.with_scales(is_log).features(X).clip(-2, 3) for is_log in (False, True)]
            self.is_log = space.may_be_log & self.is_log
            numbers = space.numbers
            padding = (0, space.n_features - len(numbers))  # the features begin with the numbers
            masks = (np.pad(each[numbers], padding) for each in (space.may_be_log, self.is_log))
            self.is_log[numbers] = are_logarithmic(both[0], both[1], values, *masks)[: len(numbers)]
        if space.may_be_labels.any():
            gaps = space.with_scales(self.is_log, is_label=False).distances(X)[space.width > 0]
            self.is_label = self.applied_to(space).is_label.copy()
            masks = (each[space.width > 0] for each in (space.may_be_labels, self.is_label))
            self.is_label[space.width > 0] = are_labels(gaps, values, *masks)
        now = self.applied_to(space)
        return bool(((now.is_log != before.is_log) | (now.is_label != before.is_label)).any())
