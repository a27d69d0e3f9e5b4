"""Which rows are of one design, and whether their results show noise."""

from collections.abc import Sequence

import numpy as np

from pymoo_ukmopso.core.arrays import IntArray
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.records import Record

_SHARE_OF_SPREAD = 3e-4  # between a column's quartiles: less would reorder hardly any designs
_LAST_DIGITS = 1e-5  # of a value


def number_designs(records: Sequence[Record], layout: Layout) -> IntArray:
    """Give each record the place of the first one with the same design."""
    firsts: dict[tuple[object, ...], int] = {}
    keys = (layout.key(record.design) for record in records)
    return np.array([firsts.setdefault(key, row) for row, key in enumerate(keys)], dtype=int)


def shows_noise(records: Sequence[Record], layout: Layout) -> bool:
    """Do a design's results differ by enough to change the answer?"""
    records = [record for record in records if record.status == "ok"]
    if not records:
        return False
    values = layout.values(record.results for record in records)
    firsts = values[number_designs(records, layout)]
    with np.errstate(over="ignore", invalid="ignore"):
        spread = np.ptp(np.percentile(values, [25, 75], axis=0), axis=0)
        negligible = np.maximum(_SHARE_OF_SPREAD * spread, _LAST_DIGITS * abs(firsts))
        return bool((abs(values - firsts) > negligible).any())
