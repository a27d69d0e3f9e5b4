"""Ask/tell loops that don't give back just what they were asked."""

from functools import partial

import numpy as np
import pytest
from pymoo.core.population import Population
from support import PRESETS, Recorded, assert_is_front, evaluated, is_dominated, rows, two_wells


def edited(pop, problem, rng):
    pop.set(X=pop.get("X").round(2))
    return pop.set(F=two_wells(pop.get("X")))


def partly_evaluated(pop, problem, rng):
    return Population.merge(pop[::2], Population.new(X=pop[1::2].get("X")))


TELLINGS = {
    "reordered": lambda pop, problem, rng: pop[rng.permutation(len(pop))],
    "missing": lambda pop, problem, rng: pop[1::3],
    "extra": lambda pop, problem, rng: Population.merge(
        evaluated(problem, rng.random((5, 4))), pop
    ),
    "rebuilt": lambda pop, problem, rng: Population.new(X=pop.get("X")[::-1], F=pop.get("F")[::-1]),
    "repeated": lambda pop, problem, rng: Population.merge(pop, pop),
    "a list": lambda pop, problem, rng: list(pop),
    "edited": edited,
    "partly evaluated": partly_evaluated,
}


def started(preset):
    algorithm = preset(20, archive_size=5000).setup(Recorded(), termination=("n_gen", 6), seed=1)
    algorithm.next()
    return algorithm


@pytest.mark.parametrize("telling", TELLINGS)
def test_good_points_are_archived_and_particles_get_their_own(preset, telling, rng):
    algorithm = started(preset)
    problem, told_F = algorithm.problem, list(algorithm.opt.get("F"))
    while algorithm.has_next():
        pop, before = algorithm.ask(), algorithm.run_state.swarm.positions.X
        batch = algorithm.run_state.batch
        told = TELLINGS[telling](algorithm.evaluator.eval(problem, pop), problem, rng)
        told_F += [each.F for each in told if len(each.F)]
        algorithm.tell(told)
        positions = algorithm.run_state.swarm.positions
        assert np.array_equal(positions.F, two_wells(positions.X))
        for particle, x in enumerate(positions.X):
            own = [*batch.X[batch.particle == particle], before[particle]]
            assert min(abs(x - each).max() for each in own) <= (0.005 if telling == "edited" else 0)
    told_F = np.array(told_F)
    assert rows(algorithm.result().F) == rows(told_F[~is_dominated(told_F)])


@pytest.mark.parametrize("telling", ["reordered", "rebuilt", "edited"])
def test_particles_are_recognised(preset, telling, rng):
    algorithm = started(
        partial(preset, n_training=10) if preset is PRESETS["surrogate"] else preset
    )
    before, pop = (
        algorithm.run_state.swarm.positions.X,
        algorithm.evaluator.eval(algorithm.problem, algorithm.ask()),
    )
    algorithm.tell(TELLINGS[telling](pop, algorithm.problem, rng))
    assert not np.array_equal(before, algorithm.run_state.swarm.positions.X)


@pytest.mark.parametrize("nothing", [None, Population.empty()])
def test_telling_nothing(preset, nothing):
    algorithm = preset(20).setup(Recorded(), termination=("n_gen", 6), seed=1)
    for _ in range(2):
        algorithm.ask()
        algorithm.tell(nothing)
        algorithm.next()
    assert_is_front(algorithm.run())


def test_a_result_of_the_wrong_size_is_refused_and_can_be_told_again(preset):
    algorithm = started(preset)
    pop = algorithm.ask()
    with pytest.raises(ValueError, match="needs 2 values in F"):
        algorithm.tell(pop.set(F=np.zeros((len(pop), 3))))
    algorithm.tell(pop.set(F=two_wells(pop.get("X"))))
    assert_is_front(algorithm.run())
