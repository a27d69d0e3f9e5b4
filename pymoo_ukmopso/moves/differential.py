"""The step of differential evolution."""

from pymoo.core.variable import Real, get

from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch


class DifferentialMove(Move):
    """Step from a parent along the difference of two mates, which follows linked variables."""

    def __init__(self) -> None:
        self.weight = Real(0.6, bounds=(0.2, 1.2))

    def propose(self, scene: Scene, n: int) -> Batch:
        X, parents = scene.pool.X, scene.draw_parents(n)
        first, second = scene.draw_mates(parents, 2).T
        weights = get(self.weight) * scene.rng.uniform(0.5, 1.5, (n, 1))
        return Batch.of(X[parents] + weights * (X[first] - X[second]))
