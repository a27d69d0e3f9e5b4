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

_FEWEST_ROWS = 12  # fewer can't test a model
_MOST_ROWS = 200  # more take too long
_POOL = 1_500  # rows, among which the most varied are modelled
_MOST_OUTPUTS = 8  # that get a model
_MOST_FEATURES = 300  # of a model
_MOST_BARS = 8  # in an output's picture
_N_FOLDS = 4  # of the cross-validation
_MOST_NAMED = 5  # variables in one sentence
_GOOD_FIT = 0.5  # of the variance of unseen rows, which pure noise hardly ever reaches
_NOTABLE = 0.03  # a share that stands clear of the model's own errors
_MOSTLY = 0.7  # of an output's variation, for a few variables to be named as its cause
_N_LEVELS = 21  # of a variable's values, along a curve
_N_CURVES = 40  # designs in which those values are tried
_FEW_OPTIONS = 8  # with more, a catalogue goes by its properties
_MOST_TRIED = 100  # options of one variable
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
    """Return an effect for each output, and then a line for anything that was left out."""
    layout = run.layout
    table = run.table
    blocks = {}  # each variable's (designs, features)
    logarithms = {}  # likewise, for those that may be logarithmic
    left_out = []
    for name, variable in layout.variables.items():
        column = table[name]
        block = _features(column, name, layout)
        if block.shape[1]:
            blocks[name] = block
            if variable.is_number and spans_decades(column.min(), column.max()):
                logarithms[name] = features(column, variable, is_log=True)
        elif column.nunique() > 1:
            left_out.append(name)

    names = _output_names(run)
    signs = dict(zip(layout.objectives, layout.signs, strict=True))
    effects = []
    for name in names[:_MOST_OUTPUTS]:
        label, y = _one_number_each(name, table)
        effects.append(_effect(label, y, signs.get(name), blocks, logarithms, run))

    if left_out:
        effects.append(Effect(joined(left_out), "With so many options, the models leave them out."))
    others = names[_MOST_OUTPUTS:]
    if others:
        effects.append(Effect(joined(others), "These weren't modelled, to keep the report quick."))
    return effects


def _output_names(run: Ledger) -> list[str]:
    """Return the objectives, the outputs that formulas use, and then any other numbers."""
    names = [*run.layout.objectives, *run.layout.outputs]
    for record in run.records[:_MOST_ROWS]:
        names += [name for name, value in record.extras.items() if type(value) is float]
    return [name for name in dict.fromkeys(names) if name not in run.layout.variables]


def _one_number_each(name: str, table: pd.DataFrame) -> tuple[str, FloatArray]:
    """Return an output's label and its value in each row. An array goes by its largest size."""
    cells = table.reindex(columns=elements_of(name, table))
    numbers = cells.apply(pd.to_numeric, errors="coerce").astype(float)
    if numbers.shape[1] == 1:
        return name, numbers.iloc[:, 0].to_numpy()
    return f"{name}, at its largest", numbers.abs().max(axis=1, skipna=False).to_numpy()


def _effect(
    output: str,
    y: FloatArray,
    sign: float | None,
    blocks: dict[str, FloatArray],
    logarithms: dict[str, FloatArray],
    run: Ledger,
) -> Effect:
    """Model one output. An objective has a `sign`, which is -1 if it is maximised."""
    known = np.flatnonzero(np.isfinite(y))
    widths = [block.shape[1] for block in blocks.values()]
    if len(known) < _FEWEST_ROWS:
        return Effect(output, f"With {counted(len(known), 'result')}, the data can't tell.")
    if np.ptp(y[known]) == 0:
        return Effect(output, "It is the same in every design.")
    if not 0 < sum(widths) <= _MOST_FEATURES:
        return Effect(output, "No model can be fitted to these variables.")

    rng = np.random.default_rng(0)
    rows = _varied_rows(known, np.hstack([*(blocks | logarithms).values()]), rng)
    model = _on_best_scales(blocks, logarithms, rows, y[rows, None] * (sign or 1), rng)
    fit = _cross_validated(model.X, model.targets, rng) if model else 0.0
    if not model or fit < _GOOD_FIT:
        sentence = "The data can't tell: a model fails to predict designs that it hasn't seen."
        return Effect(output, sentence, max(fit, 0))

    owners = np.repeat([*blocks], widths)  # each feature's variable
    shares = _shares(model, owners, rng)
    visible = [name for name in shares if shares[name] >= _NOTABLE / 2]
    doubt = _DOUBT * np.sqrt(1 - fit)
    bars = []
    for name in visible[:_MOST_BARS]:
        is_number = run.layout.variables[name].is_number
        levels, curves = _curves(model, run.table[name].iloc[rows], owners == name, is_number)
        bars.append((name, shares[name], _way(levels, curves, sign, is_number, doubt)))
    return Effect(output, _sentence(shares), fit, tuple(bars))


def _varied_rows(rows: IntArray, X: FloatArray, rng: np.random.Generator) -> IntArray:
    """Choose rows that lie far apart: a search crowds where all variables move together."""
    early = rows[:_MOST_ROWS]
    late = rows[_MOST_ROWS:]
    pool = np.append(early, late[sample_rows(len(late), _POOL, rng)])
    return np.asarray(pool[farthest_first(X[pool], _MOST_ROWS, X[:0])])


def _sentence(shares: dict[str, float]) -> str:
    """Name the variables that matter, given their shares with the largest first."""
    leading = [name for name in shares if shares[name] >= _NOTABLE][:_MOST_NAMED]
    if sum(shares[name] for name in leading) < _MOSTLY:
        return "Many variables each matter a little."
    return f"It depends mostly on {joined(leading)}."


def _on_best_scales(
    blocks: dict[str, FloatArray],
    logarithms: dict[str, FloatArray],
    rows: IntArray,
    y: FloatArray,
    rng: np.random.Generator,
) -> Surrogate | None:
    """Give each wide variable the scale that predicts better. On the other, a curve wiggles."""

    def fitted(names: set[str]) -> tuple[float, Surrogate | None]:
        """Return the error and the model, with these variables as their logarithms."""
        scaled = blocks | {name: logarithms[name] for name in names}
        X = np.hstack([block[rows] for block in scaled.values()])
        model = Surrogate(X, y, 1, 1).tuned(len(X), True, rng)
        if model is None:
            return np.inf, None
        return float(abs(model.left_out_errors()).mean()), model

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
    """Return the share of the variance that models explain in rows which they haven't seen."""
    predicted = np.zeros(y.shape)
    folds = rng.permutation(len(y)) % _N_FOLDS
    for fold in range(_N_FOLDS):
        is_held = folds == fold
        model = Surrogate(X[~is_held], y[~is_held], 1, 1).tuned(len(X), True, rng)
        if model:
            predicted[is_held] = model.predict(X[is_held])[0]
    return float(1 - np.square(y - predicted).mean() / (y.var() or 1))


def _shares(model: Surrogate, owners: Any, rng: np.random.Generator) -> dict[str, float]:
    """Give each design another's value of one variable, and see how far the prediction moves."""
    X = np.resize(model.X, (2 * _MOST_ROWS, len(owners)))
    usual = model.mean(X)
    others = rng.permutation(X)
    sizes = {}
    for name in dict.fromkeys(owners.tolist()):
        changes = model.mean(np.where(owners == name, others, X)) - usual
        sizes[name] = float(np.square(changes).mean())

    total = sum(sizes.values()) or 1.0
    largest_first = sorted(sizes, key=lambda name: -sizes[name])
    return {name: sizes[name] / total for name in largest_first}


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
    height = np.ptp(mean)
    if height < np.ptp(curves, axis=1).mean() / 2:
        return "it depends on the others"
    lowest = shown(levels[mean.argmin()], 3)
    highest = shown(levels[mean.argmax()], 3)
    if not is_number:
        return f"best with {lowest}" if sign else f"highest with {highest}"

    steps = np.diff(curves)
    rise = steps.clip(0).sum()
    fall = -steps.clip(max=0).sum()
    direction = "raises it" if (rise > fall) == (sign != -1) else "lowers it"
    if min(rise, fall) <= _STEADY * max(rise, fall):
        return direction

    dip = min(mean[0], mean[-1]) - mean.min()
    peak = mean.max() - max(mean[0], mean[-1])
    turn = max(dip, peak)
    if turn < max(doubt, _LEAST_TURN * height):
        return f"mostly {direction}" if turn < height / 3 else "its shape is unclear"
    if dip > peak:
        return f"{'best' if sign else 'lowest'} near {lowest}"
    return f"{'worst' if sign else 'highest'} near {highest}"


def _features(column: pd.Series, name: str, layout: Layout) -> FloatArray:
    """Return a variable's (designs, features). A long catalogue goes by its properties."""
    variable = layout.variables[name]
    coordinates = getattr(layout.task and layout.task.vars[name], "coordinates", None)
    if coordinates is None or variable.is_number or column.nunique() <= _FEW_OPTIONS:
        return features(column, variable, is_log=False)

    with_middle = np.vstack([coordinates, coordinates.mean(axis=0)])  # for an unlisted option
    places = map(variable.place, column)
    return np.asarray(with_middle[[-1 if place is None else place for place in places]])
