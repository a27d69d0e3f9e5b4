"""Not paying twice for the same point."""

from collections import OrderedDict

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, Saved, first_occurrences
from pymoo_ukmopso.core.checks import check_kind
from pymoo_ukmopso.state.space import Space

_REMEMBERED_POINTS = 20_000
_REMEMBERED_VALUES = 500_000


class DuplicateFilter:
    """Applies `eliminate_duplicates`: True, False, or one of pymoo's `DuplicateElimination`s."""

    def __init__(self, rule: bool | DuplicateElimination | None) -> None:
        kinds = (bool, np.bool_, DuplicateElimination, type(None))
        self.rule = check_kind("eliminate_duplicates", rule, kinds, "a bool or pymoo's operator")
        self.recent: OrderedDict[bytes, None] = OrderedDict()

    def saved(self) -> Saved:
        return {"recent": list(self.recent)}

    def restore(self, saved: Saved) -> None:
        self.recent = OrderedDict.fromkeys(saved["recent"])

    def remember(self, X: FloatArray, space: Space) -> None:
        """Note evaluated points, where some variables are whole and so points may come up again."""
        if self.rule and space.is_integer.any():
            self.recent.update(dict.fromkeys(map(np.ndarray.tobytes, X + 0.0)))
            while len(self.recent) > min(_REMEMBERED_POINTS, _REMEMBERED_VALUES // X.shape[1]):
                self.recent.popitem(last=False)

    def new_rows(
        self, X: FloatArray, known: Population, known_X: FloatArray, space: Space
    ) -> IntArray:
        """Return the rows of `X` that repeat no earlier row and no known point."""
        if not self.rule:
            return np.arange(len(X))
        if isinstance(self.rule, DuplicateElimination):
            pop = space.population(X)
            kept = set(self.rule.do(pop, known))  # not all of them can return indices
            return np.flatnonzero([individual in kept for individual in pop])
        is_new = first_occurrences(np.concatenate([known_X, X]))[len(known) :]
        if self.recent:
            is_new &= np.array([x.tobytes() not in self.recent for x in X], dtype=bool)
        return np.flatnonzero(is_new)
