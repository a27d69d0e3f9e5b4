"""Problems shaped like the ones that people bring."""

import numpy as np
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real


class Feed(Problem):
    """Cost against the spread of quality, for 14 shares that add up to 1 and give 18% protein."""

    def __init__(self):
        super().__init__(n_var=14, n_obj=2, n_eq_constr=2, xl=0.0, xu=1.0)
        rng = np.random.default_rng(101)
        self.protein, self.price = rng.uniform(0.05, 0.4, 14), rng.uniform(1, 4, 14)
        self.variance = rng.uniform(0.5, 2, 14) / self.price**2

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = [X @ self.price, np.sqrt(X**2 @ self.variance)]
        out["H"] = [X.sum(axis=1) - 1, X @ self.protein - 0.18]


class Arm(Problem):
    """Bending against holding torque, for eight joints whose tip must touch a point."""

    def __init__(self):
        super().__init__(n_var=8, n_obj=2, n_eq_constr=2, xl=-1.5, xu=1.5)

    def _evaluate(self, X, out, *args, **kwargs):
        joints = np.exp(1j * X.cumsum(axis=1)).cumsum(axis=1)
        out["F"] = [(X**2).sum(axis=1), (joints.real**2).mean(axis=1)]
        out["H"] = [joints[:, -1].real - 4, joints[:, -1].imag - 3]


class Dispatch(Problem):
    """Fuel against emissions, for twelve generators that must meet a demand and the line losses."""

    def __init__(self):
        super().__init__(n_var=12, n_obj=2, n_eq_constr=1, xl=0.1, xu=1.5)
        self.fuel, self.curve, self.dirt, self.loss = np.random.default_rng(102).uniform(
            1, 3, (4, 12)
        )

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = [X @ self.fuel + 0.3 * X**2 @ self.curve, np.exp(X) @ self.dirt]
        out["H"] = X.sum(axis=1) - 0.01 * X**2 @ self.loss - 9


class Factory(Problem):
    """Profit against emissions, for 16 products that share 40 resources."""

    def __init__(self):
        super().__init__(n_var=16, n_obj=2, n_ieq_constr=40, xl=0.0, xu=10.0)
        rng = np.random.default_rng(103)
        self.needs = rng.random((16, 40)) * (rng.random((16, 40)) < 0.4)
        self.margin, self.dirt = rng.uniform(1, 5, (2, 16))

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = [-np.sqrt(1 + X) @ self.margin, X @ self.dirt]
        out["G"] = X @ self.needs - 2 * self.needs.sum(axis=0)


class Road(Problem):
    """Earthworks against climbing, for 18 heights with limits on the slope and on its change."""

    def __init__(self):
        super().__init__(n_var=18, n_obj=2, n_ieq_constr=66, xl=0.0, xu=30.0)
        self.ground = 15 + 8 * np.sin(np.arange(18) / 2) + 4 * np.cos(np.arange(18) * 1.3)

    def _evaluate(self, X, out, *args, **kwargs):
        slopes, bends = np.diff(X), np.diff(X, 2)
        out["F"] = [((X - self.ground) ** 2).mean(axis=1), (slopes**2).mean(axis=1)]
        out["G"] = np.hstack([slopes - 2, -slopes - 2, bends - 0.7, -bends - 0.7])


class Filter(Problem):
    """The errors in the pass band and in the stop band, for 16 taps of a low-pass filter."""

    def __init__(self):
        super().__init__(n_var=16, n_obj=2, xl=-1.0, xu=1.0)
        bands = (np.linspace(0, 1.0, 30), np.linspace(1.2, np.pi, 60))
        self.passed, self.stopped = (np.cos(np.outer(np.arange(16), band)) for band in bands)

    def _evaluate(self, X, out, *args, **kwargs):
        errors = (X @ self.passed - 1, X @ self.stopped)
        out["F"] = [np.log10((each**2).mean(axis=1) + 1e-6) for each in errors]


class Bananas(Problem):
    """Two curved valleys of Rosenbrock's kind, with their floors in different places."""

    def __init__(self):
        super().__init__(n_var=10, n_obj=2, xl=-2.0, xu=2.0)

    def _evaluate(self, X, out, *args, **kwargs):
        walls = 50 * ((X[:, 1:] - X[:, :-1] ** 2) ** 2).sum(axis=1)
        out["F"] = [walls + ((X - floor) ** 2).sum(axis=1) for floor in (1.0, 0.1)]


class Washboard(Problem):
    """Two bowls under rotated ripples, on which every smooth model is wrong."""

    def __init__(self):
        super().__init__(n_var=8, n_obj=2, xl=-3.0, xu=3.0)
        rng = np.random.default_rng(104)
        self.axes, self.centres = (
            np.linalg.qr(rng.normal(size=(8, 8)))[0],
            rng.uniform(-2, 2, (2, 8)),
        )

    def _evaluate(self, X, out, *args, **kwargs):
        ripples = 3 * (1 - np.cos(7 * X @ self.axes)).sum(axis=1)
        out["F"] = [ripples + ((X - centre) ** 2).sum(axis=1) for centre in self.centres]


class Wall(ElementwiseProblem):
    """Cost against heat loss, for five layers that each have a material, a thickness and a foil."""

    MATERIALS = ("brick", "cork", "wool", "foam", "straw", "clay")

    def __init__(self):
        variables = {"studs": Integer(bounds=(2, 12))}
        for layer in range(5):
            variables[f"material {layer}"] = Choice(options=list(self.MATERIALS))
            variables |= {f"thickness {layer}": Real(bounds=(1, 15)), f"foil {layer}": Binary()}
        super().__init__(vars=variables, n_obj=2, n_ieq_constr=1)
        self.table = np.random.default_rng(105).lognormal(0, 0.5, (3, 5, 6))

    def _evaluate(self, x, out, *args, **kwargs):
        kinds = [self.MATERIALS.index(x[f"material {layer}"]) for layer in range(5)]
        price, resistance, strength = self.table[:, np.arange(5), kinds]
        depth, foil = (
            np.array([x[f"{name} {i}"] for i in range(5)]) for name in ("thickness", "foil")
        )
        loss = 100 / (resistance @ depth + 3 * foil.sum()) + 0.1 * x["studs"]
        out["F"] = [price @ depth + 4 * foil.sum() + x["studs"], loss]
        out["G"] = [60 - strength @ depth - 4 * x["studs"]]


class Masts(Problem):
    """Cost against the homes left without a signal, for masts on any of 50 sites."""

    def __init__(self):
        super().__init__(n_var=50, n_obj=2, xl=0, xu=1, vtype=bool)
        rng = np.random.default_rng(106)
        sites, homes = (rng.random((n, 2)) @ [1, 1j] for n in (50, 400))
        self.reaches, self.price = abs(sites[:, None] - homes) < 0.17, rng.uniform(1, 3, 50)

    def _evaluate(self, X, out, *args, **kwargs):
        X = X.astype(float)
        out["F"] = [X @ self.price, (X @ self.reaches == 0).sum(axis=1)]


class Workshop(Problem):
    """The carrying of parts against the walking of people, for 18 machines in a row."""

    def __init__(self):
        super().__init__(n_var=18, n_obj=2, xl=0, xu=17, vtype=int)
        self.flows = np.random.default_rng(107).random((2, 18 * 18)) ** 8

    def _evaluate(self, X, out, *args, **kwargs):
        places = X.argsort(axis=1)
        out["F"] = abs(places[:, :, None] - places[:, None]).reshape(len(X), -1) @ self.flows.T


class Network(ElementwiseProblem):
    """The error of a four-stage filter's corners against its noise, for parts over six decades."""

    def __init__(self):
        ohms = {f"R{stage}": Real(bounds=(10.0, 1e7)) for stage in range(4)}
        farads = {f"C{stage}": Real(bounds=(1e-11, 1e-5)) for stage in range(4)}
        super().__init__(vars=ohms | farads, n_obj=2)

    def _evaluate(self, x, out, *args, **kwargs):
        R, C = (np.array([x[f"{part}{stage}"] for stage in range(4)]) for part in "RC")
        detuning = (np.log10(R * C / [1e-6, 1e-5, 3e-5, 1e-4]) ** 2).sum()
        out["F"] = [np.log10(np.sqrt(R).sum()) + detuning, np.log10((1 / R).sum()) + detuning]


class Noisy(Problem):
    """Another problem, with normal noise on its objectives."""

    def __init__(self, exact, deviation, seed):
        super().__init__(exact.n_var, exact.n_obj, xl=exact.xl, xu=exact.xu)
        self.exact, self.deviation, self.rng = exact, deviation, np.random.default_rng(seed)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.rng.normal(self.exact.evaluate(X), self.deviation)


EQUALITIES = {"feed": Feed(), "arm": Arm(), "dispatch": Dispatch()}
TIGHT = {"factory": Factory(), "road": Road()}
COUPLED = {"filter": Filter(), "bananas": Bananas(), "washboard": Washboard()}
