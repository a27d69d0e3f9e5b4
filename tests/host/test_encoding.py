"""Pipelines that bring an encoding of their own."""

import pickle

import dill
import numpy as np
import pytest
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import NoRepair
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from support import Recorded, campaign, is_dominated, solve

from pymoo_ukmopso import UKMOPSO, UniformDesignCrossover
from pymoo_ukmopso.host.known_operators import maker
from pymoo_ukmopso.study import StudyFolderError, compare, load

COSTS = np.random.default_rng(0).random((2, 30))


class Encoded(ElementwiseProblem):
    """Its operators refuse an invalid design, and so does its evaluation."""

    box = {"n_var": 1}  # noqa: RUF012

    def __init__(self):
        super().__init__(n_obj=2, **self.box)

    def _evaluate(self, x, out, *args, **kwargs):
        assert self.is_valid(x), x
        out["F"] = self.score(x)

    def cross(self, a, b, rng):
        return a if rng.random() < 0.5 else b


class New(Sampling):
    def _do(self, problem, n, random_state=None, **kwargs):
        return np.array([problem.new(random_state) for _ in range(n)])


class Cross(Crossover):
    def _do(self, problem, X, random_state=None, **kwargs):
        return np.array([[problem.cross(a, b, random_state) for a, b in zip(*X, strict=True)]])


class Change(Mutation):
    def _do(self, problem, X, random_state=None, **kwargs):
        assert all(map(problem.is_valid, X))
        return np.array([problem.change(x, random_state) for x in X])


def own(**more):
    return {"sampling": New(), "crossover": Cross(2, 1), "mutation": Change()} | more


def cell(value):
    return np.fromiter([value], dtype=object)


class Text(Encoded):
    def new(self, rng):
        return cell("".join(rng.choice(list("01x"), 12)))

    def change(self, x, rng):
        place = rng.integers(12)
        return cell(x[0][:place] + rng.choice(list("01x")) + x[0][place + 1 :])

    def is_valid(self, x):
        return isinstance(x[0], str) and len(x[0]) == 12

    def score(self, x):
        return [-x[0].count("0"), -x[0].count("1")]


class Letters(Text):
    box = {"n_var": 12}  # noqa: RUF012

    def new(self, rng):
        return rng.choice(list("01"), 12)

    def change(self, x, rng):
        return np.where(rng.random(12) < 0.2, self.new(rng), x)

    def is_valid(self, x):
        return x.dtype == "<U1"

    def score(self, x):
        return COSTS[:, :12] @ (x == "1") * [1, -1]


class Lists(Encoded):
    """Its mutation changes a list in place, which mustn't reach the parent."""

    def new(self, rng):
        return cell(rng.integers(30, size=rng.integers(1, 6)).tolist())

    def change(self, x, rng):
        x[0].append(int(rng.integers(30)))
        del x[0][: min(rng.integers(3), len(x[0]) - 1)]
        return x

    def is_valid(self, x):
        return type(x[0]) is list

    def score(self, x):
        return COSTS[:, sorted(set(x[0]))].sum(axis=1) * [1, -1]


class Node:
    def __init__(self, weight, parent=None):
        self.weight, self.parent, self.children = weight, parent, []


class Trees(Encoded):
    """Children point back to their parents."""

    def new(self, rng):
        return self.change(cell(Node(rng.integers(30))), rng)

    def change(self, x, rng):
        x[0].children = [*x[0].children[-3:], Node(rng.integers(30), x[0])]
        return x

    def is_valid(self, x):
        return all(child.parent is x[0] for child in x[0].children)

    def score(self, x):
        return COSTS[:, [child.weight for child in x[0].children]].sum(axis=1) * [1, -1]


class Team(Encoded):
    box = {"n_var": 30, "xl": 0, "xu": 1}  # noqa: RUF012

    def new(self, rng):
        return rng.permutation(30) < 5

    def change(self, x, rng):
        return np.isin(
            range(30), [*rng.permutation(np.flatnonzero(x))[1:], rng.choice(np.flatnonzero(~x))]
        )

    def is_valid(self, x):
        return x.dtype == bool and x.sum() == 5

    def score(self, x):
        return COSTS @ x


class Indices(Encoded):
    box = {"n_var": 5, "xl": 0, "xu": 1}  # noqa: RUF012  (bounds that mean nothing)

    def new(self, rng):
        return rng.permutation(30)[:5]

    def change(self, x, rng):
        return np.r_[rng.permutation(x)[1:], rng.choice(np.setdiff1d(range(30), x))]

    def is_valid(self, x):
        return x.dtype.kind == "i" and len(set(x)) == 5

    def score(self, x):
        return COSTS[:, x].sum(axis=1)


class Unbounded(Encoded):
    box = {"n_var": 4}  # noqa: RUF012

    def new(self, rng):
        return self.change(np.zeros(4), rng)

    def change(self, x, rng):
        step = rng.normal(size=4)
        return x + step - step.mean()

    def is_valid(self, x):
        return abs(x.sum()) < 1e-9

    def score(self, x):
        return [np.square(x - [5, 0, 0, -5]).sum(), np.square(x).sum()]


class Bounded(Unbounded):
    """Its mutation leaves the bounds, where clipping would break the sum."""

    box = {"n_var": 4, "xl": -2, "xu": 2}  # noqa: RUF012

    def is_valid(self, x):
        return abs(x.sum()) < 1e-9

    def score(self, x):
        assert (abs(x) <= 2).all()
        return super().score(x)


ALL = [Text, Letters, Lists, Trees, Team, Indices, Unbounded, Bounded]


@pytest.mark.slow
@pytest.mark.parametrize("make", ALL)
def test_only_valid_designs_are_evaluated_and_returned_with_their_own_results(learner, make):
    res = solve(problem := make(), learner(12, **own()), ("n_eval", 150), save_history=True)
    assert res.algorithm.evaluator.n_eval == 150
    assert not is_dominated(res.F).any()
    for opt in (res.opt, res.history[1].opt):
        assert np.array_equal(opt.get("F"), problem.evaluate(opt.get("X")))


@pytest.mark.slow
@pytest.mark.parametrize("make", [Text, Team])
@pytest.mark.parametrize("settings", [{"crossover": None}, {"noisy": True}, {"sampling": "array"}])
def test_nothing_of_ours_fills_in(make, settings, rng):
    problem = make()
    if "sampling" in settings:
        settings = {"sampling": np.array([problem.new(rng) for _ in range(3)])}
    assert len(solve(problem, UKMOPSO(12, **own(**settings)), ("n_gen", 12)).F) > 1


@pytest.mark.slow
@pytest.mark.parametrize("make", ALL)
def test_a_checkpoint_between_ask_and_tell_resumes_exactly(make):
    algorithm = UKMOPSO(10, **own()).setup(make(), termination=("n_gen", 6), seed=1)
    algorithm.next()
    algorithm.next()
    loaded, pop = dill.loads(dill.dumps((algorithm, algorithm.ask())))
    loaded.tell(loaded.evaluator.eval(loaded.problem, pop[::-1]))
    assert len(loaded.run_state.pending) == 0
    loaded.tell(loaded.evaluator.eval(loaded.problem, loaded.ask()))
    copy = pickle.loads(pickle.dumps(loaded))
    assert np.array_equal(copy.run().F, loaded.run().F)


def test_equal_objects_are_evaluated_once():
    seen = []
    solve(Text(), UKMOPSO(12, **own()), ("n_gen", 30), callback=lambda a: seen.extend(a.off))
    assert len({each.X[0] for each in seen}) == len(seen) == 360


def test_a_warm_start_keeps_its_objects():
    first = solve(Lists(), UKMOPSO(12, **own()))
    second = solve(Lists(), UKMOPSO(12, **own(sampling=first.pop)), ("n_gen", 1))
    assert second.algorithm.evaluator.n_eval == 0
    assert sorted(second.X[:, 0]) == sorted(first.X[:, 0])


@pytest.mark.slow
@pytest.mark.parametrize("make", ALL)
def test_a_study_saves_them_and_finds_them_again(make, tmp_path):
    def study():
        return compare(make(), UKMOPSO(10, **own()), 40, 1, folder=tmp_path, progress=False).runs

    runs = study()
    assert runs.status.tolist() == ["ok"]
    assert runs.equals(study())
    assert runs.equals(load(tmp_path).runs)


def test_a_study_notices_that_a_problem_of_lists_has_changed(tmp_path, monkeypatch):
    compare(Lists(), UKMOPSO(10, **own()), 40, 1, folder=tmp_path, progress=False)
    monkeypatch.setitem(globals(), "COSTS", 2 * COSTS)
    with pytest.raises(StudyFolderError, match="now gives"):
        compare(Lists(), UKMOPSO(10, **own()), 40, 1, folder=tmp_path, progress=False)


@pytest.mark.slow
@pytest.mark.parametrize("make", [Team, Indices, Unbounded])
def test_a_campaign_runs_and_resumes_on_numbers(make, tmp_path):
    for n_eval in (15, 40):
        res = campaign(make(), UKMOPSO(10, **own()), n_eval=n_eval, journal=tmp_path / "run.db")
    assert res.table.status.tolist() == ["ok"] * 40


def test_a_campaign_refuses_objects_and_leaves_no_journal(tmp_path):
    with pytest.raises(ValueError, match="texts or other objects"):
        campaign(Text(), UKMOPSO(**own()), journal=tmp_path / "run.db")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("moves", ["all", ["flight", "mutation"]])
def test_moves_lets_ours_back_in(moves):
    problem = Bounded()
    problem.is_valid = lambda x: True
    res = solve(problem, UKMOPSO(12, **own(moves=moves)))
    assert abs(res.pop.get("X").sum(axis=1)).max() > 0.01


def test_the_paper_refuses_objects_and_a_rule_that_it_may_break():
    with pytest.raises(ValueError, match="use UKMOPSO"):
        solve(Text(), UKMOPSO.paper(10, **own()))
    with pytest.raises(ValueError, match="a rule that only your operators know"):
        solve(Team(), UKMOPSO.paper(10, **own()), ("n_gen", 1))
    assert solve(Team(), UKMOPSO.paper(10, **own(repair=NoRepair())), ("n_gen", 1)).opt is not None


@pytest.mark.slow
@pytest.mark.parametrize("sampling", [BinaryRandomSampling(), np.eye(30, dtype=bool)])
def test_bits_that_only_the_operators_or_the_sample_declare(preset, sampling):
    bits = {"sampling": sampling, "crossover": TwoPointCrossover(), "mutation": BitflipMutation()}
    solve(problem := Recorded(lambda X: X @ COSTS.T * [1, -1], n_var=30), preset(20, **bits))
    assert {batch.dtype for batch in problem.batches} == {np.dtype(bool)}


def test_a_subclass_of_a_known_operator_is_the_users_own_wherever_it_was_written():
    disguised = type("SBX", (SBX,), {"__module__": SBX.__module__})
    operators = (UniformDesignCrossover(), SBX(), disguised())
    assert list(map(maker, operators)) == ["us", "pymoo", "user"]
