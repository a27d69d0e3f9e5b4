"""Test problems whose true fronts need no download."""

from pymoo_ukmopso.problems.catalogue import get_problem, problem_names
from pymoo_ukmopso.problems.fon import FON
from pymoo_ukmopso.problems.shifted import Shifted

__all__ = ["FON", "Shifted", "get_problem", "problem_names"]
