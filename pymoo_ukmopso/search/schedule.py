"""How much a generation may think, and how many points it evaluates."""

from dataclasses import dataclass, replace
from math import ceil, inf, sqrt

# An allowance of 1 is about three times what NSGA-II takes for 10,000 evaluations. On a small
# problem it pays for this many points by expected improvement, or for this many screened ones.
_N_IMPROVED = 160
_N_SCREENED = 3_000
# Each gives way as the run gets longer, and stops at this total, where it gains nothing.
_IMPROVEMENT_PAYS = 1_200
_SCREENING_PAYS = 10_000
_KERNELS_TO_IMPROVE = 12  # further outputs share them
_KERNELS_TO_SCREEN = 5
_N_GENERATIONS = 100  # into which a budget is cut
_N_SCREENED_GENERATIONS = 50  # a screened one takes several times as long
_LEAST_HORIZON = 400  # with no total, plan for at least this many results
_HORIZON = 10  # or for this many times the results so far
_HALFWAY_WITHOUT_TOTAL = 5_000  # results
_LEAST_PARALLEL = 5  # points in a batch: more keep more workers busy, but learn less from each


@dataclass(frozen=True)
class Effort:
    """What the next generation does. With no kernels, no model chooses among its candidates."""

    n_improved: int  # the most points that expected improvement may choose
    n_kernels: int
    first_size: int
    batch_size: int
    progress: float  # from 0 to 1 over the run


def effort(
    n_results: int, n_expected: float, n_features: int, n_outputs: int, allowance: float
) -> Effort:
    """Spend the `allowance` on the earliest results, where thinking gains most.

    Expected improvement comes first, then screening, and then the moves run alone. The run has
    `n_results` of the `n_expected`, which may be infinite. A model has `n_features` inputs, and
    `n_outputs` objectives and constraints.

    >>> [effort(50, total, 10, 2, allowance=1).n_improved for total in (100, 500, 2_000)]
    [96, 43, 0]
    >>> [effort(n, 5_000, 10, 2, allowance=1).n_kernels for n in (100, 4_000)]
    [5, 0]
    """

    def affordable(n_points: float, n_kernels: int, share: float) -> float:
        """Return this `share` of the points, or fewer if the problem is larger than usual."""
        size = sqrt((min(n_outputs, n_kernels) + n_features / 25) / 4)
        return n_points * min(max(share, 0), 1) / max(size, 1)

    if n_expected < inf:
        horizon = n_expected
        end = n_expected
    else:
        horizon = max(_HORIZON * n_results, _LEAST_HORIZON)
        end = n_results + _HALFWAY_WITHOUT_TOTAL

    # The results up to which each kind of model chooses.
    n_improved = 0.0
    n_screened = 0.0
    if allowance:
        improved_share = 1 - horizon / (_IMPROVEMENT_PAYS * allowance)
        n_improved = affordable(_N_IMPROVED * sqrt(allowance), _KERNELS_TO_IMPROVE, improved_share)
        screened_share = 1.0
        if n_expected < inf:
            screened_share = 2 - 2 * n_expected / (_SCREENING_PAYS * allowance)
        n_screened = affordable(_N_SCREENED * allowance, _KERNELS_TO_SCREEN, screened_share)

    n_kernels = 0
    n_generations = float(_N_GENERATIONS)
    if n_results < n_improved:
        n_kernels = _KERNELS_TO_IMPROVE
    elif n_results < n_screened:
        n_kernels = _KERNELS_TO_SCREEN
        n_generations = _N_SCREENED_GENERATIONS * sqrt(allowance)

    n_left_to_improve = min(n_improved - n_results, horizon)
    n_for_a_model = min(n_features + 2, horizon / 5)
    return Effort(
        n_improved=int(max(n_left_to_improve, 0)),
        n_kernels=n_kernels,
        first_size=int(max(horizon / 20, n_for_a_model, 10)),
        batch_size=int(horizon / n_generations),
        progress=min(n_results / max(end, 1), 1.0),
    )


@dataclass(frozen=True)
class Schedule:
    """Keeps `effort` to the sizes that the user and the preset allow.

    If it `may_shrink`, expected improvement gets smaller batches than the ranges allow.
    """

    first_range: tuple[int, int]
    batch_range: tuple[int, int]
    allowance: float = 0.0
    may_shrink: bool = False

    def now(
        self,
        n_results: int,
        n_expected: float,
        least_size: float,
        n_features: int,
        n_outputs: int,
        is_parallel: bool,
    ) -> Effort:
        """`least_size` is the batch that reaches `n_expected` in the generations that are left."""
        free = effort(n_results, n_expected, n_features, n_outputs, self.allowance)
        first_low, first_high = self.first_range
        low, high = self.batch_range
        if free.n_improved and self.may_shrink:
            low = _LEAST_PARALLEL if is_parallel else 1
            first_low = low

        first_size = min(max(free.first_size, first_low, least_size), first_high)
        batch_size = min(max(free.batch_size, low, least_size), high)
        return replace(free, first_size=ceil(first_size), batch_size=ceil(batch_size))
