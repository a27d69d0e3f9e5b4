"""Results such as >5, which say only on which side of a number the true value lies."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.tables.layout import Design, Layout
from pymoo_ukmopso.tables.records import score

_JUST_PAST = 1e-9  # of the number
_FAR_PAST = (0.1, 1, 10, 1e3, 1e9)  # times the number


def at_its_worst(
    design: Design, outputs: Mapping[str, Any], place: tuple[str, int], side: int, layout: Layout
) -> float | None:
    """Return a value that can't flatter the design, or None if the true one may be much worse.

    `place` has the output's name and element. The true value lies above it if `side` is 1.
    """
    name, element = place
    elements = np.ravel(np.array(outputs[name], dtype=object))
    number = float(elements[element])

    def past(distance: float) -> float:
        return number + side * distance * (abs(number) or 1)

    def judged(value: float) -> FloatArray:
        """Return the objectives, and how far each limit is broken."""
        elements[element] = value
        given = elements.tolist() if isinstance(outputs[name], list) else value
        F, G = np.split(score(design, {**outputs, name: given}, layout), [layout.n_obj])
        sizes = np.where(layout.limits.is_equality, abs(G), G)
        return np.append(F, (sizes - layout.limits.tolerances).clip(0))

    near = judged(past(_JUST_PAST))
    is_broken = near[layout.n_obj :] > 0
    may_be_worse = any((judged(past(distance)) > near).any() for distance in _FAR_PAST)
    if may_be_worse and not is_broken.any():
        return None
    is_on_a_limit = ((judged(number)[layout.n_obj :] > 0) != is_broken).any()
    return past(_JUST_PAST) if is_on_a_limit else number
