"""The step of differential evolution."""

import numpy as np
from pymoo.core.variable import Real, get

from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind


class DifferentialMove(Move):
    """Step from a parent along the difference of two mates, which follows linked variables."""

    kinds = Kind.NUMBERS | Kind.OPTIONS

    def __init__(self) -> None:
        self.weight = Real(0.6, bounds=(0.2, 1.2))

    def propose(self, scene: Scene, n: int) -> Batch:
        space, parents = scene.space, scene.draw_parents(n)
        first, second = scene.warped_pool[scene.draw_mates(parents, 2).T]
        weights = get(self.weight) * scene.rng.uniform(0.5, 1.5, (n, 1))
        X = scene.warped_pool[parents]
        stepped = X + weights * (first - second)
        if space.is_option.any():  # where the mates' options differ, the first's may be taken
            is_taken = (first != second) & (scene.rng.random(X.shape) < weights / 2)
            stepped = np.where(space.is_option, np.where(is_taken, first, X), stepped)
        return Batch.of(space.unwarp(stepped))
