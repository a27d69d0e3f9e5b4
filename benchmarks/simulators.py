"""Design jobs whose every evaluation is a run of somebody else's simulator."""

import sys
from functools import cache
from pathlib import Path

import numpy as np
from pymoo.core.problem import ElementwiseProblem


class Filter(ElementwiseProblem):
    """The example's low-pass filter in ngspice. The variables are its parts' logarithms."""

    def __init__(self):
        low, high = np.array([3.0, 3, -9, -9]), np.array([5.0, 5, -6, -6])
        super().__init__(n_var=4, n_obj=2, n_ieq_constr=2, xl=low, xu=high)

    def _evaluate(self, x, out, *args, **kwargs):
        found = _example().simulate(dict(zip(["r1", "r2", "c1", "c2"], 10**x, strict=True)))
        out["F"] = [found["ripple"], found["leak"]]
        out["G"] = [found["ripple"] - 6, found["noise"] - 3]


class Reformer(ElementwiseProblem):
    """Hydrogen from methane in Cantera: the yield against the heat that warms the feed.

    The variables are the feed's temperature, its pressure, its oxygen, steam and carbon dioxide
    for each methane, and the logarithm of the time in the reactor. The wall limits the outlet's
    temperature.
    """

    def __init__(self):
        low, high = np.array([700.0, 1, 0.3, 0, 0, -2]), np.array([1400.0, 30, 1, 2, 1, 0.3])
        super().__init__(n_var=6, n_obj=2, n_ieq_constr=1, xl=low, xu=high)

    def _evaluate(self, x, out, *args, **kwargs):
        import cantera

        gas, (temperature, bars, oxygen, steam, dioxide, log_time) = _gas(), x
        gas.TPX = 300, bars * 1e5, {"CH4": 1, "O2": oxygen, "H2O": steam, "CO2": dioxide}
        methane, cold = gas["CH4"].Y[0] / 16.04, gas.enthalpy_mass
        gas.TP = temperature, None
        heat = (gas.enthalpy_mass - cold) / methane / 1e6  # kJ for each mole of methane
        reactor = cantera.IdealGasConstPressureReactor(gas, clone=False)
        network = cantera.ReactorNet([reactor])
        network.rtol, network.atol = 1e-5, 1e-11
        network.advance(10**log_time)
        out["F"], out["G"] = [-gas["H2"].Y[0] / 2.016 / methane, heat], [gas.T - 1900]


class Feeder(ElementwiseProblem):
    """Eight generators on the 33-bus feeder of Baran and Wu (1989), in pandapower.

    Each has an active and a reactive power. Their capacity is set against the lines' losses, and
    every voltage must lie within 4% of its rating.
    """

    BUSES = (5, 9, 13, 17, 21, 24, 29, 32)

    def __init__(self):
        super().__init__(n_var=16, n_obj=2, n_ieq_constr=1, xl=0.0, xu=1.0)

    def _evaluate(self, x, out, *args, **kwargs):
        import pandapower

        net = _network()
        net.sgen["p_mw"], net.sgen["q_mvar"] = x.reshape(2, -1)
        pandapower.runpp(net, numba=False, recycle={"bus_pq": True, "trafo": False, "gen": False})
        out["F"] = [np.hypot(*x.reshape(2, -1)).sum(), 1e3 * net.res_line.pl_mw.sum()]
        out["G"] = [abs(net.res_bus.vm_pu - 1).max() - 0.04]


@cache
def _example():
    sys.path.append(str(Path(__file__).parents[1] / "examples"))
    import filter

    return filter


@cache
def _gas():
    import cantera

    return cantera.Solution("gri30.yaml", transport_model=None)


@cache
def _network():
    import pandapower.networks

    net = pandapower.networks.case33bw()
    pandapower.create_sgens(net, Feeder.BUSES, p_mw=0.0)
    return net
