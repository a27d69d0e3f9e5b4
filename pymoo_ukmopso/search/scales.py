"""Finding out which variables are logarithmic, and which catalogues' options are only labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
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
        ranges = space.past_ranges(history.X)
        has_grown = bool((ranges > self.ranges).any())
        if has_grown:
            self.ranges = np.maximum(ranges, self.ranges)

        new = [each for each in space.old_labels(history.X) if each not in self.old_labels]
        if new:
            self.old_labels = (*self.old_labels, *new)
        return self._judge_open(history, space) or has_grown or bool(new)

    def _judge_open(self, history: History, space: Space) -> bool:
        """Test the open scales again if that is due, and tell whether any has changed."""
        if not (space.may_be_log | space.may_be_labels).any() or self.is_settled:
            return False
        whole = history[history.is_whole]
        if len(whole) < _FEWEST or not is_tuning_due(len(whole), self.n_judged):
            return False
        self.n_judged = len(whole)
        self.is_settled = len(whole) >= N_TUNING  # later results lie too close together to tell

        rows = np.linspace(0, len(whole) - 1, min(len(whole), N_TUNING)).astype(int)
        X = whole.X[rows]
        values = scale_objectives(whole.values)[rows]
        before = self.applied_to(space)
        if space.may_be_log.any():
            self._judge_logarithms(X, values, space)
        if space.may_be_labels.any():
            self._judge_labels(X, values, space)

        now = self.applied_to(space)
        return bool(((now.is_log != before.is_log) | (now.is_label != before.is_label)).any())

    def _judge_logarithms(self, X: FloatArray, values: FloatArray, space: Space) -> None:
        """Set `is_log` by which scale predicts the `values` better."""
        # An old result may lie far outside the bounds.
        linear = space.with_scales(is_log=False).features(X).clip(-2, 3)
        logarithms = space.with_scales(is_log=True).features(X).clip(-2, 3)

        self.is_log = space.may_be_log & self.is_log
        numbers = space.numbers
        padding = (0, space.n_features - len(numbers))  # the features begin with the numbers
        is_open = np.pad(space.may_be_log[numbers], padding)
        guess = np.pad(self.is_log[numbers], padding)
        found = are_logarithmic(linear, logarithms, values, is_open, guess)
        self.is_log[numbers] = found[: len(numbers)]

    def _judge_labels(self, X: FloatArray, values: FloatArray, space: Space) -> None:
        """Set `is_label` by whether a catalogue's order or properties help to predict."""
        is_free = space.width > 0
        gaps = space.with_scales(self.is_log, is_label=False).distances(X)[is_free]
        self.is_label = self.applied_to(space).is_label.copy()
        is_open = space.may_be_labels[is_free]
        self.is_label[is_free] = are_labels(gaps, values, is_open, self.is_label[is_free])
