"""Engineering designs from the literature, as collected by Tanabe and Ishibuchi (2020)."""

import numpy as np
from pymoo.core.problem import Problem


class FourBarTruss(Problem):
    """Volume against the displacement of the joint (Cheng and Li 1999)."""

    def __init__(self):
        super().__init__(n_var=4, n_obj=2, xl=np.sqrt([1, 2, 2, 1]), xu=3.0)

    def _evaluate(self, X, out, *args, **kwargs):
        root = np.sqrt(2)
        volume = 200 * X @ [2, root, root, 1]
        out["F"] = [volume, 0.01 * (1 / X) @ [2, 2 * root, -2 * root, 2]]


class DiscBrake(Problem):
    """Mass against stopping time (Ray and Liew 2002)."""

    def __init__(self):
        low, high = np.array([55, 75, 1000, 2]), np.array([80, 110, 3000, 20])
        super().__init__(n_var=4, n_obj=2, n_ieq_constr=5, xl=low, xu=high)

    def _evaluate(self, X, out, *args, **kwargs):
        inner, outer, force, n_surfaces = X.T
        outer = np.maximum(outer, inner + 1e-3)  # such discs are infeasible anyway
        area, cube = outer**2 - inner**2, outer**3 - inner**3
        out["F"] = [4.9e-5 * area * (n_surfaces - 1), 9.82e6 * area / (force * n_surfaces * cube)]
        out["G"] = [
            20 - (outer - inner),
            2.5 * (n_surfaces + 1) - 30,
            force / (3.14 * area) - 0.4,
            2.22e-3 * force * cube / area**2 - 1,
            900 - 2.66e-2 * force * n_surfaces * cube / area,
        ]


class SpeedReducer(Problem):
    """A gearbox's volume against the stress in a shaft (Farhang-Mehr and Azarm 2002)."""

    def __init__(self):
        low = np.array([2.6, 0.7, 17, 7.3, 7.3, 2.9, 5.0])
        high = np.array([3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5])
        super().__init__(n_var=7, n_obj=2, n_ieq_constr=11, xl=low, xu=high)

    def _evaluate(self, X, out, *args, **kwargs):
        width, module, teeth, length1, length2, shaft1, shaft2 = X.T
        teeth = np.rint(teeth)
        pitch = module * teeth
        volume = (
            0.7854 * width * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
            - 1.508 * width * (shaft1**2 + shaft2**2)
            + 7.477 * (shaft1**3 + shaft2**3)
            + 0.7854 * (length1 * shaft1**2 + length2 * shaft2**2)
        )
        stress1 = np.sqrt((745 * length1 / pitch) ** 2 + 1.69e7) / (0.1 * shaft1**3)
        stress2 = np.sqrt((745 * length2 / pitch) ** 2 + 1.575e8) / (0.1 * shaft2**3)
        out["F"] = [volume, stress1]
        out["G"] = [
            1 / (width * module * pitch) - 1 / 27,
            1 / (width * pitch**2) - 1 / 397.5,
            length1**3 / (pitch * shaft1**4) - 1 / 1.93,
            length2**3 / (pitch * shaft2**4) - 1 / 1.93,
            pitch - 40,
            width / module - 12,
            5 - width / module,
            1.9 - length1 + 1.5 * shaft1,
            1.9 - length2 + 1.1 * shaft2,
            stress1 - 1300,
            stress2 - 1100,
        ]


class Crashworthiness(Problem):
    """A car's mass, deceleration and toe-board intrusion in a crash (Liao et al. 2008)."""

    def __init__(self):
        super().__init__(n_var=5, n_obj=3, xl=1.0, xu=3.0)

    def _evaluate(self, X, out, *args, **kwargs):
        a, b, c, d, e = X.T
        mass = 1640.2823 + X @ [2.3573285, 2.3220035, 4.5688768, 7.7213633, 4.4559504]
        deceleration = (
            6.5856
            + X[:, :4] @ [1.15, -1.0427, 0.9738, 0.8364]
            + a * (-0.3695 * d + 0.0861 * e - 0.1106 * a)
            + d * (0.3628 * b + 0.1764 * d)
            - 0.3437 * c**2
        )
        intrusion = (
            -0.0551
            + X[:, :3] @ [0.0181, 0.1024, 0.0421]
            + b * (-0.0073 * a + 0.024 * c - 0.0118 * d - 0.0241 * b)
            + c * (-0.0204 * d - 0.008 * e)
            + 0.0109 * d**2
        )
        out["F"] = [mass, deceleration, intrusion]


class StormDrainage(Problem):
    """Five costs of a storm drainage plan (Musselman and Talavage 1980)."""

    def __init__(self):
        super().__init__(n_var=3, n_obj=5, n_ieq_constr=7, xl=0.01, xu=np.array([0.45, 0.1, 0.1]))

    def _evaluate(self, X, out, *args, **kwargs):
        storage, treatment, overflow = X.T
        inverse = 1 / (storage * treatment)
        out["F"] = [
            106780.37 * (treatment + overflow) + 61704.67,
            3000 * storage,
            305700 * 2289 * treatment / (0.06 * 2289) ** 0.65,
            250 * 2289 * np.exp(-39.75 * treatment + 9.9 * overflow + 2.74),
            25 * (1.39 * inverse + 4940 * overflow - 80),
        ]
        out["G"] = (
            np.outer(inverse, [0.00139, 0.000306, 12.307, 2.098, 2.138, 0.417, 0.164])
            + np.outer(overflow, [4.94, 1.082, 49408.24, 8046.33, 7883.39, 1721.26, 631.13])
            + [-0.08, -0.0986, 4051.02, -696.71, -705.04, -136.54, -54.48]
            - [1, 1, 50000, 16000, 10000, 2000, 550]
        )
