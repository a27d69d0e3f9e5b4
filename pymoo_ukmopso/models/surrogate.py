"""Gaussian processes of a run's objectives and constraints, or of any measured outputs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray, IntArray, sample_rows
from pymoo_ukmopso.models.gaussian import N_TUNING, Process, is_tuning_due, prior_settings, tune
from pymoo_ukmopso.models.warp import Warp, likeliest_knees

_UNWARPED_REACH = 3  # deviations: more hold a few more results, with much wider bars


@dataclass
class Kernels:
    """What the last tuning found for each output: its kernel's settings and its warp's knee."""

    settings: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    knees: FloatArray = field(default_factory=lambda: np.empty(0))
    n_results: int = 0  # that the run had then


@dataclass(frozen=True)
class Surrogate:
    """`X` is (results, features), and `values` is (results, outputs), with the objectives first.

    Beyond `n_kernels` outputs, they share kernels, and so the cost of a fit and a prediction.
    """

    X: FloatArray
    values: FloatArray
    n_obj: int
    n_kernels: int
    kernels: Kernels = field(default_factory=Kernels)
    own_groups: Sequence[IntArray] = ()  # of outputs that share a kernel, if not the usual ones

    @cached_property
    def groups(self) -> list[IntArray]:
        n_constraints = self.values.shape[1] - self.n_obj
        return list(self.own_groups) or group_outputs(self.n_obj, n_constraints, self.n_kernels)

    @cached_property
    def warp(self) -> Warp:
        return Warp.of(self.values, self._zero, self.kernels.knees)

    @cached_property
    def targets(self) -> FloatArray:
        return self.warp(self.values)

    @cached_property
    def processes(self) -> list[Process]:
        settings = self.kernels.settings
        return [Process(*self._known(self.targets, g), settings[g[0]]) for g in self.groups]

    def mean(self, X: FloatArray) -> FloatArray:
        """Return the expected targets, which are on the scales of the `warp`."""
        return np.hstack([each.mean(X) for each in self.processes])

    def shortest_lengths(self) -> FloatArray:
        """Return, for each feature, the shortest of the objectives' kernel lengths."""
        return np.asarray(np.exp(self.kernels.settings[: self.n_obj, :-2].min(axis=0)))

    def left_out_errors(self) -> FloatArray:
        """Return how far each target is above what the other results predict, or NaN."""
        errors = np.full(self.values.shape, np.nan)
        for group, process in zip(self.groups, self.processes, strict=True):
            is_known = ~np.isnan(self.values[:, group]).any(axis=1)
            errors[np.ix_(is_known, group)] = process.left_out()[0]
        return errors

    def predict(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return a new measurement's median and standard deviation, in its own units.

        Two deviations cover the longer side of the warped interval. Past all results, that side
        would grow exponentially, so there it keeps to the size that an unwarped one has.
        """
        deviations = np.hstack([each.error_bars(X) for each in self.processes])
        mean = self.mean(X)
        median = self.warp.inverse(mean)
        low = self.warp.inverse(mean - 2 * deviations)
        high = self.warp.inverse(mean + 2 * deviations)

        unwarped = _UNWARPED_REACH * deviations * np.nanstd(self.values, axis=0)
        up = np.minimum(high - median, np.maximum(np.nanmax(self.values, 0) - median, unwarped))
        down = np.minimum(median - low, np.maximum(median - np.nanmin(self.values, 0), unwarped))
        return median, np.maximum(up, down) / 2

    def tuned(
        self, n_results: int, is_noisy: bool, rng: np.random.Generator, fewest: int = 1
    ) -> Surrogate | None:
        """Return it ready for use, or None if an output has too few results or no fit."""
        if any(len(self._known(self.values, group)[0]) < fewest for group in self.groups):
            return None
        with suppress(np.linalg.LinAlgError):
            self._update_kernels(n_results, is_noisy, rng)
            return self
        return None

    def _update_kernels(self, n_results: int, is_noisy: bool, rng: np.random.Generator) -> None:
        """Tune the knees and then the kernels, if the results have grown enough since last time."""
        kernels = self.kernels
        prior = prior_settings(self.X.shape[1], is_noisy)
        if len(kernels.knees) != self.values.shape[1]:
            kernels.settings = np.tile(prior, (self.values.shape[1], 1))
        elif not is_tuning_due(n_results, kernels.n_results):
            return

        kernels.knees = np.ones(self.values.shape[1])
        for group in self.groups:
            X, values = self._known(self.values, group)
            rows = sample_rows(len(X), N_TUNING, rng)
            start = kernels.settings[group[0]]
            zero = self._zero[group]
            kernels.knees[group] = likeliest_knees(X, values, zero, start)
            targets = Warp.of(values, zero, kernels.knees[group])(values)
            kernels.settings[group] = tune(X[rows], targets[rows], start, prior)
        kernels.n_results = n_results

    @cached_property
    def _zero(self) -> FloatArray:
        """Warps are finest about each objective's best value, and about each constraint's limit."""
        is_objective = np.arange(self.values.shape[1]) < self.n_obj
        return np.where(is_objective, np.nanmin(self.values, axis=0), 0.0)

    def _known(self, table: FloatArray, group: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return the features and this group's columns, in the rows that have all of those."""
        rows = ~np.isnan(table[:, group]).any(axis=1)
        return self.X[rows], table[rows][:, group]


def group_outputs(n_obj: int, n_constraints: int, n_kernels: int) -> list[IntArray]:
    """Share out about `n_kernels` kernels. An objective never shares one with a constraint.

    >>> [group.tolist() for group in group_outputs(2, 5, n_kernels=4)]
    [[0], [1], [2, 3, 4], [5, 6]]
    """
    n_for_objectives = min(n_obj, n_kernels - min(n_constraints, n_kernels // 3))
    groups = np.array_split(np.arange(n_obj), n_for_objectives)
    if n_constraints:
        n_left = min(n_kernels - n_for_objectives, n_constraints)
        groups += np.array_split(n_obj + np.arange(n_constraints), n_left)
    return groups
