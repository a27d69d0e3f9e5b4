"""Mutation as a move."""

from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind


class MutationMove(Move):
    """Mutate copies of parents. As a move of its own, mutation spoils no other move's points."""

    kinds = Kind.ANY

    def suits(self, scene: Scene) -> bool:
        return scene.operators.mutation_in_use is not None

    def propose(self, scene: Scene, n: int) -> Batch:
        return Batch.of(scene.operators.mutate(scene.pool.X[scene.draw_parents(n)]))
