"""Finding out whether a simulation still gives its saved results, by asking it again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray

_ROUNDING = 1e-6
_N_IF_STEADY = 4  # evaluations that it takes to show a change
_N_IF_ERRATIC = 10  # the same, if results vary or fail by chance
_SURELY_THE_SAME = 3  # standard deviations
_CHANGED = 6  # standard deviations, which ten results pass by chance once in 3,000 times


@dataclass
class Probe:
    """A design's `saved` results, and the `fresh` ones so far, with NaN for a failure.

    `noise` is each column's standard deviation as far as it is known, and `rounding` what may
    differ without any. `is_flaky` means that the simulation is known to fail at times.
    """

    saved: FloatArray
    noise: FloatArray
    rounding: FloatArray
    is_flaky: bool
    fresh: list[FloatArray] = field(default_factory=list)

    @property
    def n_wanted(self) -> int:
        """How many more evaluations it may take to tell. Usually the first one does."""
        if not self.fresh:
            return 1
        if len(self._results) and not self._differs(_SURELY_THE_SAME).any():
            return 0
        if len(self._results):
            is_erratic = bool((self._deviation > self.rounding).any())
        else:
            is_erratic = self.is_flaky
        return max((_N_IF_ERRATIC if is_erratic else _N_IF_STEADY) - len(self.fresh), 0)

    @property
    def has_changed(self) -> bool:
        return not self.n_wanted and (self.only_fails or bool(self._differs(_CHANGED).any()))

    @property
    def only_fails(self) -> bool:
        return not len(self._results)

    def change(self, names: Sequence[str]) -> str:
        """Show both results."""
        if self.only_fails:
            return f"gave {_listed(names, self.saved, self._is_compared)} and now fails"
        differs = self._differs(_CHANGED)
        before = _listed(names, self.saved, differs)
        return f"gave {before} and now gives {_listed(names, self._results[0], differs)}"

    @property
    def _is_compared(self) -> BoolArray:
        """A saved failure proves nothing, since simulations also fail by chance."""
        return np.asarray(np.isfinite(self.saved))

    @property
    def _results(self) -> FloatArray:
        fresh = np.reshape(self.fresh, (-1, len(self.saved)))
        return np.asarray(fresh[np.isfinite(fresh[:, self._is_compared]).all(axis=1)])

    @property
    def _deviation(self) -> FloatArray:
        """Each column's standard deviation, from the earlier repeats or the fresh results."""
        if len(self._results) < 2:
            return self.noise
        with np.errstate(invalid="ignore", over="ignore"):
            return np.asarray(np.fmax(self.noise, self._results.std(axis=0, ddof=1)))

    def _differs(self, n_deviations: float) -> BoolArray:
        with np.errstate(invalid="ignore", over="ignore"):
            gaps = abs(self._results.mean(axis=0) - self.saved)
            return np.asarray(gaps > self.rounding + n_deviations * self._deviation)


def probes_of(values: FloatArray, designs: IntArray, rows: Sequence[int]) -> list[Probe]:
    """Return a probe for these `rows` of saved results. Repeats share a number in `designs`.

    >>> [probe] = probes_of(np.array([[1.0], [2.0]]), np.array([0, 1]), rows=[1])
    >>> while probe.n_wanted:
    ...     probe.fresh.append(np.array([2.5]))
    >>> len(probe.fresh), probe.change(["mass"])
    (4, 'gave mass = 2 and now gives mass = 2.5')
    """
    is_known = np.isfinite(values)
    with np.errstate(invalid="ignore", over="ignore"):
        steps = (values - values[designs])[designs != np.arange(len(designs))]
        noise = np.sqrt(_by_column(np.mean, steps**2) / 2)
    roundings = _ROUNDING * (abs(values) + _by_column(np.median, abs(values)))
    is_flaky = not is_known.any(axis=1).all()
    return [Probe(values[row], noise, roundings[row], is_flaky) for row in rows]


def _by_column(summary: Callable[[FloatArray], Any], values: FloatArray) -> FloatArray:
    """Sum up each column's finite values, or give 0 if it has none."""
    columns = [column[np.isfinite(column)] for column in values.T]
    return np.array([summary(column) if len(column) else 0.0 for column in columns])


def _listed(names: Sequence[str], values: FloatArray, is_shown: BoolArray) -> str:
    columns = np.flatnonzero(is_shown)[:5]
    return ", ".join(f"{names[column]} = {values[column]:.8g}" for column in columns)
