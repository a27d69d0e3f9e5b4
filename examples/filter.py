"""Size a Sallen-Key low-pass filter in ngspice, with parts from the E24 series."""

import re
import subprocess

from pymoo_ukmopso import Task
from pymoo_ukmopso.campaign import run_campaign

NETLIST = """A second-order low-pass filter
V1 in 0 AC 1
R1 in a {r1}
R2 a b {r2}
C1 a out {c1}
C2 b 0 {c2}
G1 0 gain b out 1m
R3 gain 0 100Meg
C3 gain 0 160p
E1 inner 0 gain 0 1
R4 inner out 75
.control
ac dec 40 10 100k
let level = vdb(out)
let off = abs(level)
meas ac ripple max off from=10 to=1k
meas ac leak max level from=10k to=100k
noise v(out) V1 dec 10 10 100k
let noise = onoise_total * 1e6
print noise
quit
.endc
.end
"""
DIGITS = "10 11 12 13 15 16 18 20 22 24 27 30 33 36 39 43 47 51 56 62 68 75 82 91"
R, C = ([float(f"{d}e{e}") for e in es for d in DIGITS.split()] for es in ((2, 3), (-10, -9, -8)))


def simulate(design):
    ran = subprocess.run("ngspice", input=NETLIST.format(**design), capture_output=True, text=True)
    return {key: float(x) for key, x in re.findall(r"^(\w+) += +(\S+)", ran.stdout, re.M)}


task = Task(
    {"r1": R, "r2": R, "c1": C, "c2": C},
    minimize=["ripple", "leak"],  # in dB: up to 1 kHz, and from 10 kHz
    constraints=["ripple <= 6", "noise <= 3", "c1 + c2 <= 2e-7"],  # the noise is in microvolts
    simulate=simulate,
)
if __name__ == "__main__":
    print(task.table(run_campaign(task, n_eval=100, seed=1)))
