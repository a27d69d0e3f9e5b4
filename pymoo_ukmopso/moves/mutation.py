"""Mutation as a move."""

from pymoo_ukmopso.generation.context import Generation
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind


class MutationMove(Move):
    """Mutate copies of parents. As a move of its own, mutation spoils no other move's points."""

    kinds = Kind.ANY

    def suits(self, generation: Generation) -> bool:
        """On the user's own encoding it follows their crossover, as in their own pipeline."""
        operators = generation.operators
        is_chained = (
            not (generation.space.can_draw or operators.mating) and operators.crossover_in_use
        )
        return operators.mutation_in_use is not None and not is_chained

    def propose(self, generation: Generation, n: int) -> Batch:
        operators, pool = generation.operators, generation.parents.points
        return Batch.of(
            operators.mutate(pool.X[operators.select(pool, generation.parents.draw(n))])
        )
