"""The one rule for when numbers may be meant on a logarithmic scale."""

from typing import Any

_RATIO = 100 * (1 - 1e-9)  # less a little, since 0.07 * 100 is above 7


def spans_decades(low: Any, high: Any) -> Any:
    """Tell whether the values are positive, and span two decades or more. It takes arrays too.

    >>> spans_decades(0.07, 7), spans_decades(1, 50), spans_decades(0, 1e6)
    (True, False, False)
    """
    return (low > 0) & (high / _RATIO >= low)
