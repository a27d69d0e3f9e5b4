"""Problems whose designs only their own operators keep valid: a text, a subset, and lists."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import HashDuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.sampling import Sampling
from suite import arguments, medians, print_table, run_all

from pymoo_ukmopso import UKMOPSO


class Encoded(ElementwiseProblem):
    """A subclass says how to make a `new` design, and to `cross`, `change` and `score` one."""

    def __init__(self, n_var=1, **kwargs):
        super().__init__(n_var=n_var, n_obj=2, **kwargs)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = self.score(self.unwrap(x))

    def wrap(self, design):
        return np.fromiter([design], dtype=object) if self.n_var == 1 else design

    def unwrap(self, x):
        return x[0] if self.n_var == 1 else x


class New(Sampling):
    def _do(self, problem, n_samples, random_state=None, **kwargs):
        return np.array([problem.wrap(problem.new(random_state)) for _ in range(n_samples)])


class Cross(Crossover):
    def __init__(self):
        super().__init__(2, 1)

    def _do(self, problem, X, random_state=None, **kwargs):
        pairs = [map(problem.unwrap, pair) for pair in zip(*X, strict=True)]
        return np.array([[problem.wrap(problem.cross(*pair, random_state)) for pair in pairs]])


class Change(Mutation):
    def _do(self, problem, X, random_state=None, **kwargs):
        return np.array([problem.wrap(problem.change(problem.unwrap(x), random_state)) for x in X])


class SameText(HashDuplicateElimination):
    def _do(self, pop, other, is_duplicate):
        known = {str(each.X.tolist()) for each in (() if other is None else other)}
        for row, each in enumerate(pop):
            is_duplicate[row] = str(each.X.tolist()) in known
            known.add(str(each.X.tolist()))
        return is_duplicate


def operators():
    own = {"sampling": New(), "crossover": Cross(), "mutation": Change()}
    return own | {"eliminate_duplicates": SameText()}


class Probe(Encoded):
    """A text of 40 bases that should bind to two targets, which also like certain neighbours."""

    BASES = "ACGT"

    def __init__(self):
        super().__init__()
        rng = np.random.default_rng(111)
        self.alone, self.paired = rng.random((2, 40, 4)), rng.random((2, 4, 4)) / 2

    def score(self, text):
        bases = np.array([self.BASES.index(letter) for letter in text])
        return -self.alone[:, range(40), bases].sum(1) - self.paired[:, bases[1:], bases[:-1]].sum(
            1
        )

    def new(self, rng):
        return "".join(rng.choice(list(self.BASES), 40))

    def cross(self, first, second, rng):
        start, end = np.sort(rng.integers(41, size=2))
        return first[:start] + second[start:end] + first[end:]

    def change(self, text, rng):
        return "".join(np.where(rng.random(40) < 0.04, list(self.new(rng)), list(text)))


class Depots(Encoded):
    """Rent against the customers' mean distance, for exactly 10 of 80 sites, as their indices."""

    def __init__(self):
        super().__init__(n_var=10, xl=0, xu=79, vtype=int)
        rng = np.random.default_rng(112)
        sites, customers = rng.random((80, 2)), rng.beta(2, 2, (200, 2))
        self.distances = np.linalg.norm(sites[:, None] - customers, axis=2)
        self.rents = rng.uniform(1, 2, 80) / self.distances.mean(axis=1) ** 2

    def score(self, sites):
        assert len(set(sites)) == 10
        return [self.rents[sites].sum(), self.distances[sites].min(axis=0).mean()]

    def new(self, rng):
        return np.sort(rng.permutation(80)[:10])

    def cross(self, first, second, rng):
        shared = np.intersect1d(first, second)
        return np.sort(np.r_[shared, rng.permutation(np.setxor1d(first, second))][:10])

    def change(self, sites, rng):
        newcomer = rng.choice(np.setdiff1d(np.arange(80), sites))
        return np.sort(np.r_[np.delete(sites, rng.integers(10)), newcomer])


class Coating(Encoded):
    """Reflection against thickness, for a list of one to twelve (index, thickness) layers."""

    WAVES = np.linspace(400, 800, 21)

    def score(self, layers):
        admittance = np.full(len(self.WAVES), 3.5 + 0j)
        for index, thickness in layers:
            turn = 1j * np.tan(2 * np.pi * index * thickness / self.WAVES)
            admittance = index * (admittance + index * turn) / (index + admittance * turn)
        reflected = abs((1 - admittance) / (1 + admittance)) ** 2
        return [np.log(reflected.mean()), sum(thickness + 10 for _, thickness in layers)]

    def layer(self, rng):
        return [float(rng.choice([1.38, 1.7, 2.1, 2.6])), rng.uniform(5, 150)]

    def new(self, rng):
        return [self.layer(rng) for _ in range(rng.integers(1, 9))]

    def cross(self, first, second, rng):
        return (first[: rng.integers(len(first) + 1)] + second[rng.integers(len(second)) :])[:12]

    def change(self, layers, rng):
        layers, place, lot = list(layers), rng.integers(len(layers)), rng.random()
        if lot < 0.2:
            layers.insert(place, self.layer(rng))
        elif lot < 0.35 and len(layers) > 1:
            del layers[place]
        else:
            layers[place] = [layers[place][0], layers[place][1] * rng.lognormal(0, 0.15)]
        return layers[:12]


class Round(Encoded):
    """Distance against takings, for a round trip through any number of 40 towns, as a list."""

    def __init__(self):
        super().__init__()
        rng = np.random.default_rng(113)
        self.towns, self.takings = rng.normal(size=(40, 2)), rng.uniform(1, 5, 40)

    def score(self, stops):
        path = np.vstack([[0, 0], self.towns[stops], [0, 0]])
        return [np.linalg.norm(np.diff(path, axis=0), axis=1).sum(), -self.takings[stops].sum()]

    def new(self, rng):
        return rng.permutation(40)[: rng.integers(1, 41)].tolist()

    def cross(self, first, second, rng):
        joined = first[: rng.integers(len(first) + 1)] + second[rng.integers(len(second)) :]
        return list(dict.fromkeys(joined))

    def change(self, stops, rng):
        start, end = np.sort(rng.integers(len(stops) + 1, size=2))
        if rng.random() < 0.4:
            return stops[:start] + stops[start:end][::-1] + stops[end:]
        town = int(rng.integers(40))
        if town in stops:
            return [each for each in stops if each != town] or stops
        return [*stops[:start], town, *stops[start:]]


def main():
    args = arguments(__doc__)
    args.seeds *= 3
    problems = {"probe": Probe(), "depots": Depots(), "round": Round(), "coating": Coating()}
    algorithms = {"ours": UKMOPSO(50, **operators()), "NSGA-II": NSGA2(50, **operators())}
    scores = medians(run_all({k: (each, 3_000) for k, each in algorithms.items()}, args, problems))
    print_table(
        ["Problem", "`UKMOPSO()`", "NSGA-II", "Ratio"],
        [[name, f"{a:.2g}", f"{b:.2g}", f"{a / b:.2f}"] for name, (a, b) in scores.iterrows()],
    )


if __name__ == "__main__":
    main()
