"""Choose the tubes and the depth of a ten-bar cantilever in PyNite (pip install PyNiteFEA)."""

import numpy as np
from Pynite import FEModel3D

from pymoo_ukmopso import Task, vector
from pymoo_ukmopso.campaign import run_campaign
from pymoo_ukmopso.report import write_report

BARS = ["AC", "CE", "BD", "DF", "CD", "EF", "AD", "BC", "CF", "DE"]  # A and B are on the wall
MODULUS = 210_000  # of steel. All units are newtons and millimetres.


def tube(diameter, wall):
    outer, inner = diameter / 2, diameter / 2 - wall
    return {"area": np.pi * (outer**2 - inner**2), "inertia": np.pi * (outer**4 - inner**4) / 4}


def simulate(section, depth):
    model = FEModel3D()
    model.add_material("steel", MODULUS, 81_000, 0.3, 0)
    for index, node in enumerate("ABCDEF"):
        model.add_node(node, 3000 * (index // 2), 1000 * depth * (1 - index % 2), 0)
        model.def_support(node, node in "AB", node in "AB", True, True, True, True)
    area, inertia = np.transpose([[*TUBES[name].values()] for name in section])
    for bar, own_area, own_inertia in zip(BARS, area, inertia, strict=True):
        model.add_section(bar, own_area, own_inertia, own_inertia, 2 * own_inertia)
        model.add_member(bar, *bar, "steel", bar)
        model.def_releases(bar, Ryi=True, Rzi=True, Ryj=True, Rzj=True)  # pinned ends
    for node in "DF":
        model.add_node_load(node, "FY", -100_000)
    model.analyze_linear(sparse=False, check_stability=False)
    push, length = np.transpose([(bar.axial(0), bar.L()) for bar in model.members.values()])
    return {
        "mass (kg)": 7.85e-6 * area @ length,
        "stress": -push / area,
        "buckling": push * length**2 / (np.pi**2 * MODULUS * inertia),  # as a share of Euler's load
        "sag": [-model.nodes[node].DY["Combo 1"] for node in "CDEF"],
    }


DIAMETERS = [33.7, 42.4, 48.3, 60.3, 76.1, 88.9, 114.3, 139.7, 168.3]
TUBES = {f"CHS {d}x{wall}": tube(d, wall) for d in DIAMETERS for wall in (2.5, 3, 4, 5)}
task = Task(
    {"section": vector(TUBES, 10), "depth": (1, 4)},
    minimize=["mass (kg)", "max(sag)"],
    constraints=["abs(stress) <= 250", "buckling <= 0.7"],
    simulate=simulate,
)
if __name__ == "__main__":
    write_report(run_campaign(task, n_eval=300, seed=1), "truss.html")
