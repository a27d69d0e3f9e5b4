"""The moves of genetic algorithms and of differential evolution."""

from dataclasses import dataclass

import numpy as np

from pymoo_ukmopso.search.adapter import OperatorAdapter
from pymoo_ukmopso.search.moves.move import Move, coefficient
from pymoo_ukmopso.space.space import Kind
from pymoo_ukmopso.state.batch import Batch


@dataclass(frozen=True)
class CrossoverMove(Move):
    """Cross a parent with mates that are often its neighbours, or run the user's mating."""

    kinds = Kind.ANY

    operators: OperatorAdapter

    @property
    def is_usable(self) -> bool:
        return bool(self.operators.mating or self.operators.crossover_in_use)

    def propose(self, n: int) -> Batch:
        operators = self.operators
        parents = self.parents
        crossover = operators.crossover_in_use or operators.crossover
        n_matings = -(-n // crossover.n_offsprings)
        if operators.only_recombine:  # any selection pressure would soon leave no variety
            shape = (n_matings, crossover.n_parents)
            matings = parents.rng.integers(len(parents.points), size=shape)
        else:
            firsts = parents.draw(n_matings)
            matings = np.column_stack([firsts, parents.draw_mates(firsts, crossover.n_parents - 1)])
        return Batch.of(operators.breed(parents.points, matings)[:n])


@dataclass(frozen=True)
class MutationMove(Move):
    """Mutate copies of parents. As a move of its own, mutation spoils no other move's points."""

    kinds = Kind.ANY

    operators: OperatorAdapter

    @property
    def is_usable(self) -> bool:
        """On the user's own encoding, the mutation follows their crossover instead."""
        operators = self.operators
        stands_alone = (
            operators.space.can_draw or operators.mating or not operators.crossover_in_use
        )
        return bool(operators.mutation_in_use and stands_alone)

    def propose(self, n: int) -> Batch:
        rows = self.operators.select(self.parents.points, self.parents.draw(n))
        return Batch.of(self.operators.mutate(self.parents.points.X[rows]))


class Exchange(Move):
    """Give one to three of a parent's categories or bits another option."""

    kinds = Kind.OPTIONS

    def propose(self, n: int) -> Batch:
        parents = self.parents
        return Batch.of(parents.space.exchange(parents.points.X[parents.draw(n)], parents.rng))


@dataclass(frozen=True)
class DifferentialMove(Move):
    """Step from a parent along the difference of two mates, which follows linked variables."""

    kinds = Kind.NUMBERS | Kind.OPTIONS

    weight: float = coefficient(0.6, 0.2, 1.2)

    def propose(self, n: int) -> Batch:
        parents = self.parents
        space = self.parents.space
        rng = self.parents.rng
        rows = parents.draw(n)
        first, second = parents.warped[parents.draw_mates(rows, 2).T]
        X = parents.warped[rows]
        weights = self.weight * rng.uniform(0.5, 1.5, (n, 1))
        stepped = X + weights * (first - second)
        if Kind.OPTIONS in space.kinds:  # where the mates' options differ, the first's may be taken
            is_taken = (first != second) & (rng.random(X.shape) < weights / 2)
            X = np.where(is_taken, first, X)
        return Batch.of(space.unwarp(space.with_numbers(X, stepped)))
