"""What we believe of each design, from its repeats and, under noise, from its neighbours."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.core.threads import one_blas_thread
from pymoo_ukmopso.models.gaussian import FEWEST_POINTS
from pymoo_ukmopso.models.smoother import LARGEST, Smoother, noise_ceiling
from pymoo_ukmopso.state.status import are_penalties
from pymoo_ukmopso.tables.features import features
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.records import Record
from pymoo_ukmopso.tables.repeats import number_designs, shows_noise


@dataclass(frozen=True)
class Beliefs:
    """Each array has a row for each record.

    `values` are F, G and H, and `outputs` the task's other outputs that are single numbers. Rows
    of one design share its number in `designs`, and it has `counts` results. `noise` is each
    objective's standard deviation, if a model has found it.
    """

    values: FloatArray
    outputs: dict[str, FloatArray]
    designs: IntArray
    counts: IntArray
    is_penalty: BoolArray
    noise: FloatArray
    are_estimates: bool

    @classmethod
    def of(cls, records: Sequence[Record], layout: Layout, is_noisy: bool) -> Beliefs:
        """Smooth noisy results, and average each design's repeats if they differ."""
        values = layout.values(record.results for record in records)
        outputs = single_numbers(records, layout)
        measured = np.column_stack([values, *outputs.values()])
        is_penalty = are_penalties(values, layout.n_obj).any(axis=1)
        designs = number_designs(records, layout)
        is_result = np.isfinite(values).any(axis=1) & ~is_penalty & _have_answered(records)
        is_whole = is_result & (abs(values) < LARGEST).all(axis=1)

        believed = measured.copy()
        noise = np.zeros(measured.shape[1])
        if is_noisy:
            X = coordinates(records, layout)[is_whole]
            believed[is_whole], noise = _smoothed(X, measured[is_whole], designs[is_whole])
        counts = is_result.astype(int)
        # A simulation that gives the same again has told nothing new.
        by_hand = designs[[each.is_by_hand for each in records]]
        has_replicates = (np.bincount(designs, minlength=len(designs))[by_hand] > 1).any()
        if is_noisy or has_replicates or shows_noise(records, layout):
            is_verdict = _are_verdicts(layout, measured.shape[1])
            believed[is_result] = _pooled(believed[is_result], designs[is_result], is_verdict)
            counts = np.bincount(designs[is_result], minlength=len(records))[designs]

        believed_values, believed_outputs = np.hsplit(believed, [values.shape[1]])
        return cls(
            values=believed_values,
            outputs=dict(zip(outputs, believed_outputs.T, strict=True)),
            designs=designs,
            counts=counts,
            is_penalty=is_penalty,
            noise=noise[: layout.n_obj],
            are_estimates=is_noisy or not np.array_equal(believed, measured, equal_nan=True),
        )


def _have_answered(records: Sequence[Record]) -> BoolArray:
    return np.array([not record.error for record in records], dtype=bool)


def single_numbers(records: Sequence[Record], layout: Layout) -> dict[str, FloatArray]:
    """Return a column for each of a task's outputs that is one number and no objective."""
    if not layout.task:
        return {}
    columns = {}
    for name in layout.outputs:
        cells = [record.extras.get(name) for record in records]
        is_number = all(cell is None or type(cell) in (int, float) for cell in cells)
        if is_number and name not in layout.objectives:
            columns[name] = np.array(cells, dtype=float)
    return columns


def _are_verdicts(layout: Layout, n_columns: int) -> BoolArray:
    """Mark the columns of limits that say only yes or no."""
    is_verdict = np.zeros(n_columns, dtype=bool)
    for column, limit in enumerate(layout.task.limits if layout.task else (), layout.n_obj):
        is_verdict[column] = limit.large is None
    return is_verdict


def coordinates(records: Sequence[Record], layout: Layout) -> FloatArray:
    """Return (records, features) of the designs, as a model sees them."""
    blocks = [
        features([record.design.get(name) for record in records], variable)
        for name, variable in layout.variables.items()
    ]
    return np.hstack(blocks)


@one_blas_thread()
def _smoothed(
    X: FloatArray, measured: FloatArray, designs: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Return estimates, and each column's noise. Only repeats can show that a column has any."""
    estimates = measured.copy()
    noise = np.zeros(measured.shape[1])
    is_repeat = pd.Series(designs).duplicated().to_numpy()
    if len(X) < FEWEST_POINTS or not X.shape[1] or not is_repeat.any():
        return estimates, noise
    is_graded = pd.DataFrame(measured).nunique().to_numpy() > 2
    columns = np.flatnonzero(is_graded & (abs(measured) < LARGEST).all(axis=0))
    Y = measured[:, columns]
    differences = pd.DataFrame(Y).groupby(designs).diff().to_numpy()[is_repeat]
    if differences.any():
        with suppress(np.linalg.LinAlgError):  # the results then stand as they came
            ceiling = noise_ceiling(differences)
            smoother = Smoother.fit(X, Y, ceiling, None, np.random.default_rng(0))
            estimates[:, columns] = smoother.smooth(X, Y)
            noise[columns] = smoother.noise
    return estimates, noise


def _pooled(values: FloatArray, designs: IntArray, is_verdict: BoolArray) -> FloatArray:
    """Give each row its design's mean, or its worst verdict. What a row lacks stays lacking."""
    if len(np.unique(designs)) == len(designs):
        return values
    repeats = pd.DataFrame(np.where(np.isfinite(values), values, np.nan)).groupby(designs)
    lowest = repeats.transform("min").to_numpy()
    highest = repeats.transform("max").to_numpy()
    means = repeats.transform("mean").to_numpy().clip(lowest, highest)  # equal results stay exact
    return np.where(np.isfinite(values), np.where(is_verdict, highest, means), values)
