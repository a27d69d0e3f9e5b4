"""Mutation for categories and bits."""

from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind


class Exchange(Move):
    """Give one to three of a parent's variables another option."""

    kinds = Kind.OPTIONS
    least_share = 0.25  # where the models are right, their choice of these mutants does better

    def propose(self, generation: Generation, n: int) -> Batch:
        X = generation.parents.points.X[generation.parents.draw(n)]
        return Batch.of(generation.space.exchange(X, generation.rng))
