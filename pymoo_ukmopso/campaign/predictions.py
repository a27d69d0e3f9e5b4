"""What each output would be at a design, by the search's own kind of model."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.designs import best_and_spread
from pymoo_ukmopso.core.values import flattened
from pymoo_ukmopso.models.surrogate import Surrogate
from pymoo_ukmopso.space.space import Space
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.records import BROKEN, Record

_MOST_MODELLED = 400  # rows, so that a call takes seconds
_N_KERNELS = 5  # that the elements of an array share


class Predictor:
    """Has a surrogate for each output that has results. `space` has the scales that a run found."""

    def __init__(
        self, records: Sequence[Record], layout: Layout, space: Space, is_noisy: bool
    ) -> None:
        self.layout, self.space, self.models = layout, space, dict[str, Surrogate]()
        records = [each for each in records if each.status not in ("failed", *BROKEN)]
        X = space.features(layout.rows([each.design for each in records], space))
        rank = layout.limits.ranks(layout.values(each.results for each in records))
        for name in layout.outputs if X.size else ():
            results = [_numbers(each.extras.get(name)) for each in records]
            if len(rows := np.flatnonzero(list(map(len, results)))):
                rows = rows[best_and_spread(X[rows], rank[rows], _MOST_MODELLED)]
                Y = np.array([results[row] for row in rows])
                model = Surrogate(X[rows], Y, Y.shape[1], _N_KERNELS)
                if model.tuned(len(Y), is_noisy, np.random.default_rng(0)):
                    self.models[name] = model

    def table(self, X: FloatArray) -> pd.DataFrame:
        """Return `<name>_predicted` and `<name>_sd` for these rows."""
        layout, columns = self.layout, {}
        for name, model in self.models.items():
            means, deviations = (_frame(name, Y) for Y in model.predict(self.space.features(X)))
            for label in means:
                columns[layout.own_name(f"{label}_predicted")] = means[label]
                columns[layout.own_name(f"{label}_sd")] = deviations[label]
        return pd.DataFrame(columns, range(len(X)))

    def violation(self, X: FloatArray) -> FloatArray:
        """Return how far the predictions break the inequalities."""
        layout, outputs = self.layout, [dict[str, Any]() for _ in X]
        for name, model in self.models.items():
            means = model.predict(self.space.features(X))[0]
            is_yes_or_no = np.isin(model.values, (0, 1)).all()
            for each, mean in zip(outputs, means.round() if is_yes_or_no else means, strict=True):
                each[name] = mean
        values = layout.values(map(layout.score, map(layout.design, X), outputs))
        return layout.limits.violation(values[:, layout.n_obj :] * ~layout.limits.is_equality)


def _frame(output: str, Y: FloatArray) -> pd.DataFrame:
    return pd.DataFrame([flattened({output: y}, [output]) for y in Y])


def _numbers(output: Any) -> list[float]:
    """Return an output's elements, or none unless all are finite numbers."""
    with suppress(TypeError, ValueError):
        if np.isfinite(numbers := np.array(output, dtype=float).ravel()).all():
            return list(numbers)
    return []
