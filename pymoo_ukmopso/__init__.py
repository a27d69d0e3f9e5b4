"""UKMOPSO, a multi-objective particle swarm built on uniform design and PAM, for pymoo."""

from pymoo_ukmopso.algorithm import UKMOPSO
