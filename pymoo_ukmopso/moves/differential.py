"""The step of differential evolution."""

import numpy as np
from pymoo.core.variable import Real, get

from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind


class DifferentialMove(Move):
    """Step from a parent along the difference of two mates, which follows linked variables."""

    kinds = Kind.NUMBERS | Kind.OPTIONS

    def __init__(self) -> None:
        self.weight = Real(0.6, bounds=(0.2, 1.2))

    def propose(self, generation: Generation, n: int) -> Batch:
        space, parents, rng = generation.space, generation.parents, generation.rng
        rows = parents.draw(n)
        first, second = parents.warped[parents.draw_mates(rows, 2).T]
        X, weights = parents.warped[rows], get(self.weight) * rng.uniform(0.5, 1.5, (n, 1))
        stepped = X + weights * (first - second)
        if Kind.OPTIONS in space.kinds:  # where the mates' options differ, the first's may be taken
            is_taken = (first != second) & (rng.random(X.shape) < weights / 2)
            X = np.where(is_taken, first, X)
        return Batch.of(space.unwarp(space.with_numbers(X, stepped)))
