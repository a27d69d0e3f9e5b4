"""The stamp at the head of every checkpoint.

Pickles of every format call `check_format` by this path, so it must never move. That is also how
an older release knows to refuse a newer format.
"""

from typing import Any

import numpy as np

from pymoo_ukmopso.state.stand_ins import install_stand_ins

FORMAT = 5


def check_format(version: int, least_numpy: str = "1.0.0") -> int:
    """Refuse a checkpoint that can't open here, before pickle trips over its contents."""
    if version > FORMAT:
        raise ValueError(
            f"this checkpoint has format {version}, and this pymoo-ukmopso reads formats up to "
            f"{FORMAT}: upgrade pymoo-ukmopso to resume it"
        )
    if np.lib.NumpyVersion(np.__version__) < least_numpy:
        raise ValueError(
            f"this checkpoint was written on NumPy 2 in a form that NumPy {np.__version__} can't "
            f"read: resume it on NumPy {least_numpy} or later"
        )
    if version == 1:  # the stamp loads before the classes that need them
        install_stand_ins()
    return version


class Stamp(int):
    """The format, which checks itself as it loads."""

    def __reduce__(self) -> tuple[Any, ...]:
        return check_format, (int(self),)


class NumpyStamp:
    """Checks, as it loads, that NumPy can read the arrays and generators that follow."""

    def __init__(self, has_generator: bool) -> None:
        self.has_generator = has_generator

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        least = "1.0.0"
        if np.lib.NumpyVersion(np.__version__) >= "2.0.0":
            # NumPy 1.26.1 learnt to read its successor's arrays, but not in protocol 5.
            least = "2.0.0" if self.has_generator or protocol >= 5 else "1.26.1"
        return check_format, (FORMAT, least)
