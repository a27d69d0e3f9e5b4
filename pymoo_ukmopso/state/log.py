"""A run's results as they came, for its tables and its report. The search never reads them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pymoo.core.population import Population

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.core.dominance import unbeaten
from pymoo_ukmopso.core.pruning import best_in_each
from pymoo_ukmopso.core.values import n_elements

BY_HAND = "ukmopso_by_hand"  # the key of an individual that a sheet gave

_FEWEST = 100  # latest results that are kept, and as many notable ones
_MOST = 1_500  # the same, where results are small
_N_ELEMENTS = 300_000  # in the designs and outputs of the latest, which sets their number
_MOST_RIVALS = 200_000  # objective values


def _no_marks() -> BoolArray:
    return np.empty(0, dtype=bool)


def _nothing() -> FloatArray:
    return np.empty((0, 0))


@dataclass(frozen=True)
class Log:
    """Each result's design as the problem took it, its outputs, and its `values` (F, G and H).

    A long run keeps the latest results and the notable ones: the front, or under noise the
    designs that were repeated. `rivals` are the objectives of the front's designs that found no
    room, so that nothing which they beat is named as best.
    """

    designs: tuple[Any, ...] = ()
    outputs: tuple[Any, ...] = ()
    are_by_hand: tuple[bool, ...] = ()
    are_inside: BoolArray = field(default_factory=_no_marks)
    values: FloatArray = field(default_factory=_nothing)
    rivals: FloatArray = field(default_factory=_nothing)
    n_latest: int = _MOST
    is_noisy: bool = False
    is_whole: bool = True

    def __len__(self) -> int:
        return len(self.designs)

    @property
    def is_full(self) -> bool:
        return len(self) > 2.5 * self.n_latest

    def add(self, pop: Population, values: FloatArray, are_inside: BoolArray) -> Log:
        """Return the log with these results. `are_inside` marks those within the bounds."""
        individuals = pop.tolist()
        if not individuals:
            return self
        designs = tuple(each.X for each in individuals)
        outputs = tuple(each.data.get("outputs") for each in individuals)
        are_by_hand = tuple(BY_HAND in each.data for each in individuals)

        # An object may be a whole mesh.
        size = n_elements((designs[-1], outputs[-1]), per_object=_N_ELEMENTS)
        return replace(
            self,
            designs=self.designs + designs,
            outputs=self.outputs + outputs,
            are_by_hand=self.are_by_hand + are_by_hand,
            are_inside=np.append(self.are_inside, are_inside),
            values=np.vstack([self.values.reshape(-1, values.shape[1]), values]),
            n_latest=min(max(_N_ELEMENTS // size, _FEWEST), self.n_latest),
        )

    def trimmed(self, F: FloatArray, is_feasible: BoolArray) -> Log:
        """Forget all but the latest results and the notable ones."""
        n_old = len(self) - self.n_latest
        is_notable = self._are_repeated() if self.is_noisy else unbeaten(F, is_feasible)
        notable = np.flatnonzero(is_notable[:n_old])
        kept = self._thinned(notable, F)

        rivals = self.rivals.reshape(-1, F.shape[1])
        if not self.is_noisy:
            rivals = np.vstack([rivals, F[np.setdiff1d(notable, kept)]])

        rows = np.r_[kept, n_old : len(self)]
        return replace(
            self,
            designs=tuple(self.designs[row] for row in rows),
            outputs=tuple(self.outputs[row] for row in rows),
            are_by_hand=tuple(self.are_by_hand[row] for row in rows),
            are_inside=self.are_inside[rows],
            values=self.values[rows],
            rivals=rivals[-(_MOST_RIVALS // F.shape[1]) :].copy(),
            is_whole=False,
        )

    def _thinned(self, rows: IntArray, F: FloatArray) -> IntArray:
        """Return an even spread of these rows, with the best in each objective."""
        if len(rows) <= self.n_latest:
            return rows
        evenly = np.linspace(0, len(rows) - 1, self.n_latest).astype(int)
        return np.asarray(rows[np.union1d(evenly, best_in_each(F[rows]))])

    def _are_repeated(self) -> BoolArray:
        keys = list(map(key_of, self.designs))
        counts = Counter(keys)
        return np.array([counts[key] > 1 for key in keys])


def key_of(x: Any) -> str:
    """Return what equal designs share. It has all their digits."""
    return str(x if isinstance(x, dict) else np.asarray(x).tolist())
