"""How many points to evaluate at a time."""

from dataclasses import dataclass
from math import inf

from pymoo.core.problem import LoopedElementwiseEvaluation, Problem

from pymoo_ukmopso.choice.improvement import SMALL_BUDGET


@dataclass(frozen=True)
class Pace:
    """Sizes a run's batches from its budget of evaluations, which is infinite if it has none.

    A small budget gets small batches, so that the search still has `n_generations`.
    With `may_go_singly` a very small one gets single points, unless the problem has workers.
    """

    first_range: tuple[int, int]
    batch_range: tuple[int, int]
    n_generations: int = 100
    may_go_singly: bool = False

    def first_size(self, budget: float, problem: Problem) -> int:
        if self._goes_singly(budget, problem):
            return min(max(10, int(problem.n_var) + 2), max(int(budget) // 5, 10))
        return _part(budget, 20, *self.first_range)

    def batch_size(self, budget: float, problem: Problem) -> int:
        if self._goes_singly(budget, problem):
            return 1
        return _part(budget, self.n_generations, *self.batch_range)

    def _goes_singly(self, budget: float, problem: Problem) -> bool:
        runner = problem.elementwise_runner
        has_workers = runner is not None and type(runner) is not LoopedElementwiseEvaluation
        return self.may_go_singly and budget <= SMALL_BUDGET and not has_workers


def _part(budget: float, n_parts: int, low: int, high: int) -> int:
    return high if budget == inf else min(max(int(budget) // n_parts, low), high)
