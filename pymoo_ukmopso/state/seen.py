"""Which points have been evaluated, in eight bytes each."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, digests

Digests = NDArray[np.uint64]

_HALF = 50_000  # digests: both halves take under 1 MB


def _no_digests() -> Digests:
    return np.empty(0, dtype=np.uint64)


@dataclass(frozen=True)
class Seen:
    """Two sorted halves. When the `newer` one is full, the `older` one is forgotten.

    >>> Seen().add(np.array([[1.0, 2.0]])).has(np.array([[2.0, 1.0], [1.0, 2.0]]))
    array([False,  True])
    """

    newer: Digests = field(default_factory=_no_digests)
    older: Digests = field(default_factory=_no_digests)

    def add(self, X: FloatArray) -> Seen:
        """Return what is seen with these rows too. When it is full, the older half is forgotten."""
        if len(self.newer) >= _HALF:
            return Seen(older=self.newer).add(X)
        keys = np.sort(np.array(digests(X), dtype=np.uint64))
        return Seen(np.insert(self.newer, self.newer.searchsorted(keys), keys), self.older)

    def has(self, X: FloatArray) -> BoolArray:
        """Mark the rows of `X` that have been seen."""
        keys = np.array(digests(X), dtype=np.uint64)
        is_seen = np.zeros(len(X), dtype=bool)
        for half in filter(len, (self.newer, self.older)):
            is_seen |= half.take(half.searchsorted(keys), mode="clip") == keys
        return is_seen
