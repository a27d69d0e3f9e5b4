"""The first sample (paper, Algorithm A)."""

from __future__ import annotations

from typing import Any

from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from pymoo_ukmopso.core.checks import MAX_CELLS, MAX_SAMPLE, check_integer
from pymoo_ukmopso.core.designs import shifted_design, subspace_design
from pymoo_ukmopso.core.uniform import check_levels
from pymoo_ukmopso.space.space import Space


class UniformDesignSampling(Sampling):
    """Points spread evenly over the box by a uniform array.

    >>> from pymoo.problems import get_problem
    >>> len(UniformDesignSampling()(get_problem("zdt1"), 50, seed=1))
    50
    >>> len(UniformDesignSampling.paper()(get_problem("zdt1"), 200, seed=1))
    1984

    By default it returns as many points as it is asked for, from one array that is shifted at
    random in each variable so that no corner or centre is favoured. Given `n_levels` (the paper's
    Q0, a prime) it is Algorithm A: `n_levels` points in each of `n_subspaces` (S, a power of 2).
    """

    def __init__(self, n_levels: int | None = None, n_subspaces: int = 1) -> None:
        super().__init__()
        self.n_levels = None if n_levels is None else check_levels("n_levels (Q0)", n_levels)
        most = MAX_SAMPLE // self.n_levels if self.n_levels else MAX_SAMPLE
        self.n_subspaces = check_integer("n_subspaces (S)", n_subspaces, 1, most)
        if n_subspaces & (n_subspaces - 1):
            raise ValueError(f"n_subspaces (S) must be a power of 2, not {n_subspaces}")
        if n_levels is None and n_subspaces > 1:
            raise ValueError("n_subspaces (S) above 1 needs n_levels (Q0) too")

    @classmethod
    def paper(cls, n_levels: int = 31, n_subspaces: int = 64) -> UniformDesignSampling:
        """Return Algorithm A, with `n_levels` points in each of `n_subspaces`."""
        return cls(check_levels("n_levels (Q0)", n_levels), n_subspaces)

    def check_size(self, n_samples: int) -> None:
        """Refuse to be a sample that is too small to choose `n_samples` from."""
        if self.n_levels and self.n_levels * self.n_subspaces < n_samples:
            raise ValueError(
                f"n_subspaces (S) * n_levels (Q0) is {self.n_subspaces * self.n_levels}, and must "
                f"be at least pop_size ({n_samples})"
            )

    def _do(
        self,
        problem: Problem,
        n_samples: int,
        *args: Any,
        random_state: Any = None,
        space: Space | None = None,
        **kwargs: Any,
    ) -> Any:
        """Return the points as the problem takes them."""
        self.check_size(n_samples)
        space = space or Space.of(problem)
        n_points = self.n_levels * self.n_subspaces if self.n_levels else n_samples
        if n_points * len(space.low) > MAX_CELLS:
            raise ValueError(
                f"a sampling of {n_points:,} points in {len(space.low):,} variables is too large: "
                f"lower pop_size, n_subspaces or n_levels to {MAX_CELLS:,} values at most"
            )
        if self.n_levels is None:
            unit = shifted_design(n_samples, len(space.low), random_state)
        else:
            unit = subspace_design(space.width, self.n_levels, self.n_subspaces)
        return space.decode(space.from_unit(unit))
