"""Uniform arrays (paper, section 2.4.1)."""

from functools import lru_cache
from math import isqrt

import numpy as np

from pymoo_ukmopso.core.arrays import IntArray
from pymoo_ukmopso.core.checks import MAX_CELLS, check_integer

MAX_LEVELS = 100_003
_SEARCH_WORK = 5_000_000  # entries of arrays that are scored to choose a sigma: a moment's work

# Table 1, restored: levels -> {the largest number of factors in a run of equal sigma: sigma}.
_SIGMA = {
    5: {4: 2},
    7: {6: 3},
    11: {10: 7},
    13: {2: 5, 3: 4, 12: 6},
    17: {16: 10},
    19: {3: 8, 18: 14},
    23: {2: 7, 7: 17, 12: 15, 14: 7, 19: 17, 22: 7},
    29: {2: 12, 3: 9, 7: 16, 12: 8, 15: 14, 24: 8, 28: 18},
    31: {2: 12, 4: 22, 12: 12, 19: 22, 30: 12},
}


def is_prime(number: int) -> bool:
    return number > 1 and all(number % divisor for divisor in range(2, isqrt(number) + 1))


def prime_above(number: int) -> int:
    """Return the smallest number of levels above `number` that has an array.

    >>> prime_above(100), prime_above(7), prime_above(1)
    (101, 11, 5)
    """
    candidate = max(number + 1, min(_SIGMA))
    while not is_prime(candidate):
        candidate += 1
    return candidate


def check_levels(name: str, n_levels: int) -> int:
    """Return `n_levels` if it has a uniform array (Algorithm A, step 1)."""
    is_integer = isinstance(n_levels, int | np.integer)
    if not (is_integer and min(_SIGMA) <= n_levels <= MAX_LEVELS and is_prime(n_levels)):
        raise ValueError(
            f"{name}={n_levels!r} has no uniform array: it must be a prime from 5 to "
            f"{MAX_LEVELS:,}, such as 5, 7, 11, 13, 17, 19, 23, 29, 31 or 101"
        )
    return int(n_levels)


def uniform_array(n_levels: int, n_factors: int) -> IntArray:
    """Return `n_levels` evenly scattered combinations of `n_factors` factors, levels from 1.

    Entry (i, j) is `(i * sigma**(j - 1) mod n_levels) + 1`. `n_levels` must be a prime of at
    least 5 and above `n_factors`. Sigma comes from the paper's table up to 31 levels, and from
    the Wang-Fang criterion beyond.

    >>> uniform_array(5, 3)
    array([[2, 3, 5],
           [3, 5, 4],
           [4, 2, 3],
           [5, 4, 2],
           [1, 1, 1]])
    """
    n_levels = check_levels("n_levels", n_levels)
    n_factors = check_integer("n_factors", n_factors, 1, min(n_levels - 1, MAX_CELLS // n_levels))
    return _residues(n_levels, n_factors, sigma(n_levels, n_factors)) + 1


@lru_cache(maxsize=256)
def sigma(n_levels: int, n_factors: int) -> int:
    """Return the generator of the array with these sizes."""
    if n_levels in _SIGMA:
        return next(value for last, value in _SIGMA[n_levels].items() if n_factors <= last)
    usable = np.flatnonzero(_orders(n_levels) >= max(n_factors, 2))
    # A large array is judged on evenly spaced candidates only, which bounds the work.
    n_tried = min(len(usable), max(2, _SEARCH_WORK // (n_levels * n_factors)))
    candidates = usable[np.linspace(0, len(usable) - 1, n_tried).astype(int)]
    scores = np.array([_log_wang_fang(n_levels, n_factors, int(value)) for value in candidates])
    # Equivalent generators tie up to rounding; taking the first keeps machines in agreement.
    return int(candidates[np.argmax(scores <= scores.min() + 1e-9)])


def _residues(n_levels: int, n_factors: int, generator: int) -> IntArray:
    powers = [pow(generator, exponent, n_levels) for exponent in range(n_factors)]
    return np.outer(np.arange(1, n_levels + 1, dtype=np.int64), powers) % n_levels


def _orders(prime: int) -> IntArray:
    """Return how many different powers each residue has modulo `prime` (0 for residue 0)."""
    divisors = [d for d in range(1, prime) if (prime - 1) % d == 0]
    orders = (next(d for d in divisors if pow(value, d, prime) == 1) for value in range(1, prime))
    return np.array([0, *orders])


def _log_wang_fang(n_levels: int, n_factors: int, generator: int) -> float:
    """Score an array's unevenness. The last row is left out: it is the same for every sigma."""
    residues = _residues(n_levels, n_factors, generator)[:-1]
    angles = np.pi * np.arange(1, n_levels) / (n_levels + 1)
    terms = 1 - 2 / np.pi * np.log(2 * np.sin(angles))
    log_products = np.log(terms)[residues - 1].sum(axis=1)  # one for each row
    return float(np.logaddexp.reduce(log_products))
