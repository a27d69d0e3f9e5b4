"""Breeding, now and then, from the front that there would be without the constraints.

That front crosses infeasible regions which stop the feasible one.
"""

import numpy as np

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import IntArray
from pymoo_ukmopso.core.objectives import scale_objectives
from pymoo_ukmopso.core.pruning import prune
from pymoo_ukmopso.state.archive import Archive
from pymoo_ukmopso.state.points import Points

_SIZE = 30  # it is never returned, so it needs only enough parents
_SHARE = 0.125  # of the generations: more cross barriers sooner, but slow all other problems


def share_of_turns(archive: Archive) -> float:
    """Return the share of the generations in which that front breeds: none if it is feasible."""
    return _SHARE * bool(archive.front.violation().any())


def offer_unconstrained(archive: Archive, told: Points, limits: Feasibility) -> None:
    """Let the archive that ignores constraints take in the points that have objectives."""
    if not limits.is_equality.all():  # equalities alone are no barrier: corrections reach them
        archive.offer(told[told.has_objectives], _thin, _SIZE, ignore_constraints=True)


def _thin(front: Points) -> IntArray:
    """Return the rows of a front that stay in this small archive."""
    if len(front) <= _SIZE:
        return np.arange(len(front))
    labels = np.zeros(len(front), dtype=int)
    return prune(scale_objectives(front.F), _SIZE, labels, floors=labels[:1])
