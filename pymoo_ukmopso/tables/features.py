"""Designs as coordinates for a model, by their values alone, so that every source agrees."""

from typing import Any

import numpy as np
import pandas as pd

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.core.decades import spans_decades
from pymoo_ukmopso.tables.layout import Variable

_MOST_OPTIONS = 30


def features(values: Any, variable: Variable, is_log: bool | None = None) -> FloatArray:
    """Return columns in [0, 1]: one for a number, with off in the middle, or one for each option.

    Unless `is_log` says, a number that crowds at the small end of decades gets its logarithm.

    >>> features([2, None, 4, 10], Variable("real")).ravel()
    array([0.  , 0.5 , 0.25, 1.  ])
    """
    column = pd.Series(values)
    n_distinct = column.nunique()
    if n_distinct < 2 or (n_distinct > _MOST_OPTIONS and not variable.is_number):
        return np.empty((len(column), 0))
    if not variable.is_number:
        return np.asarray(pd.get_dummies(column.astype(str)).to_numpy(float) / 2)
    x = pd.to_numeric(column, errors="coerce").to_numpy(float)
    if is_log is None:
        is_log = spans_decades(np.nanmin(x), np.nanmax(x)) and np.nanmedian(x) < np.nanmax(x) / 10
    if is_log and np.nanmin(x) > 0:
        x = np.log(x)
    places = (x - np.nanmin(x)) / (np.nanmax(x) - np.nanmin(x))
    return np.asarray(np.nan_to_num(places, nan=0.5)[:, None])
