"""Ask/tell loops that don't give back just what they were asked."""

import pickle
from functools import partial

import numpy as np
import pytest
from pymoo.core.population import Population
from scipy.spatial.distance import pdist
from support import PRESETS, Recorded, assert_is_front, evaluated, is_dominated, rows, two_wells

from pymoo_ukmopso import UKMOPSO
from pymoo_ukmopso.state.pending import PATIENCE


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
    algorithm = preset(20, archive_size=5000).setup(Recorded(), termination=("n_gen", 4), seed=1)
    algorithm.next()
    return algorithm


@pytest.mark.slow
@pytest.mark.parametrize("telling", TELLINGS)
def test_good_points_are_archived_and_particles_get_their_own(preset, telling, rng):
    algorithm = started(preset)
    problem, told_F = algorithm.problem, list(algorithm.opt.get("F"))
    while algorithm.has_next():
        pop, before = algorithm.ask(), algorithm.run_state.swarm.positions.X
        batch = algorithm.run_state.pending.batch
        told = TELLINGS[telling](algorithm.evaluator.eval(problem, pop), problem, rng)
        told_F += [each.F for each in told if len(each.F)]
        algorithm.tell(told)
        positions = algorithm.run_state.swarm.positions
        assert np.array_equal(positions.F, two_wells(positions.X))
        for particle, x in enumerate(positions.X):
            own = [*batch.X[batch.particle == particle], before[particle]]
            rounding = 0.0051 if telling == "edited" else 0
            assert min(abs(x - each).max() for each in own) <= rounding
    told_F = np.array(told_F)
    assert rows(algorithm.result().F) == rows(told_F[~is_dominated(told_F)])


@pytest.mark.parametrize("telling", ["reordered", "rebuilt", "edited"])
def test_particles_are_recognised(preset, telling, rng):
    if preset is not PRESETS["paper"]:  # the points of the other moves belong to no particle
        preset = partial(preset, moves=["flight"])
    algorithm = started(preset)
    before = algorithm.run_state.swarm.positions.X
    pop = algorithm.evaluator.eval(algorithm.problem, algorithm.ask())
    algorithm.tell(TELLINGS[telling](pop, algorithm.problem, rng))
    assert not np.array_equal(before, algorithm.run_state.swarm.positions.X)


@pytest.mark.slow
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


@pytest.mark.parametrize("name", ["default", "surrogate"])
@pytest.mark.parametrize("n_told", [0, 1])
def test_several_asks_hand_out_no_design_twice(name, n_told):
    problem = Recorded(lambda X: two_wells(X / 4), n_var=3, xu=4, vtype=int)
    algorithm = PRESETS[name](10).setup(problem, termination=("n_eval", 500), seed=1)
    for _ in range(n_told):
        algorithm.next()
    asked = Population.merge(*(algorithm.ask() for _ in range(6)))
    assert algorithm.evaluator.n_eval == 10 * n_told
    assert len(rows(asked.get("X"))) == len(asked) >= 45
    for individual in asked[::-1]:
        algorithm.tell(algorithm.evaluator.eval(problem, individual))
    algorithm.run()
    assert len(rows(problem.seen)) == len(problem.seen) > 115


def test_a_given_sample_is_handed_out_once(preset, rng):
    sample = Population.merge(
        evaluated(Recorded(), rng.random((3, 4))), Population.new(X=np.eye(4))
    )
    algorithm = preset(7, sampling=sample).setup(Recorded(), seed=1)
    first, second = algorithm.ask().get("X"), algorithm.ask().get("X")
    assert rows(first) == rows(sample.get("X"))
    assert len(rows(second) - rows(first)) == 7


def test_a_design_that_is_never_told_comes_again_in_the_end():
    problem = Recorded(n_var=1, xu=2, vtype=int)
    whole_space = np.array([[0], [1], [2]])
    algorithm = UKMOPSO(sampling=whole_space).setup(problem, termination=("n_eval", 3), seed=1)
    pop = algorithm.ask()
    algorithm.tell(algorithm.evaluator.eval(problem, pop[1:]))
    assert [len(algorithm.ask()) for _ in range(PATIENCE)] == [0] * PATIENCE
    assert algorithm.has_next()
    assert rows(algorithm.ask().get("X")) == rows(pop[:1].get("X"))


def test_each_move_is_charged_when_its_result_comes():
    algorithm = started(UKMOPSO)
    algorithm.screening = False  # a model's own picks belong to no move
    first, second = algorithm.ask(), algorithm.ask()
    moves = algorithm.run_state.pending.batch.move
    algorithm.tell(algorithm.evaluator.eval(algorithm.problem, second))
    costs = algorithm.learnt.success.costs
    assert costs.tolist() == np.bincount(moves[len(first) :], minlength=len(costs)).tolist()
    algorithm.tell(algorithm.evaluator.eval(algorithm.problem, first))
    assert algorithm.learnt.success.costs.sum() > len(first) + len(second) / 2
    assert len(algorithm.run_state.pending) == 0


def test_the_models_steer_away_from_pending_designs():
    algorithm = UKMOPSO.surrogate().setup(Recorded(), termination=("n_eval", 60), seed=1)
    for _ in range(12):
        algorithm.next()
    F = two_wells(np.vstack([algorithm.ask().get("X") for _ in range(6)]))
    assert pdist(F).min() > 0.02


def test_pending_designs_survive_a_checkpoint(preset):
    algorithm = started(preset)
    batches = [algorithm.ask() for _ in range(2)]
    ends = []
    for each in (pickle.loads(pickle.dumps(algorithm)), algorithm):
        for pop in batches:
            each.tell(evaluated(each.problem, pop.get("X")))
        ends.append(each.run().F)
    assert np.array_equal(*ends)
