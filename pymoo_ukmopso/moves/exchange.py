"""Mutation for categories and bits."""

import numpy as np

from pymoo_ukmopso.core.arrays import FloatArray
from pymoo_ukmopso.moves.move import Move
from pymoo_ukmopso.moves.scene import Scene
from pymoo_ukmopso.state.batch import Batch
from pymoo_ukmopso.state.space import Kind, Space

_CHANCE_OF_MORE = 0.45  # after each change, up to three


class Exchange(Move):
    """Give one to three of a parent's variables another option."""

    kinds = Kind.OPTIONS
    least_share = 0.25  # where the models are right, their choice of these mutants does better
    correction_rate = 0.5

    def propose(self, scene: Scene, n: int) -> Batch:
        return Batch.of(exchange(scene.pool.X[scene.draw_parents(n)], scene.space, scene.rng))


def exchange(X: FloatArray, space: Space, rng: np.random.Generator) -> FloatArray:
    """A later change prefers a variable that holds what the last one took, which makes a swap."""
    free = np.flatnonzero(space.is_free_option)
    options, rows = X[:, free], np.arange(len(X))
    lots, is_preferred = rng.random(options.shape), np.zeros(options.shape, dtype=bool)
    for _ in range(min(3, len(free))):
        columns = (lots[rows] + is_preferred[rows]).argmax(axis=1)
        n_options = space.width[free[columns]].astype(int) + 1
        options[rows, columns] = (options[rows, columns] + rng.integers(1, n_options)) % n_options
        lots[rows, columns] = -2
        is_preferred[rows] = options[rows] == options[rows, columns, None]
        is_preferred &= rng.random((len(X), 1)) < 0.7
        rows = rows[rng.random(len(rows)) < _CHANCE_OF_MORE]
    X = X.copy()
    X[:, free] = options
    return X
