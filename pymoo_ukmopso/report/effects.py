"""What matters? Each variable's share in each output, by a model that is tested first."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import BoolArray, FloatArray, IntArray, sample_rows
from pymoo_ukmopso.core.decades import spans_decades
from pymoo_ukmopso.core.designs import farthest_first
from pymoo_ukmopso.core.values import elements_of
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.report.words import counted, joined, shown
from pymoo_ukmopso.tables.features import features
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger

_FEWEST_ROWS, _MOST_ROWS = 12, 200  # fewer can't test a model, and more take too long
_POOL = 1_500  # rows, among which the most varied are modelled
_MOST_OUTPUTS, _MOST_FEATURES, _MOST_BARS = 8, 300, 8
_N_FOLDS, _MOST_NAMED = 4, 5
_GOOD_FIT = 0.5  # of the variance of unseen rows, which pure noise hardly ever reaches
_NOTABLE = 0.03  # a share that stands clear of the model's own errors
_N_LEVELS, _N_CURVES = 21, 40  # of a variable's values, and of the designs in which they are tried
_FEW_OPTIONS, _MOST_TRIED = 8, 100  # beyond the first, a catalogue goes by its properties
_MOST_SCALES_TRIED = 4  # one by one
_LEAST_TURN = 0.02  # of a curve's height, however good the model
_STEADY = 0.004  # of a curve's height may go the other way, since a model wiggles
_DOUBT = 0.5  # of the model's error on unseen rows: a smaller turn of a curve may be its own


@dataclass(frozen=True)
class Effect:
    """`bars` has a variable's name, its share, and what it does to the output."""

    output: str
    sentence: str
    fit: float | None = None
    bars: tuple[tuple[str, float, str], ...] = ()


def judge_effects(run: Ledger) -> list[Effect]:
    layout = run.layout
    table = run.table
    blocks = {name: _features(table[name], name, layout) for name in layout.variables}
    left_out = [x for x, block in blocks.items() if not block.size and table[x].nunique() > 1]
    blocks = {name: block for name, block in blocks.items() if block.shape[1]}
    logarithms = {
        name: features(table[name], layout.variables[name], is_log=True)
        for name in blocks
        if layout.variables[name].is_number and spans_decades(table[name].min(), table[name].max())
    }
    extras = [each for record in run.records[:_MOST_ROWS] for each in record.extras.items()]
    names = [*layout.objectives, *layout.outputs, *(k for k, x in extras if type(x) is float)]
    names = [name for name in dict.fromkeys(names) if name not in layout.variables]
    effects = []
    for name in names[:_MOST_OUTPUTS]:
        columns = table.reindex(columns=elements_of(name, table))
        columns = columns.apply(pd.to_numeric, errors="coerce").astype(float)
        y = columns.iloc[:, 0] if columns.shape[1] == 1 else columns.abs().max(axis=1, skipna=False)
        label = name if columns.shape[1] == 1 else f"{name}, at its largest"
        sign = dict(zip(layout.objectives, layout.signs, strict=True)).get(name)
        effects.append(_effect(label, y.to_numpy(), sign, blocks, logarithms, run))
    if left_out:
        effects.append(Effect(joined(left_out), "With so many options, the models leave them out."))
    others = names[_MOST_OUTPUTS:]
    if others:
        effects.append(Effect(joined(others), "These weren't modelled, to keep the report quick."))
    return effects


def _effect(
    output: str,
    y: FloatArray,
    sign: float | None,
    blocks: dict[str, FloatArray],
    logarithms: dict[str, FloatArray],
    run: Ledger,
) -> Effect:
    """An objective has a `sign`, which is -1 if it is maximised."""
    rows = np.flatnonzero(np.isfinite(y))
    rng = np.random.default_rng(0)
    if len(rows) < _FEWEST_ROWS:
        return Effect(output, f"With {counted(len(rows), 'result')}, the data can't tell.")
    if np.ptp(y[rows]) == 0:
        return Effect(output, "It is the same in every design.")
    if not 0 < sum(block.shape[1] for block in blocks.values()) <= _MOST_FEATURES:
        return Effect(output, "No model can be fitted to these variables.")
    # A search crowds near the front, where every variable moves with every other.
    early = rows[:_MOST_ROWS]
    late = rows[_MOST_ROWS:]
    rows = np.r_[early, late[sample_rows(len(late), _POOL, rng)]]
    X = np.hstack([*(blocks | logarithms).values()])
    rows = rows[farthest_first(X[rows], _MOST_ROWS, X[:0])]
    model = _on_best_scales(blocks, logarithms, rows, y[rows, None] * (sign or 1), rng)
    X = model.X if model else X
    fit = _cross_validated(X, model.targets, rng) if model else 0.0
    if not model or fit < _GOOD_FIT:
        sentence = "The data can't tell: a model fails to predict designs that it hasn't seen."
        return Effect(output, sentence, max(fit, 0))
    owners = np.repeat([*blocks], [block.shape[1] for block in blocks.values()])
    shares = _shares(model, X, owners, rng)
    leading = [name for name in shares if shares[name] >= _NOTABLE][:_MOST_NAMED]
    sentence = f"It depends mostly on {joined(leading)}."
    if sum(shares[name] for name in leading) < 0.7:
        sentence = "Many variables each matter a little."
    bars = []
    for name in [name for name in shares if shares[name] >= _NOTABLE / 2][:_MOST_BARS]:
        is_number = run.layout.variables[name].is_number
        levels, curves = _curves(model, run.table[name].iloc[rows], owners == name, is_number)
        doubt = _DOUBT * np.sqrt(1 - fit)
        bars.append((name, shares[name], _way(levels, curves, sign, is_number, doubt)))
    return Effect(output, sentence, fit, tuple(bars))


def _on_best_scales(
    blocks: dict[str, FloatArray],
    logarithms: dict[str, FloatArray],
    rows: IntArray,
    y: FloatArray,
    rng: np.random.Generator,
) -> Surrogate | None:
    """Give each wide variable the scale that predicts better. On the other, a curve wiggles."""

    def fitted(names: set[str]) -> tuple[float, Surrogate | None]:
        X = np.hstack([(logarithms if x in names else blocks)[x][rows] for x in blocks])
        model = Surrogate(X, y, 1, 1).tuned(len(X), True, rng)
        return float(abs(model.left_out_errors()).mean()) if model else np.inf, model

    chosen = set(logarithms)
    least, best = fitted(chosen)
    trials = [{name} for name in logarithms] if len(chosen) <= _MOST_SCALES_TRIED else [chosen]
    for names in trials:
        error, model = fitted(chosen - names)
        if error < least:
            least = error
            best = model
            chosen = chosen - names
    return best


def _cross_validated(X: FloatArray, y: FloatArray, rng: np.random.Generator) -> float:
    predicted = np.zeros(y.shape)
    for is_held in rng.permutation(len(y)) % _N_FOLDS == np.arange(_N_FOLDS)[:, None]:
        model = Surrogate(X[~is_held], y[~is_held], 1, 1).tuned(len(X), True, rng)
        if model:
            predicted[is_held] = model.predict(X[is_held])[0]
    return float(1 - np.square(y - predicted).mean() / (y.var() or 1))


def _shares(
    model: Surrogate, X: FloatArray, owners: Any, rng: np.random.Generator
) -> dict[str, float]:
    """Give each design another's value of one variable, and see how far the prediction moves."""
    X = np.resize(X, (2 * _MOST_ROWS, X.shape[1]))
    usual = model.mean(X)
    others = rng.permutation(X)
    sizes = {}
    for name in dict.fromkeys(owners.tolist()):
        changes = model.mean(np.where(owners == name, others, X)) - usual
        sizes[name] = float(np.square(changes).mean())
    total = sum(sizes.values()) or 1.0
    return {name: sizes[name] / total for name in sorted(sizes, key=lambda name: -sizes[name])}


def _curves(
    model: Surrogate, values: pd.Series, is_own: BoolArray, is_number: bool
) -> tuple[list[Any], FloatArray]:
    """Return some of a variable's `values`, and (designs, values) of predictions with each."""
    rows = np.flatnonzero(values.notna() & ~values.duplicated())
    if is_number:
        places = model.X[rows][:, is_own]
        rows = rows[abs(places - np.linspace(0, 1, _N_LEVELS)).argmin(axis=0)]
    rows = rows[:_MOST_TRIED]
    trials = np.where(is_own, model.X[rows], model.X[:_N_CURVES, None])
    curves = model.mean(trials.reshape(-1, len(is_own))).reshape(-1, len(rows))
    return values.iloc[rows].tolist(), curves


def _way(
    levels: list[Any], curves: FloatArray, sign: float | None, is_number: bool, doubt: float
) -> str:
    """Give a direction only if the curves keep to it, and a best value only if they surely turn.

    Of an objective's curves, lower is better.
    """
    mean = curves.mean(axis=0)
    steps = np.diff(curves)
    height = np.ptp(mean)
    low = mean.argmin()
    high = mean.argmax()
    if height < np.ptp(curves, axis=1).mean() / 2:
        return "it depends on the others"
    rise = steps.clip(0).sum()
    fall = -steps.clip(max=0).sum()
    direction = "raises it" if (rise > fall) == (sign != -1) else "lowers it"
    if is_number and min(rise, fall) <= _STEADY * max(rise, fall):
        return direction
    dip = min(mean[0], mean[-1]) - mean[low]
    peak = mean[high] - max(mean[0], mean[-1])
    if is_number and max(dip, peak) < max(doubt, _LEAST_TURN * height):
        return f"mostly {direction}" if max(dip, peak) < height / 3 else "its shape is unclear"
    has_dip = is_number and dip > peak
    if sign:
        word, place = ("worst", high) if is_number and not has_dip else ("best", low)
    else:
        word, place = ("lowest", low) if has_dip else ("highest", high)
    return f"{word} {'near' if is_number else 'with'} {shown(levels[place], 3)}"


def _features(column: pd.Series, name: str, layout: Layout) -> FloatArray:
    """A long catalogue goes by its properties."""
    variable = layout.variables[name]
    known = getattr(layout.task and layout.task.vars[name], "coordinates", None)
    if known is None or variable.is_number or column.nunique() <= _FEW_OPTIONS:
        return features(column, variable, is_log=False)
    places = [-1 if (place := variable.place(x)) is None else place for x in column]
    return np.asarray(np.vstack([known, known.mean(axis=0)])[places])
