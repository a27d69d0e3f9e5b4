"""What matters? Each variable's share in each output, by a model that is tested first."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import FloatArray, sample_rows
from pymoo_ukmopso.core.designs import farthest_first
from pymoo_ukmopso.core.values import elements_of
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.report.run_data import RunData
from pymoo_ukmopso.report.words import counted, joined
from pymoo_ukmopso.tables.layout import Variable

_FEWEST_ROWS, _MOST_ROWS = 12, 200  # fewer can't test a model, and more take too long
_POOL = 1_500  # rows, among which the most varied are modelled
_MOST_OUTPUTS, _MOST_OPTIONS, _MOST_FEATURES, _MOST_BARS = 8, 30, 300, 8
_N_FOLDS = 4
_GOOD_FIT = 0.5  # of the variance of unseen rows, which pure noise hardly ever reaches
_NOTABLE = 0.03  # a share that stands clear of the model's own errors
_DECADES = 100  # the ratio of a variable's values from which their logarithms are modelled


@dataclass(frozen=True)
class Effect:
    """`bars` has a variable's name, its share, and which way the output goes as it rises."""

    output: str
    sentence: str
    fit: float | None = None
    bars: tuple[tuple[str, float, str], ...] = ()


def judge_effects(run: RunData) -> list[Effect]:
    layout, table = run.layout, run.table
    blocks = {name: _features(table[name], each) for name, each in layout.variables.items()}
    blocks = {name: block for name, block in blocks.items() if block.shape[1]}
    extras = [each for record in run.records[:_MOST_ROWS] for each in record.extras.items()]
    names = [*layout.objectives, *layout.outputs, *(k for k, x in extras if type(x) is float)]
    names = [name for name in dict.fromkeys(names) if name not in layout.variables]
    effects = []
    for name in names[:_MOST_OUTPUTS]:
        columns = table.reindex(columns=elements_of(name, table))
        columns = columns.apply(pd.to_numeric, errors="coerce").astype(float)
        y = columns.iloc[:, 0] if columns.shape[1] == 1 else columns.abs().max(axis=1, skipna=False)
        label = name if columns.shape[1] == 1 else f"{name}, at its largest"
        effects.append(_effect(label, y.to_numpy(), blocks))
    if others := names[_MOST_OUTPUTS:]:
        effects.append(Effect(joined(others), "These weren't modelled, to keep the report quick."))
    return effects


def _effect(output: str, y: FloatArray, blocks: dict[str, FloatArray]) -> Effect:
    rows, rng = np.flatnonzero(np.isfinite(y)), np.random.default_rng(0)
    if len(rows) < _FEWEST_ROWS:
        return Effect(output, f"With {counted(len(rows), 'result')}, the data can't tell.")
    if np.ptp(y[rows]) == 0:
        return Effect(output, "It is the same in every design.")
    if not 0 < sum(block.shape[1] for block in blocks.values()) <= _MOST_FEATURES:
        return Effect(output, "No model can be fitted to these variables.")
    X = np.hstack([*blocks.values()])
    # A search crowds near the front, where every variable moves with every other.
    early, late = rows[:_MOST_ROWS], rows[_MOST_ROWS:]
    rows = np.r_[early, late[sample_rows(len(late), _POOL, rng)]]
    rows = rows[farthest_first(X[rows], _MOST_ROWS, X[:0])]
    X, y = X[rows], y[rows, None]
    model = Surrogate(X, y, 1, 1).tuned(len(X), True, rng)
    fit = _cross_validated(X, model.targets, rng) if model else 0.0
    if not model or fit < _GOOD_FIT:
        sentence = "The data can't tell: a model fails to predict designs that it hasn't seen."
        return Effect(output, sentence, max(fit, 0))
    owners = np.repeat([*blocks], [block.shape[1] for block in blocks.values()])
    bars = _bars(model, X, owners, rng)
    leading = [name for name, share, _ in bars if share >= _NOTABLE]
    sentence = f"It depends mostly on {joined(leading)}."
    if sum(share for _, share, _ in bars[: min(len(leading), _MOST_BARS)]) < 0.7:
        sentence = "Many variables each matter a little."
    shown = tuple(bar for bar in bars[:_MOST_BARS] if bar[1] >= _NOTABLE / 2)
    return Effect(output, sentence, fit, shown)


def _cross_validated(X: FloatArray, y: FloatArray, rng: np.random.Generator) -> float:
    predicted = np.zeros(y.shape)
    for is_held in rng.permutation(len(y)) % _N_FOLDS == np.arange(_N_FOLDS)[:, None]:
        if model := Surrogate(X[~is_held], y[~is_held], 1, 1).tuned(len(X), True, rng):
            predicted[is_held] = model.predict(X[is_held])[0]
    return float(1 - np.square(y - predicted).mean() / (y.var() or 1))


def _bars(
    model: Surrogate, X: FloatArray, owners: Any, rng: np.random.Generator
) -> list[tuple[str, float, str]]:
    """Give each design another's value of one variable, and see how far the prediction moves."""
    X = np.resize(X, (2 * _MOST_ROWS, X.shape[1]))
    usual, others, found = model.mean(X)[:, 0], rng.permutation(X), []
    for name in dict.fromkeys(owners.tolist()):
        changes = model.mean(np.where(owners == name, others, X))[:, 0] - usual
        steps = (others - X)[:, owners == name]
        trend = (np.sign(steps[:, 0]) * changes).sum() / (abs(changes).sum() + 1e-300)
        is_one_way = steps.shape[1] == 1 and abs(trend) > 0.8
        way = ("raises it" if trend > 0 else "lowers it") if is_one_way else ""
        found.append((name, float(np.square(changes).mean()), way))
    total = sum(size for _, size, _ in found) or 1.0
    return sorted(((name, size / total, way) for name, size, way in found), key=lambda x: -x[1])


def _features(column: pd.Series, variable: Variable) -> FloatArray:
    """Return a column in [0, 1] for a number, and one for each option. Off is the middle."""
    if column.nunique() < 2 or (not variable.is_number and column.nunique() > _MOST_OPTIONS):
        return np.empty((len(column), 0))
    if not variable.is_number:
        return np.asarray(pd.get_dummies(column.astype(str)).to_numpy(float) / 2)
    x = pd.to_numeric(column, errors="coerce").to_numpy(float)
    if 0 < _DECADES * np.nanmin(x) < np.nanmax(x) and np.nanmedian(x) < np.nanmax(x) / 10:
        x = np.log(x)
    places = (x - np.nanmin(x)) / (np.nanmax(x) - np.nanmin(x))
    return np.asarray(np.nan_to_num(places, nan=0.5)[:, None])
