import pickle
from functools import partial

import numpy as np
import pytest
from pymoo.core.parameters import flatten, get_params, hierarchical, set_params
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.sampling.lhs import LHS
from support import Recorded, distance_to_front, solve, two_wells

from pymoo_ukmopso import UKMOPSO, UMOGA
from pymoo_ukmopso.models import surrogate

CHANGES = [
    (UKMOPSO, {"pop_size": 12, "n_offsprings": 8}),
    (UKMOPSO, {"k_min": 1, "k_max": 2, "adaptivity": 0.0, "moves": ["flight", "mutation"]}),
    (UKMOPSO, {"noisy": True, "sampling": LHS(), "pop_size": 10}),
    (UKMOPSO.surrogate, {"n_candidates": 2, "n_training": 20, "pop_size": 10}),
    (UKMOPSO.paper, {"pop_size": 12, "n_subspaces": 2, "c1": 0.5, "crossover": SBX()}),
    (UMOGA, {"pop_size": 12, "mutation_prob": 0.5}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("make", "changes"), CHANGES)
def test_an_assigned_setting_is_as_good_as_a_passed_one_and_survives_a_checkpoint(make, changes):
    run = partial(solve, termination=("n_gen", 3))
    expected, algorithm = run(Recorded(), make(**changes)).X, make()
    for name, value in changes.items():
        setattr(algorithm, name, value)
    assert np.array_equal(run(Recorded(), algorithm).X, expected)
    assert np.array_equal(run(Recorded(), pickle.loads(pickle.dumps(algorithm))).X, expected)
    assert np.array_equal(run(Recorded(), make(), **changes).X, expected)


def test_a_callback_can_change_the_sizes(preset):
    def shrink(algorithm):
        if algorithm.n_gen == 3:
            algorithm.pop_size, algorithm.archive_size = 7, 5

    res = solve(problem := Recorded(), preset(30), callback=shrink)
    assert len(res.F) == 5
    assert len(res.algorithm.run_state.swarm) == 7
    assert (len(problem.batches[-1]) - 7) % 5 == 0  # the paper adds five children for each pair
    assert len(problem.batches[-1]) < len(problem.batches[2])


def test_tuned_coefficients_outlast_another_change():
    algorithm, tuned = UKMOPSO(), {"crossover.reach": 0.25, "breeding.moves.flight.spread": 1.5}
    set_params(algorithm, hierarchical(tuned))
    algorithm.pop_size = 20
    assert {key: flatten(get_params(algorithm))[key].value for key in tuned} == tuned


@pytest.mark.parametrize(
    ("make", "name", "value", "error"),
    [
        (UKMOPSO, "pop_size", 0, ValueError),
        (UKMOPSO, "k_max", 2, ValueError),
        (UKMOPSO, "crossover", "sbx", TypeError),
        (UKMOPSO, "breeding", None, AttributeError),
        (UKMOPSO.paper, "n_offsprings", 8, TypeError),
        (UMOGA, "archive_size", 8, TypeError),
    ],
)
def test_a_bad_assignment_raises_and_changes_nothing(make, name, value, error):
    algorithm = make()
    before = dict(vars(algorithm))
    with pytest.raises(error, match=name):
        setattr(algorithm, name, value)
    assert all(vars(algorithm)[key] is before[key] for key in before)


def test_what_only_counts_at_the_start_is_refused_later():
    algorithm = solve(Recorded(), UKMOPSO(10)).algorithm
    with pytest.raises(ValueError, match="sampling can't be changed once the run has begun"):
        algorithm.sampling = LHS()


def test_parts_cannot_be_edited_behind_the_settings_back():
    with pytest.raises(AttributeError):
        UKMOPSO().parts.leaders.k_max = 5


def test_a_small_n_training_keeps_the_gaussian_process(monkeypatch):
    sizes, process = [], surrogate.Process
    monkeypatch.setattr(surrogate, "Process", lambda X, *a: sizes.append(len(X)) or process(X, *a))
    res = solve(Recorded(), UKMOPSO.surrogate(n_training=10), ("n_eval", 60))
    assert set(sizes) == {10}
    assert len(sizes) > 50
    assert distance_to_front(res.F, two_wells(np.linspace([0.2] * 4, [0.7] * 4))) < 0.1
