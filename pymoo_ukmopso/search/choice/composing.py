"""Which of a task's formulas are predicted through their outputs, and with which models."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray
from pymoo_ukmopso.models.composite import Composite, kernel_groups
from pymoo_ukmopso.models.gaussian import FEWEST_POINTS
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.search.generation import Generation
from pymoo_ukmopso.space.variables import Variables
from pymoo_ukmopso.state.history import History

_N_KERNELS = 4  # that the outputs share: each takes as long as an objective's own
_MOST_ELEMENTS = 600  # of all outputs together


@dataclass(frozen=True)
class _Formulas:
    """Turns outputs of these `lengths` into the `direct` surrogate's targets.

    `sources` has each target's place among F, G and H, and `factors` what its formula's value is
    multiplied by: the sign of an objective, and for a sum over a thinned array the share kept.
    """

    variables: Variables
    lengths: dict[str, int]
    sources: dict[int, int]
    direct: Surrogate
    factors: FloatArray

    def __call__(self, X: FloatArray, outputs: FloatArray, columns: IntArray) -> FloatArray:
        values = self.factors[columns] * self.unscaled(X, outputs, columns)
        worst = np.nanmax(self.direct.values[:, columns], axis=0)  # as for the root of a negative
        return self.direct.warp[columns](np.where(np.isfinite(values), values, worst))

    def unscaled(self, X: FloatArray, outputs: FloatArray, columns: IntArray) -> FloatArray:
        """Return (designs, columns) by the formulas, from the predicted `outputs` side by side."""
        assert self.variables.rules
        arrays = np.hsplit(outputs, np.cumsum([*self.lengths.values()], dtype=int))
        named = dict(zip(self.lengths, arrays, strict=False))
        sources = [self.sources[column] for column in columns]
        return self.variables.rules.compositions.work_out(sources, self.variables.columns(X), named)


def composite_for(
    generation: Generation,
    training: History,
    direct: Surrogate,
    is_modelled: BoolArray,
    tuned: Callable[[Surrogate], Surrogate | None],
) -> Composite | None:
    """Return a model of the formulas that are better known through their outputs, if any are.

    `direct` was fitted to the `training` results, and to the limits that are modelled.
    """
    variables = generation.parents.space.variables
    if variables.rules is None or training.outputs is None:
        return None
    sources = _sources(generation, is_modelled)
    needs = {column: variables.rules.compositions.columns[x] for column, x in sources.items()}
    lengths = _affordable_lengths(training.outputs, needs.values())

    measured = np.array([_side_by_side(each, lengths) for each in training.outputs])
    rows = np.flatnonzero(np.isfinite(np.hstack([measured, direct.values])).all(axis=1))
    if len(rows) < FEWEST_POINTS or not sources:
        return None
    X = training.X[rows]
    Y = measured[rows]

    columns = np.array([*sources])
    formulas = _Formulas(variables, lengths, sources, direct, np.ones(direct.values.shape[1]))
    true = direct.values[np.ix_(rows, columns)]
    formulas.factors[columns] = _factors(formulas.unscaled(X, Y, columns), true)
    columns = columns[np.isfinite(formulas.factors[columns])]

    # A formula that needs no output is simply computed.
    is_exact = np.array([not lengths.keys() & needs[column] for column in columns], dtype=bool)
    exact = Composite(formulas, columns[is_exact]) if is_exact.any() else None
    if is_exact.all():
        return exact

    groups = kernel_groups([*lengths.values()], _N_KERNELS)
    kernels = generation.learnt.output_tuning
    outputs = tuned(Surrogate(direct.X[rows], Y, Y.shape[1], _N_KERNELS, kernels, groups))
    if outputs is None:
        return exact

    left_out = outputs.warp.inverse(outputs.targets - outputs.left_out_errors())
    is_better = _beats(direct, formulas(X, left_out, columns), rows, columns) & ~is_exact
    if not is_better.any():
        return exact
    return Composite.of(formulas, columns[is_better | is_exact], outputs, generation.parents.rng)


def _beats(
    direct: Surrogate, predicted: FloatArray, rows: IntArray, columns: IntArray
) -> BoolArray:
    """Compare leave-one-out errors on the better half of the results, or that nearer a limit."""
    cells = np.ix_(rows, columns)
    values = direct.values[cells]
    badness = np.where(columns < direct.n_obj, values, abs(values))
    is_good = badness <= np.median(badness, axis=0)
    own_error = abs(direct.targets[cells] - predicted).sum(axis=0, where=is_good)
    direct_error = abs(direct.left_out_errors()[cells]).sum(axis=0, where=is_good)
    return np.asarray(own_error < direct_error)


def _affordable_lengths(
    results: Iterable[dict[str, FloatArray]], needs: Iterable[list[str]]
) -> dict[str, int]:
    """Return the lengths of the outputs that are modelled, taking the formulas in turn."""
    measured = {name: len(array) for outputs in results for name, array in outputs.items()}
    lengths: dict[str, int] = {}
    for names in needs:
        more = lengths | {name: measured[name] for name in names if name in measured}
        if sum(more.values()) <= _MOST_ELEMENTS:
            lengths = more
    return lengths


def _sources(generation: Generation, is_modelled: BoolArray) -> dict[int, int]:
    """Map the direct surrogate's columns to formulas. A limit with elements is smooth already."""
    rules = generation.parents.space.variables.rules
    assert rules
    n_obj = generation.history.n_obj
    shapes = generation.run.shapes
    widths = shapes.widths if shapes else np.ones(rules.n_constr, dtype=int)
    limits = np.arange(len(widths)).repeat(widths)
    is_single = (widths[limits] == 1) & ~generation.limits.is_equality
    sources = np.r_[:n_obj, np.where(is_single, n_obj + limits, -1)[is_modelled]].tolist()
    return {k: source for k, source in enumerate(sources) if source in rules.compositions.columns}


def _side_by_side(outputs: dict[str, FloatArray], lengths: dict[str, int]) -> FloatArray:
    """Return one result's outputs as a row, with NaN for any that it lacks."""
    arrays = [outputs.get(name, np.full(n, np.nan)) for name, n in lengths.items()]
    return np.concatenate([[], *arrays])


def _factors(computed: FloatArray, true: FloatArray) -> FloatArray:
    """Return what turns each computed column into the true one, or NaN if it can't be computed."""
    factors = []
    for own, aimed in zip(computed.T, true.T, strict=True):
        is_telling = np.isfinite(own) & (own != 0)
        ratios = aimed[is_telling] / own[is_telling]
        factors.append(np.median(ratios) if len(ratios) else np.nan)
    return np.array(factors)
