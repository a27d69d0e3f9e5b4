"""The one local search on a model, which screening and expected improvement both use."""

from collections.abc import Callable

from pymoo_ukmopso.core.arrays import FloatArray

Step = Callable[[FloatArray], FloatArray]


def climb(X: FloatArray, vary: Step, choose: Step, n_rounds: int, n_rivals: int) -> FloatArray:
    """Run an evolution strategy from each row of `X`.

    In a round, a point is followed by its variants, `n_rivals` rows in all. `choose` gets all the
    rows, and returns the points that go on.

    >>> import numpy as np
    >>> def lowest(rivals):
    ...     return rivals.reshape(-1, 2).min(axis=1, keepdims=True)
    >>> climb(np.array([[5.0], [1.0]]), lambda X: abs(X - 1), lowest, n_rounds=3, n_rivals=2)
    array([[2.],
           [0.]])
    """
    for _ in range(n_rounds):
        if len(X):
            rivals = vary(X.repeat(n_rivals, axis=0))
            rivals[::n_rivals] = X
            X = choose(rivals)
    return X
