"""Sharing a whole number of places."""

import numpy as np

from pymoo_ukmopso.core.arrays import IntArray


def even_shares(total: int, n_shares: int) -> IntArray:
    """Split `total` evenly, the first shares taking the remainder (Algorithm B).

    >>> even_shares(10, 4)
    array([3, 3, 2, 2])
    """
    return total // n_shares + (np.arange(n_shares) < total % n_shares)


def equal_quotas(sizes: IntArray, capacity: int) -> IntArray:
    """Give each cluster the same number of places, or all it needs (Algorithm D, steps 2 to 6).

    What a small cluster can't fill goes to the others. The places left over by rounding all go to
    the largest, and to the next largest once that is whole.

    >>> equal_quotas(np.array([1, 12, 40, 7]), 21)
    array([1, 6, 8, 6])
    """
    if sizes.sum() <= capacity:
        return sizes.copy()
    order = np.argsort(sizes, kind="stable")
    ascending = sizes[order]
    places_left = capacity - (np.cumsum(ascending) - ascending)
    n_whole = int(np.argmax(ascending * np.arange(len(sizes), 0, -1) > places_left))
    quota, n_odd = divmod(int(places_left[n_whole]), len(sizes) - n_whole)
    quotas, largest_first = np.minimum(sizes, quota), order[::-1]
    room = (sizes - quotas)[largest_first]
    quotas[largest_first] += np.minimum(room, np.maximum(n_odd - (room.cumsum() - room), 0))
    return quotas
