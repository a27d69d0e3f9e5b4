"""What each output would be at a design, by the search's own kind of model."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.designs import best_and_spread
from pymoo_ukmopso.core.values import flattened
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.tables.individuals import as_rows
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import BROKEN, score

_MOST_MODELLED = 400  # rows, so that a call takes seconds
_N_KERNELS = 5  # that the elements of an array share


class Predictor:
    """Has a surrogate for each output that has results. `space` has the scales that a run found."""

    def __init__(self, ledger: Ledger, space: Space, is_noisy: bool) -> None:
        layout = ledger.layout
        self.layout = layout
        self.space = space
        self.models: dict[str, Surrogate] = {}

        has_run = np.array([x.status not in ("failed", *BROKEN) for x in ledger.records], bool)
        usable = np.flatnonzero(has_run & ~ledger.beliefs.is_penalty)
        records = [ledger.records[row] for row in usable]
        X = space.features(as_rows([each.design for each in records], layout, space))
        if not X.size:
            return

        rank = layout.limits.ranks(ledger.values[usable])
        for name in layout.outputs:
            results = [_numbers(each.extras.get(name)) for each in records]
            model = _fitted(X, results, rank, is_noisy)
            if model:
                self.models[name] = model

    def table(self, X: FloatArray) -> pd.DataFrame:
        """Return `<name>_predicted` and `<name>_sd` for these rows."""
        layout = self.layout
        columns = {}
        for name, model in self.models.items():
            medians, spreads = model.predict(self.space.features(X))
            # Results that are all alike can't show how far another design would differ.
            spreads[:, np.ptp(model.values, axis=0) == 0] = np.nan
            means = _frame(name, medians)
            deviations = _frame(name, spreads).astype(float, errors="ignore")
            for label in means:
                columns[layout.own_name(f"{label}_predicted")] = means[label]
                columns[layout.own_name(f"{label}_sd")] = deviations[label]
        return pd.DataFrame(columns, range(len(X)))

    def violation(self, X: FloatArray) -> FloatArray:
        """Return how far the predictions break the inequalities."""
        layout = self.layout
        outputs = [dict[str, Any]() for _ in X]
        for name, model in self.models.items():
            means = model.predict(self.space.features(X))[0]
            is_yes_or_no = np.isin(model.values, (0, 1)).all()
            for each, mean in zip(outputs, means.round() if is_yes_or_no else means, strict=True):
                each[name] = mean

        pairs = zip(map(layout.design, X), outputs, strict=True)
        values = layout.values(score(design, predicted, layout) for design, predicted in pairs)
        return layout.limits.violation(values[:, layout.n_obj :] * ~layout.limits.is_equality)


def _fitted(
    X: FloatArray, results: list[list[float]], rank: IntArray, is_noisy: bool
) -> Surrogate | None:
    """Model one output on the rows that have it: of many, on the best and a spread of the rest."""
    rows = np.flatnonzero(list(map(len, results)))
    if not len(rows):
        return None
    rows = rows[best_and_spread(X[rows], rank[rows], _MOST_MODELLED)]
    Y = np.array([results[row] for row in rows])
    model = Surrogate(X[rows], Y, Y.shape[1], _N_KERNELS)
    return model.tuned(len(Y), is_noisy, np.random.default_rng(0))


def _frame(output: str, Y: FloatArray) -> pd.DataFrame:
    return pd.DataFrame([flattened({output: y}, [output]) for y in Y])


def _numbers(output: Any) -> list[float]:
    """Return an output's elements, or none unless all are finite numbers."""
    with suppress(TypeError, ValueError):
        numbers = np.array(output, dtype=float).ravel()
        if np.isfinite(numbers).all():
            return list(numbers)
    return []
